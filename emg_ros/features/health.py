"""Telling a usable window from a faulty one, by what each channel did in training."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.parts import Part

MAINS_HZ = (50, 60)
# Flatness and hum are judged on the window's tail, to be seen before a decoder follows them.
TAIL_S, TAIL_SAMPLES = 0.1, 16
CLIPPED_SHARE = 0.75
HUM_SHARE = 0.85
# Ratios to a power seen in training, written as squared ratios of amplitude.
TOO_QUIET, LOUD, TOO_LOUD, MORE_HUM = 1 / 30**2, 1 / 2**2, 8**2, 3**2
FLAT = "is flat; check its lead and electrodes"
LOOSE = "looks loose; press its electrodes on"
CLIPPING = "is clipping; check its electrodes, or lower the gain"

Limits = tuple[float, float] | None


class Health(Part):
    """Judges unfiltered windows x channels x samples."""

    def fit(self, batches: Iterable[Floats], rate: float, length: int) -> Health:
        self.rate_, self.length_ = rate, length
        pause = -self._tail // 2
        measures = [
            (batch.var(axis=-1), self._hum(batch), np.ptp(batch[..., pause:], axis=-1) == 0)
            for batch in batches
        ]
        power, hum, paused = map(np.concatenate, zip(*measures, strict=True))
        # A channel that stands still in normal use, such as an envelope at rest, cannot be judged
        # by standing still.
        self.never_still_ = paused.mean(axis=0) < 0.002
        self.quietest_ = np.quantile(power, 0.01, axis=0)
        self.strongest_ = np.quantile(power, 0.99, axis=0)
        self.hum_ = np.quantile(hum, 0.95, axis=0)
        return self

    def widened(self, other: Health) -> Health:
        """Return a judge that accepts what either of the two has seen."""
        merged = Health()
        merged.set_state(self.get_state())
        merged.never_still_ = self.never_still_ & other.never_still_
        merged.quietest_ = np.minimum(self.quietest_, other.quietest_)
        merged.strongest_ = np.maximum(self.strongest_, other.strongest_)
        merged.hum_ = np.maximum(self.hum_, other.hum_)
        return merged

    def faults(self, windows: Floats, limits: Limits) -> list[str]:
        """Return for each window what is wrong with it, or ""."""
        centred = windows - windows[..., -1:]
        power = (centred * centred) @ self._averaging - (centred @ self._averaging) ** 2
        moving = centred[..., -self._tail :].any(axis=-1) & (power >= self._too_quiet)
        # A loud channel that stands still is at its rail, which is normal for a moment.
        loud = power > self._loud
        findings = {FLAT: self.never_still_ > (moving | loud)}
        if limits is not None or loud.any():
            findings[LOOSE] = self._loose(centred, power)
            findings[CLIPPING] = self._clipping(windows, loud, limits)
        faults = [""] * len(windows)
        for finding, found in findings.items():
            for window, channel in zip(*found.nonzero(), strict=True):
                faults[window] = f"channel {channel + 1} {finding}"
        return faults

    def _loose(self, windows: Floats, power: Floats) -> Array:
        """Off the skin, a channel is far louder than any muscle, or hums louder than one."""
        hum = self._hum(windows)
        humming = hum > self._too_much_hum
        if humming.any():
            humming &= hum > HUM_SHARE * windows[..., -self._tail :].var(axis=-1)
        return humming | (power > self._too_loud)

    def _clipping(self, windows: Floats, loud: Array, limits: Limits) -> Array:
        """Where the converter's range is unknown, a loud window's own extremes stand for it."""
        low, high = limits or (windows.min(-1, keepdims=True), windows.max(-1, keepdims=True))
        clipped = ((windows <= low) | (windows >= high)) @ self._averaging > CLIPPED_SHARE
        return clipped & self.never_still_ & (loud | (limits is not None))

    def _hum(self, windows: Floats) -> Floats:
        """Return the power at the stronger of the two mains frequencies."""
        waves = (windows[..., -self._tail :] @ self._mains) ** 2
        return np.maximum(waves[..., 0] + waves[..., 1], waves[..., 2] + waves[..., 3])

    @cached_property
    def _tail(self) -> int:
        return min(self.length_, max(TAIL_SAMPLES, round(TAIL_S * self.rate_)))

    @cached_property
    def _mains(self) -> Floats:
        waves = np.zeros((self._tail, 4))
        for column, hz in zip((0, 2), MAINS_HZ, strict=True):
            if self.rate_ > 2.2 * hz and self._tail / self.rate_ > 2 / hz:
                phase = 2 * np.pi * hz / self.rate_ * np.arange(self._tail)
                waves[:, column], waves[:, column + 1] = np.sin(phase), np.cos(phase)
        return (waves - waves.mean(axis=0)) * np.sqrt(2) / self._tail

    @cached_property
    def _averaging(self) -> Floats:
        return np.full(self.length_, 1 / self.length_)

    @cached_property
    def _too_quiet(self) -> Floats:
        return TOO_QUIET * self.quietest_

    @cached_property
    def _loud(self) -> Floats:
        return LOUD * self._peak

    @cached_property
    def _too_loud(self) -> float:
        return TOO_LOUD * float(self.strongest_.max())

    @cached_property
    def _too_much_hum(self) -> Floats:
        return np.maximum(MORE_HUM * self.hum_, self._peak)

    @cached_property
    def _peak(self) -> Floats:
        # Turning the band can bring a quiet channel over a strong muscle.
        return np.maximum(self.strongest_, np.median(self.strongest_))
