"""Letting any scikit-learn classifier stand in for a recipe's."""

from __future__ import annotations

from typing import Any

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.classifiers.base import Classifier
from emg_ros.errors import EmgError


class Borrowed(Classifier):
    """Fits a fresh clone each time. One without probabilities is taken to be always sure."""

    def __init__(self, estimator: Any) -> None:
        if isinstance(estimator, type) or not all(
            hasattr(estimator, method) for method in ("fit", "predict")
        ):
            raise EmgError(f"{estimator!r:.60} is not a classifier; give an instance, as in SVC()")
        self.estimator = estimator

    def fit(self, features: Floats, classes: Array) -> Borrowed:
        from sklearn.base import clone

        self.classes_ = np.unique(classes)
        self._fitted = clone(self.estimator, safe=False)
        self._fitted.fit(features, classes)
        return self

    def predict_proba(self, features: Floats) -> Floats:
        if hasattr(self._fitted, "predict_proba"):
            return self._fitted.predict_proba(features)
        return (self._fitted.predict(features)[:, None] == self.classes_).astype(float)
