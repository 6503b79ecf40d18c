"""Reductions of the rows of features."""

from __future__ import annotations

import numpy as np

from emg_ros.arrays import Floats, Ints
from emg_ros.features.base import Reduction


class Standardise(Reduction):
    """Gives each feature zero mean and unit variance. One that never varied is dropped to zero."""

    def fit(self, features: Floats, states: Ints) -> Standardise:
        self.mean_, spread = features.mean(axis=0), features.std(axis=0)
        varies = spread > 1e-10 * np.abs(self.mean_)
        self.scale_ = np.divide(1, spread, out=np.zeros_like(spread), where=varies)
        return self

    def transform(self, features: Floats) -> Floats:
        return (features - self.mean_) * self.scale_
