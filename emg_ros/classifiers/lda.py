"""Linear discriminant analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.classifiers.base import Classifier, softmax
from emg_ros.settings import Setting


@dataclass
class Lda(Classifier):
    """Equally likely Gaussian classes that share a covariance, shrunk towards its diagonal."""

    shrinkage: Annotated[float, Setting("The weight of the diagonal.", low=0, high=1)] = 0.0

    def fit(self, features: Floats, classes: Array) -> Lda:
        self.classes_, index = np.unique(classes, return_inverse=True)
        means = np.array([features[index == k].mean(axis=0) for k in range(len(self.classes_))])
        centre, spread = means.mean(axis=0), features.std(axis=0)
        spread[spread <= 1e-10 * np.abs(centre)] = np.inf  # A constant feature gets no weight.
        within = (features - means[index]) / spread
        covariance = within.T @ within / len(within)
        diagonal = np.diag(self.shrinkage * np.diag(covariance) + 1e-9)
        means = (means - centre) / spread
        weights = np.linalg.solve((1 - self.shrinkage) * covariance + diagonal, means.T)
        self.weights_ = weights / spread[:, None]
        self.bias_ = -0.5 * np.sum(means.T * weights, axis=0) - centre @ self.weights_
        return self

    def predict_proba(self, features: Floats) -> Floats:
        return softmax(features @ self.weights_ + self.bias_)
