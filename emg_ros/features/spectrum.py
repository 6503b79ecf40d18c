"""Luppescu's features of the spectrum (Table I), each in Hz."""

from __future__ import annotations

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.features.relative import SILENCE, Relative


class Spectral(Relative):
    def spectrum(self, windows: Floats) -> tuple[Floats, Floats]:
        """Return the frequencies f from 0 to half the rate, and the amplitude A at each."""
        frequencies = np.fft.rfftfreq(windows.shape[-1], 1 / self.rate_)
        return frequencies, np.maximum(np.abs(np.fft.rfft(windows)), SILENCE)


class MeanFrequency(Spectral):
    """sum(f A^2) / sum(A^2), where A is the DFT's magnitude at f Hz."""

    def formula(self, windows: Floats) -> Floats:
        frequencies, amplitudes = self.spectrum(windows)
        power = amplitudes**2
        return power @ frequencies / power.sum(axis=-1)


class MedianFrequency(Spectral):
    """The lowest frequency at or below which half of the power lies."""

    def formula(self, windows: Floats) -> Floats:
        frequencies, amplitudes = self.spectrum(windows)
        below = np.cumsum(amplitudes**2, axis=-1)
        return frequencies[(below < below[..., -1:] / 2).sum(axis=-1)]


class ModifiedMeanFrequency(Spectral):
    """sum(f A) / sum(A), where A is the DFT's magnitude at f Hz."""

    def formula(self, windows: Floats) -> Floats:
        frequencies, amplitudes = self.spectrum(windows)
        return amplitudes @ frequencies / amplitudes.sum(axis=-1)
