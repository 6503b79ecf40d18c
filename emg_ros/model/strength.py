"""How hard a gesture is being made."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from emg_ros.arrays import Floats, Ints
from emg_ros.decoding.base import REST_INDEX
from emg_ros.parts import Part

STRONGEST = 2.0


class Strength(Part):
    """Places the channels' levels on the line from rest (0) to the gesture as trained (1)."""

    levels_: Floats  # Labels x channels: the typical root mean square.

    def fit(
        self, levels: Floats, labels: Ints, count: int, old: Strength | None = None
    ) -> Strength:
        """Learn each label's levels. A label without windows keeps those of `old`."""
        self.levels_ = np.zeros((count, levels.shape[1]))
        if old is not None:
            self.levels_[: len(old.levels_)] = old.levels_
        for label in np.unique(labels):
            self.levels_[label] = np.median(levels[labels == label], axis=0)
        return self

    def of(self, levels: Floats, label: int) -> float:
        if label == REST_INDEX:
            return 0.0
        direction, origin = self._lines[label]
        return min(max(float(levels.dot(direction)) - origin, 0.0), STRONGEST)

    @cached_property
    def _lines(self) -> list[tuple[Floats, float]]:
        rest = self.levels_[REST_INDEX]
        directions = [rise / (rise @ rise or 1) for rise in self.levels_ - rest]
        return [(direction, float(rest @ direction)) for direction in directions]
