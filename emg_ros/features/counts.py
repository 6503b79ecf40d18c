"""Features that count events in a window."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.features.relative import SILENCE, Relative
from emg_ros.settings import Setting

Threshold = Annotated[
    float, Setting("The least that counts, over the channel's RMS in training.", low=0, high=10)
]


@dataclass
class ZeroCrossings(Relative):
    """Zero crossings: x[n] x[n + 1] < 0, in a step larger than the threshold (Ferreira, 3.8)."""

    threshold: Threshold = 0.0

    def formula(self, windows: Floats) -> Floats:
        crosses = windows[..., 1:] * windows[..., :-1] < -(SILENCE**2)
        if self.threshold:
            crosses &= np.abs(np.diff(windows)) > self.threshold
        return crosses.sum(axis=-1, dtype=float)


@dataclass
class SlopeSignChanges(Relative):
    """Slope sign changes: (x[n] - x[n - 1]) (x[n] - x[n + 1]) > threshold^2 (Ferreira, 3.10)."""

    threshold: Threshold = 0.0

    def formula(self, windows: Floats) -> Floats:
        slopes = np.diff(windows)
        turns = slopes[..., 1:] * slopes[..., :-1] < -(max(self.threshold, SILENCE) ** 2)
        return turns.sum(axis=-1, dtype=float)


@dataclass
class WillisonAmplitude(Relative):
    """Willison amplitude: how often |x[n + 1] - x[n]| > threshold (Luppescu, Table I)."""

    threshold: Threshold = 0.05

    def formula(self, windows: Floats) -> Floats:
        return (np.abs(np.diff(windows)) > max(self.threshold, SILENCE)).sum(axis=-1, dtype=float)
