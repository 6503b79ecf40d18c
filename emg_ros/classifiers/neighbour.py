"""Ju's baseline (3.1)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.classifiers.base import softmax
from emg_ros.classifiers.rows import evenly, in_batches
from emg_ros.classifiers.signals import SignalClassifier
from emg_ros.settings import Setting

SHARPNESS = 20.0  # Correlations are not probabilities. This gives a lead of 10% odds of 7 to 1.


@dataclass
class Neighbour(SignalClassifier):
    """The class of the stored window that cross-correlates best, at any shift (Ju)."""

    templates: Annotated[int, Setting("The most windows of each class.", low=1, high=1000)] = 14
    normalise: Annotated[
        bool, Setting("Whether they are scaled to one energy. If not, loud ones nearly always win.")
    ] = True

    def fit(self, features: Floats, classes: Array) -> Neighbour:
        self.classes_, index = np.unique(classes, return_inverse=True)
        kept = evenly(index, self.templates)
        self.templates_ = self._learn_shape(features[kept])
        if self.normalise:
            norms = np.linalg.norm(features[kept], axis=1)
            self.templates_ = self.templates_ / np.where(norms > 0, norms, 1)[:, None, None]
        self.firsts_ = np.searchsorted(index[kept], np.arange(len(self.classes_)))
        vars(self).pop("_spectra", None)
        return self

    def similarities(self, features: Floats) -> Floats:
        """Return rows x templates: the largest sum(x[n] u[n + shift]), over all channels."""
        spectra = np.fft.rfft(self._signals(features), self._length)
        products = (spectra.transpose(2, 0, 1).copy() @ self._spectra).transpose(1, 2, 0)
        return np.fft.irfft(products.copy(), self._length).max(axis=-1)

    def predict_proba(self, features: Floats) -> Floats:
        peaks = in_batches(self.similarities, features, len(self.templates_) * self._length)
        best = np.maximum.reduceat(peaks, self.firsts_, axis=1)
        return softmax(SHARPNESS * best / (np.abs(best).max(axis=1, keepdims=True) + 1e-300))

    @property
    def _length(self) -> int:
        """A power of two, long enough that no shift wraps round."""
        return 1 << (2 * self.templates_.shape[-1] - 2).bit_length()

    @cached_property
    def _spectra(self) -> Array:
        return np.fft.rfft(self.templates_, self._length).conj().T.copy()
