"""Ju's conditional exponential model (3.3.2)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.classifiers.base import Classifier, softmax
from emg_ros.classifiers.rows import evenly
from emg_ros.features.reductions import varies
from emg_ros.settings import Setting


@dataclass
class IterativeScaling(Classifier):
    """A maximum-entropy model, fitted by improved iterative scaling (Ju)."""

    iterations: Annotated[int, Setting("How many updates.", low=1, high=100000)] = 1000
    rows: Annotated[int, Setting("The most windows of each class.", low=1, high=10000)] = 40

    def fit(self, features: Floats, classes: Array) -> IterativeScaling:
        self.classes_, index = np.unique(classes, return_inverse=True)
        kept = evenly(index, self.rows)
        rows, truth = features[kept], np.eye(len(self.classes_))[index[kept]]
        # The update needs features that are never negative, and that sum to C in every row (3.5).
        # They are divided by C here, and a virtual feature makes up the sum.
        low, used = rows.min(axis=0), varies(rows)
        rows = (rows - low) * used
        largest = rows.sum(axis=1).max() or 1
        rows = np.column_stack((rows, np.maximum(largest - rows.sum(axis=1), 0))) / largest
        weights, observed = np.zeros((truth.shape[1], rows.shape[1])), truth.T @ rows + 1e-12
        for _ in range(self.iterations):
            weights += np.log(observed / (softmax(rows @ weights.T).T @ rows + 1e-12))
        # The virtual feature is linear in the others, so it folds into them.
        self.weights_ = ((weights[:, :-1] - weights[:, -1:]) * used / largest).T
        self.bias_ = weights[:, -1] - low @ self.weights_
        return self

    def predict_proba(self, features: Floats) -> Floats:
        return softmax(features @ self.weights_ + self.bias_)
