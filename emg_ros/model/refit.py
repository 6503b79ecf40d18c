"""The adaptation scheme that suits any classifier."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from emg_ros.arrays import Floats, Ints
from emg_ros.decoding.base import PHASES, RELEASE, labels_of
from emg_ros.model.adaptation import Adaptation
from emg_ros.model.examples import Examples
from emg_ros.model.model import Model
from emg_ros.model.pipeline import Pipeline
from emg_ros.model.states import teaching_rows
from emg_ros.model.training import teach
from emg_ros.settings import Setting


@dataclass
class Refit(Adaptation):
    """Keeps some rows of features for each gesture. New rows replace them, and all are refitted."""

    rows: Annotated[int, Setting("Windows kept for each gesture.", low=10, high=10000)] = 150

    def fit(self, rows: Floats, codes: Ints) -> Refit:
        gestures = codes // PHASES
        groups = [np.flatnonzero(gestures == gesture) for gesture in np.unique(gestures)]
        kept = np.concatenate([_spread(group, self.rows) for group in groups])
        self.features_, self.codes_ = rows[kept].astype(np.float32), codes[kept]
        return self

    def update(self, model: Model, examples: Examples) -> Model:
        new_rows, new_codes = teaching_rows(examples, model.recipe, model.pipeline.extract)
        rows, codes = self.merged(new_rows, new_codes)
        pipeline = replace(Pipeline.unfitted(model.recipe), features=model.pipeline.features)
        known, states = np.unique(codes, return_inverse=True)
        pipeline.learn(rows, states)
        return replace(
            model,
            state_labels=labels_of(known),
            pipeline=pipeline,
            decoders=teach(model.recipe, examples, pipeline, new_rows, new_codes, known),
            adaptation=replace(self).fit(rows, codes),
        )

    def merged(self, rows: Floats, codes: Ints) -> tuple[Floats, Ints]:
        """Return the rows to fit and their codes, given the new ones."""
        kept = ~np.isin(self.codes_ // PHASES, codes[codes % PHASES != RELEASE] // PHASES)
        return np.vstack((rows, self.features_[kept])), np.concatenate((codes, self.codes_[kept]))


def _spread(group: Ints, most: int) -> Ints:
    count = min(len(group), most)
    return group[np.arange(count) * len(group) // count]
