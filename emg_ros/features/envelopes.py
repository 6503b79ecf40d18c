"""Telling raw EMG from a board's rectified envelope, which a high-pass filter would ruin."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.features.filters import NO_FILTER, Corner, Order, highpass

BLOCK_S = 0.2
BLOCK_SAMPLES = 100  # With fewer, the mean of raw EMG would itself swing too much.


def is_envelope(rate: float, signals: Sequence[Floats]) -> bool:
    """Say whether a contraction moves the signal's level. Raw EMG only swings more widely."""
    length = max(BLOCK_SAMPLES, round(BLOCK_S * rate))
    blocks = [s[: len(s) // length * length].reshape(-1, length, s.shape[1]) for s in signals]
    levels = np.concatenate([block.mean(axis=1) for block in blocks])
    swings = np.concatenate([block.std(axis=1) for block in blocks])
    if not len(levels):
        return False
    low, high = np.quantile(levels, [0.02, 0.98], axis=0)
    swing = np.quantile(swings, 0.98, axis=0)
    # The level of raw EMG can drift, too, but then it is apt to go below zero.
    return bool((high - low).sum() > swing.sum() / 2 and low.min() > -0.1 * (high - low).max())


def highpass_if_raw(
    rate: float, signals: Sequence[Floats], *, hz: Corner = 20, order: Order = 4
) -> Floats:
    """`highpass`, unless the training signal is an envelope."""
    if is_envelope(rate, signals):
        return NO_FILTER
    return highpass(rate, signals, hz=hz, order=order)
