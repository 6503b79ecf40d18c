"""Naive Bayes classifiers: each feature is taken to be independent, given the class."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.arrays import Array, Floats, Ints
from emg_ros.classifiers.base import Classifier, softmax
from emg_ros.classifiers.rows import in_batches
from emg_ros.features.reductions import varies
from emg_ros.settings import Setting


@dataclass
class HistogramBayes(Classifier):
    """Naive Bayes over a histogram of each feature, with equally likely classes (Luppescu)."""

    bins: Annotated[
        int, Setting("How many equal bins span a feature's training range.", low=2, high=1024)
    ] = 128

    def fit(self, features: Floats, classes: Array) -> HistogramBayes:
        self.classes_, index = np.unique(classes, return_inverse=True)
        used = varies(features)
        self.low_ = features.min(axis=0)
        self.scale_ = self.bins / np.where(used, np.ptp(features, axis=0), np.inf)
        counts = np.ones((features.shape[1], self.bins, len(self.classes_)))  # Laplace's rule.
        np.add.at(counts, (np.arange(len(counts)), self._bins(features), index[:, None]), 1)
        self.logs_ = np.log(counts / counts.sum(axis=1, keepdims=True)) * used[:, None, None]
        return self

    def predict_proba(self, features: Floats) -> Floats:
        return softmax(in_batches(self._log_likelihoods, features, self.logs_[:, 0].size))

    def _log_likelihoods(self, features: Floats) -> Floats:
        return self.logs_[np.arange(len(self.logs_)), self._bins(features)].sum(axis=1)

    def _bins(self, features: Floats) -> Ints:
        return np.clip((features - self.low_) * self.scale_, 0, self.bins - 1).astype(int)


@dataclass
class ExponentialBayes(Classifier):
    """Naive Bayes over exponential densities, with each class's share as its prior (Griffioen).

    A feature that was negative in training is measured from its lowest value.
    """

    def fit(self, features: Floats, classes: Array) -> ExponentialBayes:
        self.classes_, counts = np.unique(classes, return_counts=True)
        self.origin_ = np.minimum(features.min(axis=0), 0)
        sizes, used = features - self.origin_, varies(features)
        means = np.array([sizes[classes == each].mean(axis=0) for each in self.classes_])
        means = np.where(used, np.maximum(means, 1e-6 * sizes.mean(axis=0)), 1)
        self.rates_ = (used / means).T
        self.bias_ = np.log(counts / len(classes)) - np.log(means).sum(axis=1)
        return self

    def predict_proba(self, features: Floats) -> Floats:
        return softmax(self.bias_ - np.maximum(features - self.origin_, 0) @ self.rates_)
