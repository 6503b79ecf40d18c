"""The samples that were lost, by a board's own counter, which may wrap round."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.recordings.columns import Column

WRAPS = (16, 256)
LONGEST_GAP = 1e9
STEPS = (1, 2)  # A Cyton with a Daisy counts in twos.


@dataclass
class Counter:
    column: Column
    wrap: int  # 0 if it only climbs.
    step: int
    last: float = math.nan

    @classmethod
    def of(cls, column: Column, counts: Floats) -> Counter | None:
        """Return None unless the first counts are nearly always in order."""
        steps = np.diff(counts)
        for wrap in WRAPS:
            if np.isin(counts, range(wrap)).all() and (steps <= max(STEPS) - wrap).any():
                regular = (step for step in STEPS if np.mean(steps % wrap == step) > 0.99)
                return next((cls(column, wrap, step) for step in regular), None)
        return cls(column, 0, 1) if len(steps) and np.mean(steps == 1) > 0.99 else None

    def gaps(self, counts: Floats) -> dict[int, int]:
        """Return the gaps among the next counts, as a recording has them."""
        counts = np.r_[self.last, counts]
        if self.wrap:
            lost = np.diff(counts) % self.wrap // self.step - 1
        else:
            # A count that lost a digit falls back for one row, and its return is no gap.
            lost = np.diff(counts) - 1
            lost[1:][lost[:-1] < -1] = 0
        self.last = float(counts[-1])
        rows = np.flatnonzero((lost >= 1) & (lost < LONGEST_GAP)).tolist()
        return {row: int(lost[row]) for row in rows}
