"""Griffioen and Mayo-Smith's Gaussian mixture (equations 10 to 14)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.classifiers.gaussian import Gaussians
from emg_ros.classifiers.threshold import Threshold
from emg_ros.settings import Setting


@dataclass
class Mixture(Gaussians):
    """A Gaussian mixture, fitted by EM. Each component keeps the label that it began with."""

    start: Annotated[
        Literal["threshold", "labels"],
        Setting("Whether EM begins from the verdicts of `threshold`, or from the labels."),
    ] = "threshold"
    iterations: Annotated[int, Setting("The most rounds of EM.", low=0, high=10000)] = 1000
    tolerance: Annotated[
        float, Setting("EM stops when no standardised parameter moves by more.", low=0, high=1)
    ] = 0.01

    def fit(self, features: Floats, classes: Array) -> Mixture:
        self.classes_, rows = np.unique(classes), self._standardised(features)
        if self.start == "threshold":
            classes = Threshold().fit(features, classes).predict(features)
        begun = np.unique(classes)
        self.membership_ = (begun[:, None] == self.classes_).astype(float)
        parameters = _maximised(rows, (classes[:, None] == begun).astype(float))
        self._place(*parameters)
        for _ in range(self.iterations):
            before, parameters = parameters, _maximised(rows, self._posteriors(rows))
            self._place(*parameters)
            moves = (np.abs(new - old).max() for new, old in zip(parameters, before, strict=True))
            if max(moves) < self.tolerance:
                break
        return self

    def predict_proba(self, features: Floats) -> Floats:
        return super().predict_proba(features) @ self.membership_


def _maximised(rows: Floats, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the means, covariances and priors, given each component's share of each row."""
    counts = shares.sum(axis=0) + 1e-12
    weights = (shares / counts).T
    means = weights @ rows
    covariances = [
        (weight * (rows - mean).T) @ (rows - mean)
        for weight, mean in zip(weights, means, strict=True)
    ]
    return means, np.array(covariances), counts / len(rows)
