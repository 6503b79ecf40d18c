"""Features of a window's amplitude. Each takes windows x channels x N samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.features.base import Feature
from emg_ros.features.relative import SILENCE, Relative, dot, require_length
from emg_ros.settings import Setting


def root_mean_square(windows: Floats, rate: float = 0) -> Floats:
    """Root mean square: sqrt(sum(x^2) / N)."""
    return np.sqrt(np.add.reduce(windows * windows, axis=-1) / windows.shape[-1])


def mean_absolute_value(windows: Floats, rate: float = 0) -> Floats:
    """Mean absolute value: sum(|x|) / N."""
    return np.abs(windows).mean(axis=-1)


def integrated_absolute_value(windows: Floats, rate: float = 0) -> Floats:
    """Integrated absolute value, or integrated EMG: sum(|x|)."""
    return np.abs(windows).sum(axis=-1)


def variance(windows: Floats, rate: float = 0) -> Floats:
    """Variance about zero: sum(x^2) / (N - 1) (Luppescu, Table I)."""
    return dot(windows, windows) / (windows.shape[-1] - 1)


def waveform_length(windows: Floats, rate: float = 0) -> Floats:
    """Waveform length: sum(|x[n + 1] - x[n]|)."""
    return np.abs(np.diff(windows)).sum(axis=-1)


class LogDetector(Relative):
    """exp(mean(log|x|)), in the signal's unit (Luppescu, Table I)."""

    def formula(self, windows: Floats) -> Floats:
        return self.level_ * np.exp(np.log(np.maximum(np.abs(windows), SILENCE)).mean(axis=-1))


@dataclass
class BinnedRms(Feature):
    """The root mean square of each of a window's equal parts (Cowley and Shimomura)."""

    bins: Annotated[int, Setting("How many parts.", low=1, high=1000)] = 4

    def fit(self, windows: Floats, rate: float) -> BinnedRms:
        require_length("binned_rms", windows, rate, self.bins)
        return self

    def transform(self, windows: Floats) -> Floats:
        edges = np.arange(self.bins + 1) * windows.shape[-1] // self.bins
        power = np.add.reduceat(windows**2, edges[:-1], axis=-1) / np.diff(edges)
        return np.sqrt(power).reshape(len(windows), -1)
