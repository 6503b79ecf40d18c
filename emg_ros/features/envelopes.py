"""Telling raw EMG from a board's rectified envelope, which a high-pass filter would ruin."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.features.filters import NO_FILTER, Corner, Order, highpass

EXTREMES = (0.02, 0.98)  # Quantiles, so that a glitch is not one.
BLOCK_S = 0.2
BLOCK_SAMPLES = 100  # With fewer, the mean of raw EMG would itself swing too much.


def is_envelope(rate: float, signals: Sequence[Floats]) -> bool:
    """Say whether a contraction raises the signal's level. Raw EMG only swings more widely."""
    length = max(BLOCK_SAMPLES, round(BLOCK_S * rate))
    blocks = [s[: len(s) // length * length].reshape(-1, length, s.shape[1]) for s in signals]
    blocks = [block for block in blocks if len(block)]
    if not blocks:
        return False
    levels = np.concatenate([block.mean(axis=1) for block in blocks])
    low, high = np.quantile(levels, EXTREMES, axis=0)
    if low.min() <= -0.1 * (high - low).max():
        return False
    # Rest is an envelope's floor, while raw EMG swings to both sides of it.
    troughs = np.concatenate([block.min(axis=1) for block in blocks])
    if (low - np.quantile(troughs, EXTREMES[0], axis=0)).sum() > (high - low).sum():
        return False
    swings = np.concatenate([block.std(axis=1) for block in blocks])
    swing = float(np.quantile(swings, EXTREMES[1], axis=0).sum())
    return bool((high - low).sum() > swing / 2) and not _drifts(blocks, levels, swing)


def _drifts(blocks: Sequence[Floats], levels: Floats, swing: float) -> bool:
    """Recognise raw EMG on a drifting offset: its level does not follow its bursts."""
    bends = (np.abs(np.diff(block, 2, axis=1)) for block in blocks)
    roughness = np.concatenate([np.quantile(each, 0.75, axis=1) for each in bends])
    calm, rough = np.quantile(roughness, EXTREMES, axis=0).sum(axis=1)
    if rough <= max(2 * calm, 0.15 * swing):
        return False
    # A change over two blocks steps across an onset, and holds little of a slow drift.
    rises, bursts = levels[2:] - levels[:-2], roughness[2:] - roughness[:-2]
    return bool(np.vdot(rises, bursts) < 0.2 * np.linalg.norm(rises) * np.linalg.norm(bursts))


def highpass_if_raw(
    rate: float, signals: Sequence[Floats], *, hz: Corner = 20, order: Order = 4
) -> Floats:
    """`highpass`, unless the training signal is an envelope."""
    if is_envelope(rate, signals):
        return NO_FILTER
    return highpass(rate, signals, hz=hz, order=order)
