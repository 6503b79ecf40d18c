"""From filtered windows to the classifier's evidence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from emg_ros.arrays import Floats, Ints
from emg_ros.classifiers.base import Classifier
from emg_ros.classifiers.signals import describe_rows
from emg_ros.classifiers.table import CLASSIFIERS
from emg_ros.features.base import Feature, Reduction
from emg_ros.features.table import REDUCTIONS, build_feature
from emg_ros.model.recipe import Recipe


@dataclass
class Pipeline:
    features: list[Feature]
    reductions: list[Reduction]
    classifier: Classifier

    @classmethod
    def unfitted(cls, recipe: Recipe) -> Pipeline:
        return cls(
            [build_feature(choice) for choice in recipe.features],
            [REDUCTIONS.build(choice) for choice in recipe.reductions],
            CLASSIFIERS.build(recipe.classifier),
        )

    def extract(self, windows: Floats) -> Floats:
        """Return a row of features for each of windows x channels x samples."""
        if len(self.features) == 1:
            return self.features[0].transform(windows)
        return np.concatenate([feature.transform(windows) for feature in self.features], axis=1)

    def learn(self, rows: Floats, states: Ints) -> None:
        """Fit the reductions and the classifier. The features have been fitted."""
        for reduction in self.reductions:
            rows = reduction.fit(rows, states).transform(rows)
        describe_rows(self.classifier, self.features, self.reductions)
        self.classifier.fit(rows, states)

    def reduce(self, rows: Floats) -> Floats:
        for reduction in self.reductions:
            rows = reduction.transform(rows)
        return rows

    def evidence(self, rows: Floats) -> Floats:
        """Return rows x states. What a row lacks of 1 is the chance that no state fits."""
        # An outside estimator has only predict_proba.
        judge = getattr(self.classifier, "evidence", self.classifier.predict_proba)
        return judge(self.reduce(rows))
