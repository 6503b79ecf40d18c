"""Telling a usable window from a faulty one, by what each channel did in training."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.parts import Part

MAINS_HZ = (50, 60)
FLAT_S, FLAT_SAMPLES = 0.1, 16  # A run of equal samples must last both to count as flat.
CLIPPED_SHARE = 0.75
HUM_SHARE = 0.8
# Ratios of power, so the square of the ratio of amplitudes.
TOO_QUIET, LOUD, TOO_LOUD, MORE_HUM = 1 / 30**2, 1 / 2**2, 8**2, 3**2


class Health(Part):
    """Judges unfiltered windows x channels x samples."""

    def fit(self, batches: Iterable[Floats], rate: float, length: int) -> Health:
        self.rate_, self.length_ = rate, length
        self.tail_ = min(length, max(FLAT_SAMPLES, round(FLAT_S * rate)))
        measures = [
            (batch.var(axis=-1), self._hum(batch), _is_constant(batch[..., -self.tail_ // 2 :]))
            for batch in batches
        ]
        power, hum, paused = map(np.concatenate, zip(*measures, strict=True))
        # A channel that stands still in normal use, such as an envelope at rest, cannot be judged
        # by standing still.
        self.never_still_ = paused.mean(axis=0) < 0.002
        self.quietest_ = np.quantile(power, 0.01, axis=0) * self.never_still_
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

    def faults(self, windows: Floats, limits: tuple[float, float] | None) -> list[str]:
        """Return for each window what is wrong with it, or ""."""
        centred = windows - windows[..., -1:]
        power = np.einsum("wcs,wcs->wc", centred, centred) / self.length_
        power -= (centred @ self._averaging) ** 2
        flat = (power < self._too_quiet) | (
            self.never_still_ > centred[..., -self.tail_ :].any(axis=-1)
        )
        suspect = flat | (power > self._loud)
        if limits is not None:
            clipped = ((windows <= limits[0]) | (windows >= limits[1])).sum(axis=-1)
            railed = (clipped > CLIPPED_SHARE * self.length_) & self.never_still_
            suspect |= railed
        faults = [""] * len(windows)
        if not suspect.any():
            return faults
        loud = power > self._loud
        extreme = (windows == windows.max(axis=-1, keepdims=True)) | (
            windows == windows.min(axis=-1, keepdims=True)
        )
        clipping = loud & self.never_still_ & (extreme.sum(axis=-1) > CLIPPED_SHARE * self.length_)
        humming = self._hum(centred) > np.maximum(HUM_SHARE * power, self._too_much_hum)
        findings = {
            "is flat; check its lead and electrodes": flat & ~loud,
            "looks loose; press its electrodes on": humming | (power > self._too_loud),
            "is clipping; check its electrodes, or lower the gain": (
                clipping if limits is None else clipping | railed
            ),
        }
        for finding, found in findings.items():
            for window, channel in zip(*found.nonzero(), strict=True):
                faults[window] = f"channel {channel + 1} {finding}"
        return faults

    def _hum(self, windows: Floats) -> Floats:
        """Return the power at the stronger of the two mains frequencies."""
        waves = (windows @ self._mains) ** 2
        return np.maximum(waves[..., 0] + waves[..., 1], waves[..., 2] + waves[..., 3])

    @cached_property
    def _mains(self) -> Floats:
        waves = np.zeros((self.length_, 4))
        for column, hz in zip((0, 2), MAINS_HZ, strict=True):
            if self.rate_ > 2.2 * hz and self.length_ / self.rate_ > 2 / hz:
                phase = 2 * np.pi * hz / self.rate_ * np.arange(self.length_)
                waves[:, column], waves[:, column + 1] = np.sin(phase), np.cos(phase)
        return (waves - waves.mean(axis=0)) * np.sqrt(2) / self.length_

    @cached_property
    def _averaging(self) -> Floats:
        return np.full(self.length_, 1 / self.length_)

    @cached_property
    def _too_quiet(self) -> Floats:
        return np.where(self.never_still_, TOO_QUIET * self.quietest_, -np.inf)

    @cached_property
    def _loud(self) -> Floats:
        return LOUD * self._typical_peak

    @cached_property
    def _too_loud(self) -> float:
        return TOO_LOUD * float(self.strongest_.max())

    @cached_property
    def _too_much_hum(self) -> Floats:
        return np.maximum(MORE_HUM * self.hum_, self._typical_peak)

    @cached_property
    def _typical_peak(self) -> Floats:
        # Turning the band can bring a quiet channel over a strong muscle.
        return np.maximum(self.strongest_, np.median(self.strongest_))


def _is_constant(windows: Floats) -> Array:
    return (windows == windows[..., :1]).all(axis=-1)
