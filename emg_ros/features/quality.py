"""Judging a signal with no model to compare it with, in words that a user can act on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.features.health import MAINS_HZ
from emg_ros.units import conversion

BLOCK_S = 0.2  # A whole number of cycles of either mains frequency.
BLOCK_WITHOUT_RATE, SHORTEST_BLOCK, MOST_BLOCKS = 100, 16, 600
FLAT_SHARE, MISSING_SHARE, CLIPPED_SHARE, HUM_SHARE = 0.25, 0.01, 0.02, 0.5
HARMLESS_HUM_UV = 20.0
FEWEST_STEPS = 30  # A signal with fewer levels than this sits on its extremes by chance.
FAR_QUIETER = 1 / 30

CURES = {
    "missing": "check the cable and the program that wrote them",
    "flat": "check that its lead is plugged in and its electrodes touch the skin",
    "clipped": "press its electrodes on, check the reference electrode, or lower the gain",
    "hum": "press its electrodes and the reference on, and move away from chargers and cables",
    "weak": "check that its lead is plugged in and its electrodes lie over muscle",
}


@dataclass(frozen=True)
class Quality:
    channel: int  # From 1.
    level: float  # The root mean square without the offset, in the signal's unit.
    kind: str = ""  # A key of CURES, or "" for a good channel.
    finding: str = ""  # Such as "is flat".
    clipped: float = 0.0  # The share of its samples, where that is the fault.

    @property
    def problem(self) -> str:
        """One sentence with the fault and its cure, or ""."""
        return f"channel {self.channel} {self.finding}; {CURES[self.kind]}" if self.kind else ""


def assess(
    signal: Floats, rate: float | None, unit: str = "", limits: tuple[float, float] | None = None
) -> list[Quality]:
    """Judge each channel of unfiltered samples x channels. A long signal is judged by excerpts."""
    if not len(signal):
        return []
    length = max(SHORTEST_BLOCK, round(BLOCK_S * rate)) if rate else BLOCK_WITHOUT_RATE
    length = min(length, len(signal))
    blocks = len(signal) // length
    starts = np.linspace(0, blocks - 1, min(blocks, MOST_BLOCKS)).astype(int) * length
    rows = starts[:, None] + np.arange(length)
    with np.errstate(all="ignore"):
        found = [
            _judged(channel + 1, signal[rows, channel].astype(float), rate, unit, limits)
            for channel in range(signal.shape[1])
        ]
    usual = float(np.median([quality.level for quality in found]))
    return [
        Quality(quality.channel, quality.level, "weak", "is far quieter than the others")
        if not quality.kind and quality.level < FAR_QUIETER * usual
        else quality
        for quality in found
    ]


def _judged(
    channel: int, blocks: Floats, rate: float | None, unit: str, limits: tuple[float, float] | None
) -> Quality:
    missing = 1 - np.isfinite(blocks).mean()
    blocks = blocks[np.isfinite(blocks).all(axis=1)]
    centred = blocks - blocks.mean(axis=1, keepdims=True)
    level = float(np.sqrt(np.mean(centred**2))) if len(blocks) else 0.0
    if missing > MISSING_SHARE or not len(blocks):
        return Quality(channel, level, "missing", f"lacks {max(missing, 0.01):.0%} of its samples")
    still = np.mean(np.ptp(blocks, axis=1) == 0)
    clipped = _clipped_share(blocks, limits)
    if clipped > CLIPPED_SHARE:
        finding = f"is clipped in {clipped:.0%} of its samples"
        return Quality(channel, level, "clipped", finding, clipped)
    if still == 1:
        return Quality(channel, 0.0, "flat", "is flat")
    if still > FLAT_SHARE and not _is_envelope(blocks):
        return Quality(channel, level, "flat", f"is flat {still:.0%} of the time")
    hum, hz = _hum(centred, rate)
    harmless = HARMLESS_HUM_UV * conversion("uV", unit) if unit.endswith("V") else 0.0
    if hum > max(HUM_SHARE * level**2, harmless**2):
        return Quality(channel, level, "hum", f"is mostly {hz} Hz mains hum")
    return Quality(channel, level)


def _clipped_share(blocks: Floats, limits: tuple[float, float] | None) -> float:
    if limits is None:
        if len(np.unique(blocks)) < FEWEST_STEPS or blocks.size < 4 / CLIPPED_SHARE:
            return 0.0
        limits = (-np.inf if _is_envelope(blocks) else blocks.min(), blocks.max())
    return float(np.mean((blocks <= limits[0]) | (blocks >= limits[1])))


def _is_envelope(blocks: Floats) -> bool:
    """An envelope may lie on its floor at rest. Raw EMG swings to both sides of its middle."""
    low, middle, high = np.quantile(blocks, [0, 0.25, 1])
    return bool(low >= 0 and middle - low < 0.05 * (high - low))


def _hum(centred: Floats, rate: float | None) -> tuple[float, int]:
    """Return the power of the stronger mains frequency with its harmonics, and which it is."""
    length = centred.shape[1]
    if not rate or length < 0.5 * BLOCK_S * rate:
        return 0.0, 0
    powers = []
    for hz in MAINS_HZ:
        lines = [harmonic * hz for harmonic in (1, 2, 3) if harmonic * hz < 0.45 * rate]
        waves = np.exp(2j * np.pi / rate * np.outer(np.arange(length), lines))
        powers.append((float(2 * np.sum(np.abs(centred @ waves / length) ** 2) / len(centred)), hz))
    return max(powers)
