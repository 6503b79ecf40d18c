import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import synthetic
from hypothesis import given
from hypothesis import strategies as st

from emg_ros import EmgError

RECORDING = synthetic.recording(repetitions=1, seed=1)
SHORT = RECORDING.cut(400, 1800)


def verdicts(decisions):
    return [(d.sample, d.raw, d.gesture, d.fault) for d in decisions]


def assert_same(decisions, expected):
    assert verdicts(decisions) == verdicts(expected)
    posteriors = [[d.posteriors for d in each] for each in (decisions, expected)]
    np.testing.assert_allclose(*posteriors, atol=1e-8)


def play(model, frames):
    stream = model.stream()
    return [decision for frame in frames for decision in stream.push_frame(frame)]


def test_each_window_gets_one_decision_and_held_gestures_are_decoded(model):
    decisions = model.stream().push(RECORDING.signal)
    assert [d.sample for d in decisions] == list(range(100, len(RECORDING) + 1, 25))
    by_sample = {decision.sample: decision for decision in decisions}
    for _, stop, label in RECORDING.holds():
        assert by_sample[stop].gesture == label
        assert by_sample[stop].posteriors.sum() == pytest.approx(1)


@given(
    cuts=st.lists(st.integers(0, len(SHORT)), max_size=30),
    spoiled=st.lists(st.integers(0, len(SHORT) - 1), max_size=3),
)
def test_chunk_sizes_change_nothing(model, cuts, spoiled):
    signal = SHORT.signal.copy()
    signal[spoiled] = np.nan
    stream = model.stream()
    decisions = [d for chunk in np.split(signal, sorted(cuts)) for d in stream.push(chunk)]
    assert_same(decisions, model.stream().push(signal))


def test_a_caller_may_reuse_its_buffer_one_sample_at_a_time(model):
    stream, buffer, decisions = model.stream(), np.empty((1, 6)), []
    for sample in SHORT.signal:
        buffer[:] = sample
        decisions += stream.push(buffer)
    assert_same(decisions, model.stream().push(SHORT.signal))


def test_later_samples_never_reach_a_decision(model):
    early = model.stream().push(SHORT.signal[:700])
    assert_same(early, model.stream().push(SHORT.signal)[: len(early)])


def test_strength_follows_the_contraction(model):
    def strength(scale):
        decisions = model.stream().push(RECORDING.signal[750:1500] * scale)
        return np.median([decision.strength for decision in decisions[10:]])

    assert 0 < strength(0.7) < 0.9 < strength(1) < 1.1 < strength(1.5)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e200])
def test_a_bad_sample_spoils_only_the_windows_that_hold_it(model, value):
    signal = RECORDING.signal[:1500].copy()
    signal[1000, 2] = value
    decisions = model.stream().push(signal)
    spoiled = [d for d in decisions if not d.usable]
    assert [d.sample for d in spoiled] == [1025, 1050, 1075, 1100]
    assert {d.gesture for d in spoiled} == {"rest"}
    assert decisions[-1].gesture == "flexion"


def test_a_gap_is_reported_at_once_and_windows_stay_on_their_grid(model):
    decisions = play(model, replace(RECORDING.cut(0, 1500), gaps={1000: 7}).frames(10))
    assert [d.sample for d in decisions if "lost" in d.fault] == [1025, 1050, 1075, 1100]
    assert (decisions[-1].sample, decisions[-1].gesture) == (1500, "flexion")


def test_a_stream_that_starts_again_gives_the_same_decisions_again(model):
    frames = list(SHORT.frames(50))
    assert_same(play(model, frames * 2), play(model, frames) * 2)


def test_joining_late_cuts_the_same_windows(model):
    assert play(model, list(SHORT.frames(10))[13:])[0].sample == 250


def test_another_known_unit_is_converted_and_an_alien_one_refused(model):
    in_millivolts = replace(model, unit="mV")
    in_volts = replace(SHORT, signal=SHORT.signal / 1000, unit="V")
    assert_same(play(in_millivolts, in_volts.frames(50)), play(model, SHORT.frames(50)))
    with pytest.raises(EmgError, match=r"counts.*mV"):
        play(in_millivolts, replace(SHORT, unit="counts").frames(50))


@pytest.mark.parametrize("chunk", [np.zeros((6, 50)), np.zeros(7), [["a"] * 6], None])
def test_a_chunk_of_the_wrong_shape_is_refused(model, chunk):
    with pytest.raises(EmgError, match="samples x"):
        model.stream().push(chunk)


def test_streaming_imports_no_heavy_library(model_path):
    program = (
        "import sys, numpy, emg_ros\n"
        "emg_ros.load(sys.argv[1]).stream().push(numpy.ones((500, 6)))\n"
        "print(*{'scipy', 'sklearn', 'rclpy', 'rich', 'yaml'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", program, model_path]).strip()
