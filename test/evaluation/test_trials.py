from dataclasses import replace

import numpy as np
import pytest
import synthetic

from emg_ros.evaluation.trials import find_trials, labelled, level, named, usual_threshold

RECORDING = synthetic.recording(("flexion", "extension"), 2, 200, repetitions=3)
HOLDS = [(start, stop) for start, stop, label in RECORDING.holds() if label != "rest"]


def cut(recording, length_s=None):
    levels = level(recording)
    return find_trials(levels, recording.rate, usual_threshold(levels), length_s)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x,
        lambda x: 1e-6 * x,
        lambda x: x + np.linspace(480, 540, len(x))[:, None],
        lambda x: x * [1, 0] + x[:, ::-1] * [1, 0],
    ],
    ids=["plain", "volts", "drifting offset", "dead channel"],
)
def test_each_contraction_is_a_trial(change):
    trials = cut(replace(RECORDING, signal=change(RECORDING.signal)))
    np.testing.assert_allclose([(trial.start, trial.stop) for trial in trials], HOLDS, atol=30)


def test_an_envelope_is_cut_too():
    smooth = np.where(RECORDING.cues == RECORDING.labels.index("rest"), 20.0, 300.0)
    trials = cut(replace(RECORDING, signal=smooth[:, None]))
    np.testing.assert_allclose([(trial.start, trial.stop) for trial in trials], HOLDS, atol=30)


def test_trials_are_kept_apart_when_the_wearer_does_not_quite_relax():
    gains = np.repeat([1, 30, 6, 30, 6, 30, 1], 400)[:, None]
    noise = np.random.default_rng(0).normal(size=(len(gains), 2))
    trials = cut(replace(RECORDING, signal=gains * noise, cues=None))
    spans = [(trial.start, trial.stop) for trial in trials]
    np.testing.assert_allclose(spans, [(400, 800), (1200, 1600), (2000, 2400)], atol=30)


@pytest.mark.parametrize("gain", [0, 1])
def test_silence_and_noise_have_no_trials(gain):
    noise = np.random.default_rng(0).normal(size=(4000, 2))
    assert cut(replace(RECORDING, signal=gain * noise, cues=None)) == []


def test_a_fixed_length_is_taken_around_each_peak():
    trials, levels = cut(RECORDING, length_s=0.5), level(RECORDING)
    assert [trial.stop - trial.start for trial in trials] == [100] * 6
    assert all(levels[trial.start + 50] == trial.peak for trial in trials)


def test_a_dropped_trial_takes_no_turn_and_is_not_rest():
    result = labelled(RECORDING, named(cut(RECORDING), ["a", "b"], dropped=[2]))
    names = (*result.labels, "")
    middles = [names[result.cues[(start + stop) // 2]] for start, stop, _ in RECORDING.holds()]
    assert middles[1::2] == ["a", "", "b", "a", "b", "a"]
    assert set(middles[::2]) == {"rest"}
