"""What a feature and a reduction offer."""

from __future__ import annotations

from collections.abc import Callable

from emg_ros.arrays import Floats, Ints
from emg_ros.parts import Part


class Feature(Part):
    """Takes windows x channels x samples to windows x values, each window on its own."""

    def fit(self, windows: Floats, rate: float) -> Feature:
        """Learn from a sample of the training windows."""
        self.rate_ = rate
        return self

    def transform(self, windows: Floats) -> Floats:
        raise NotImplementedError


class Formula(Feature):
    """A feature that learns nothing: a function of (windows, rate)."""

    def __init__(self, function: Callable[[Floats, float], Floats]) -> None:
        self.function = function

    def transform(self, windows: Floats) -> Floats:
        return self.function(windows, self.rate_).reshape(len(windows), -1)


class Reduction(Part):
    """Takes rows of features to other rows."""

    def fit(self, features: Floats, states: Ints) -> Reduction:
        raise NotImplementedError

    def transform(self, features: Floats) -> Floats:
        raise NotImplementedError
