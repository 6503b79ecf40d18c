"""One test of one model in detail, for the pictures of a report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.evaluation.repetitions import Piece
from emg_ros.evaluation.traces import trace
from emg_ros.evaluation.windows import steady_windows, two_components
from emg_ros.model.model import Model

EXCERPT_S = 120
MOST_POINTS = 700


@dataclass(frozen=True)
class Example:
    ends_s: Floats  # Along the excerpt.
    step_s: float
    raw: Array
    decoded: Array
    points: Floats  # Windows x 2: the first two principal components of their features.
    point_cues: Array
    explained: Floats

    @classmethod
    def of(cls, model: Model, pieces: Sequence[Piece]) -> Example:
        ends_s, raw, decoded, before = [], [], [], 0
        for piece in excerpt(pieces):
            for each in trace(model, [piece]):
                ends_s += ((before + each.ends - piece.start) / model.rate).tolist()
                raw += each.raw.tolist()
                decoded += each.decoded.tolist()
            before += piece.stop - piece.start
        windows, cues = steady_windows(model, pieces, MOST_POINTS)
        rows = np.nan_to_num(model.pipeline.extract(windows), posinf=0, neginf=0)
        points, explained = two_components(rows)
        verdicts = np.array(raw), np.array(decoded)
        return cls(np.array(ends_s), model.step_s, *verdicts, points, cues, explained)


def excerpt(pieces: Sequence[Piece]) -> list[Piece]:
    """Return as much of the pieces as a picture can show."""
    left, shown = round(EXCERPT_S * pieces[0].whole.known_rate), []
    for piece in pieces:
        if left > 0:
            shown.append(Piece(piece.whole, piece.start, min(piece.stop, piece.start + left)))
            left -= piece.stop - piece.start
    return shown
