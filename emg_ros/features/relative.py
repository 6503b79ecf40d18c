"""Features that judge a signal by the one they were trained on, and so suit any unit."""

from __future__ import annotations

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.errors import EmgError
from emg_ros.features.base import Feature

SILENCE = 1e-6  # Of a channel's level in training. Below it lie only rounding errors.


class Relative(Feature):
    """Gives `formula` windows in which each channel had a root mean square of 1 in training."""

    @property
    def shortest(self) -> int:
        """The fewest samples for which the formula is defined."""
        return 2

    def fit(self, windows: Floats, rate: float) -> Relative:
        require_length(type(self).__name__.lower(), windows, rate, self.shortest)
        level = np.sqrt(np.mean(windows**2, axis=(0, 2)))
        self.rate_ = rate
        self.level_ = np.where(level > 0, level, level.max() or 1)
        return self

    def transform(self, windows: Floats) -> Floats:
        return self.formula(windows / self.level_[:, None]).reshape(len(windows), -1)

    def formula(self, windows: Floats) -> Floats:
        raise NotImplementedError


def require_length(feature: str, windows: Floats, rate: float, shortest: int) -> None:
    if windows.shape[-1] < shortest:
        raise EmgError(
            f"the feature {feature} needs {shortest} samples, and a window has "
            f"{windows.shape[-1]}; set --window-ms to {np.ceil(1000 * shortest / rate):g} or more"
        )


def dot(one: Floats, other: Floats) -> Floats:
    """Return the sum of products along the last axis."""
    return np.einsum("...s,...s->...", one, other)
