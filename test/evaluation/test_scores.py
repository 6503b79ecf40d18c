import importlib
import math

import numpy as np
import pytest

from emg_ros import Recording
from emg_ros.evaluation.repetitions import Piece
from emg_ros.evaluation.scores import Scores, score
from emg_ros.evaluation.traces import Trace

RATE = 10
NAMES = {".": "rest", "o": "open", "c": "close", " ": ""}


def traced(cues, decoded):
    """One letter is one sample, and one window."""
    cues, decoded = (np.array([NAMES[letter] for letter in text]) for text in (cues, decoded))
    piece = Piece.of(Recording.labelled(np.zeros(len(cues)), RATE, cues))
    usable = np.ones(len(cues), bool)
    return Trace(piece, np.arange(1, len(cues) + 1), decoded, decoded, usable, np.empty(0))


def test_each_figure_of_a_stream():
    cues = "." * 20 + "o" * 30 + "." * 20 + "c" * 20
    said = "." * 23 + "o" * 12 + "ccc." + "o" * 16 + "." * 20 + "c" * 15
    scores = score([traced(cues, said)])
    assert scores.recall == {"rest": 1, "close": 1, "open": 16 / 20}
    assert scores.accuracy == pytest.approx(2.8 / 3)
    assert scores.missed == 4 / 30
    assert scores.wrong_moves == 1  # Open lingers into the rest, which is not a new move.
    assert scores.wrong_per_min == pytest.approx(60 / 9)
    assert scores.start_ms == pytest.approx(400)
    assert scores.stop_ms == pytest.approx(500)
    assert scores.confusions() == [("open", "close", 3 / 20), ("open", "rest", 1 / 20)]
    assert scores.confusion.tolist() == [[20, 0, 0], [0, 10, 0], [1, 3, 16]]


def test_a_model_that_only_rests_is_not_flattered_by_long_rests():
    scores = score([traced("." * 200 + "o" * 20, "." * 220)])
    assert (scores.accuracy, scores.missed, scores.wrong_moves) == (0.5, 1, 0)


def test_short_rests_are_scored_too():
    cues = ("." * 10 + "o" * 30) * 3
    scores = score([traced(cues, "..." + cues[:-3])])
    assert (scores.recall, scores.wrong_moves) == ({"rest": 1, "open": 1}, 0)
    assert scores.stop_ms == pytest.approx(300)


def test_unlabelled_stretches_are_not_scored():
    scores = score([traced("." * 20 + " " * 20 + "o" * 20, "." * 20 + "c" * 20 + "o" * 20)])
    assert (scores.accuracy, scores.wrong_moves, scores.seconds) == (1, 0, 4)


def test_with_nothing_to_count_a_figure_is_not_a_number():
    assert all(map(math.isnan, (Scores().accuracy, Scores().missed, Scores().start_ms)))


def test_the_figures_are_the_yardsticks(shared, monkeypatch):
    monkeypatch.syspath_prepend(shared / "yardstick")
    theirs = importlib.import_module("scores")
    cues = ("." * 30 + "o" * 30 + "." * 30 + "c" * 30) * 10
    said = np.array(list("...." + cues[:-4]))
    for start in np.random.default_rng(0).integers(len(said), size=60):
        said[start : start + 4] = ".oc"[start % 3]
    trace = traced(cues, said)
    take = theirs.Take(np.zeros(len(cues)), np.array([NAMES[letter] for letter in cues]))
    expected = theirs.score_stream(
        [take], [theirs.Decisions(trace.ends, trace.raw, trace.raw)], RATE
    )
    ours = score([trace])
    figures = 100 * ours.missed, ours.wrong_per_min, ours.start_ms, ours.stop_ms
    assert figures == pytest.approx(tuple(expected.values()))
