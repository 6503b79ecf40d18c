from dataclasses import replace

import numpy as np
import synthetic
from hypothesis import given
from hypothesis import strategies as st

from emg_ros import Recording
from emg_ros.evaluation.repetitions import held_once, split_by_repetition

holds = st.lists(
    st.tuples(st.sampled_from(["rest", "open", "close", ""]), st.integers(1, 40)), min_size=1
)


def scripted(*script):
    labels = np.repeat(*zip(*script, strict=True))
    return Recording.labelled(np.zeros(len(labels)), 10, labels)


def uses(pieces, recording):
    counts = np.zeros(len(recording), int)
    for piece in pieces:
        counts[piece.start : piece.stop] += piece.whole is recording
    return counts


@given(st.lists(holds, min_size=1, max_size=3))
def test_each_labelled_sample_is_tested_once_and_never_by_a_fold_that_trained_on_it(scripts):
    recordings = [scripted(*script) for script in scripts]
    splits = split_by_repetition(recordings)
    for recording in recordings:
        labelled = recording.cues >= 0
        tested = uses([piece for split in splits for piece in split.test], recording)
        assert (tested[labelled] == 1).all()
        for split in splits:
            assert (uses([*split.train, *split.test], recording)[labelled] == 1).all()


def test_a_hold_is_never_cut_while_its_gesture_has_another():
    recording = synthetic.recording(repetitions=4)
    splits = split_by_repetition([recording])
    assert len(splits) == 4
    for split in splits:
        tested = uses(split.test, recording)
        held = [(tested[a:b].mean(), label) for a, b, label in recording.holds() if label != "rest"]
        assert {share for share, _ in held} == {0, 1}
        assert [label for share, label in held if share] == list(synthetic.GESTURES)
    assert splits[-1].test[-1].stop == len(recording)


def test_only_the_latest_repetitions_are_used_on_request():
    recording = scripted(*[("rest", 30), ("open", 30)] * 10)
    split = split_by_repetition([recording], most=4, latest=4)[-1]
    spans = [[(piece.start, piece.stop) for piece in side] for side in (split.train, split.test)]
    assert spans == [[(380, 560)], [(560, 600)]]


def test_a_hiccup_does_not_start_a_repetition_but_a_break_or_a_restart_does():
    recording = scripted(("open", 100))
    assert held_once([replace(recording, gaps={50: 2})]) == ["open"]
    assert held_once([replace(recording, gaps={50: 20})]) == []
    assert held_once([replace(recording, gaps={50: 0})]) == []
