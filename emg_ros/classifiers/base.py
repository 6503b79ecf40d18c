"""What every classifier offers."""

from __future__ import annotations

from typing import Any

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.parts import Part


class Classifier(Part):
    """`fit` may use scikit-learn. `predict_proba` runs live, so it uses only the stored arrays."""

    _estimator_type = "classifier"
    classes_: Array

    def fit(self, features: Floats, classes: Array) -> Classifier:
        raise NotImplementedError

    def predict_proba(self, features: Floats) -> Floats:
        """Return rows x classes, in the order of `classes_`."""
        raise NotImplementedError

    def evidence(self, features: Floats) -> Floats:
        """Like `predict_proba`, but a row may sum to less than 1: no class may fit."""
        return self.predict_proba(features)

    def predict(self, features: Floats) -> Array:
        return self.classes_[self.predict_proba(features).argmax(axis=1)]

    def score(self, features: Floats, classes: Array) -> float:
        return float(np.mean(self.predict(features) == classes))

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags, Tags, TargetTags

        return Tags("classifier", TargetTags(required=True), classifier_tags=ClassifierTags())


def softmax(scores: Floats) -> Floats:
    weights = np.exp(scores - np.maximum.reduce(scores, axis=-1, keepdims=True))
    return weights / np.add.reduce(weights, axis=-1, keepdims=True)
