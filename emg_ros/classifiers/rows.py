"""Keeping time and memory in bounds, for methods whose cost grows quickly with the rows."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from emg_ros.arrays import Array, Floats, Ints

BATCH_VALUES = 1 << 19


def in_batches(function: Callable[[Floats], Floats], rows: Floats, width: int) -> Floats:
    """Apply a function that needs `width` values of memory for each row."""
    size = max(1, BATCH_VALUES // width)
    if len(rows) <= size:
        return function(rows)
    return np.concatenate([function(rows[at : at + size]) for at in range(0, len(rows), size)])


def evenly(classes: Array, most: int) -> Ints:
    """Return at most `most` rows of each class, spread over time and grouped by class."""
    groups = [np.flatnonzero(classes == each) for each in np.unique(classes)]
    picks = [(group, min(most, len(group))) for group in groups]
    return np.concatenate([g[(2 * np.arange(n) + 1) * len(g) // (2 * n)] for g, n in picks])
