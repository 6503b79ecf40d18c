"""The samples that were lost, by a board's own counter, which wraps round."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.recordings.columns import Column

WRAPS = (16, 256)
STEPS = (1, 2)  # A Cyton with a Daisy counts in twos.


@dataclass
class Counter:
    column: Column
    wrap: int
    step: int
    last: float = math.nan

    @classmethod
    def of(cls, column: Column, counts: Floats) -> Counter | None:
        """Return None unless the first counts wrap, and are nearly always in order."""
        steps = np.diff(counts)
        for wrap in WRAPS:
            if np.isin(counts, range(wrap)).all() and (steps <= max(STEPS) - wrap).any():
                regular = (step for step in STEPS if np.mean(steps % wrap == step) > 0.99)
                return next((cls(column, wrap, step) for step in regular), None)
        return None

    def gaps(self, counts: Floats) -> dict[int, int]:
        """Return the gaps among the next counts, as a recording has them."""
        lost = np.diff(counts, prepend=self.last) % self.wrap // self.step - 1
        self.last = float(counts[-1])
        return {row: int(lost[row]) for row in np.flatnonzero(lost > 0).tolist()}
