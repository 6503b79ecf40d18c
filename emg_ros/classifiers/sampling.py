"""Thinning the training rows, for methods whose cost grows quickly with them."""

from __future__ import annotations

import numpy as np

from emg_ros.arrays import Array, Ints


def evenly(classes: Array, most: int) -> Ints:
    """Return at most `most` rows of each class, spread over time and grouped by class."""
    groups = [np.flatnonzero(classes == each) for each in np.unique(classes)]
    picks = [(group, min(most, len(group))) for group in groups]
    return np.concatenate([g[(2 * np.arange(n) + 1) * len(g) // (2 * n)] for g, n in picks])
