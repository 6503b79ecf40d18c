"""Reductions of the rows of features."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.arrays import Array, Floats, Ints
from emg_ros.features.base import Reduction
from emg_ros.settings import Setting


class Standardise(Reduction):
    """Gives each feature zero mean and unit variance. One that never varied is dropped to zero."""

    def fit(self, features: Floats, states: Ints | None = None) -> Standardise:
        self.mean_, spread = features.mean(axis=0), features.std(axis=0)
        self.scale_ = np.divide(1, spread, out=np.zeros_like(spread), where=varies(features))
        return self

    def transform(self, features: Floats) -> Floats:
        return (features - self.mean_) * self.scale_


@dataclass
class Pca(Reduction):
    """Projects on the directions of the greatest variance (Ferreira, 3.3)."""

    components: Annotated[int, Setting("The most that are kept.", low=1, high=1000)] = 15

    def fit(self, features: Floats, states: Ints | None = None) -> Pca:
        self.mean_ = features.mean(axis=0)
        centred = features - self.mean_
        spreads, axes = _principal_axes(centred, self.components)
        # A direction in which nothing varied holds only rounding errors.
        kept = max(1, int(np.sum(spreads > 1e-6 * spreads[0])))
        self.axes_ = axes[:kept].T  # Features x components.
        self.explained_ = spreads[:kept] ** 2 / (np.vdot(centred, centred) or 1)
        return self

    def transform(self, features: Floats) -> Floats:
        return (features - self.mean_) @ self.axes_

    def inverse_transform(self, scores: Floats) -> Floats:
        return scores @ self.axes_.T + self.mean_


def varies(features: Floats) -> Array:
    """Tell which columns differ from row to row by more than rounding."""
    return np.ptp(features, axis=0) > 1e-9 * np.abs(features[0])


def _principal_axes(centred: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the leading singular values, and their directions as rows."""
    if centred.shape[1] > 1000:
        from sklearn.utils.extmath import randomized_svd

        return randomized_svd(centred, count, random_state=0)[1:]
    powers, axes = np.linalg.eigh(centred.T @ centred)
    axes = axes.T[::-1][:count]
    signs = np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])
    return np.sqrt(np.maximum(powers[::-1][:count], 0)), axes * signs[:, None]
