"""The two-threshold method that Griffioen and Mayo-Smith set out to improve."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.classifiers.base import Classifier
from emg_ros.features.pair import best_regions, region_of


@dataclass
class Threshold(Classifier):
    """Names up to four classes, by which of two features are over their thresholds."""

    def fit(self, features: Floats, classes: Array) -> Threshold:
        self.classes_ = np.unique(classes)
        _, self.columns_, self.thresholds_, owners = best_regions(features, classes)
        self.verdicts_ = np.eye(len(self.classes_))[owners]
        return self

    def predict_proba(self, features: Floats) -> Floats:
        return self.verdicts_[region_of(features[:, self.columns_], self.thresholds_)]
