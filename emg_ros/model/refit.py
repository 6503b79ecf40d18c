"""The adaptation scheme that suits any classifier."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from emg_ros.arrays import Floats, Ints
from emg_ros.model.adaptation import Adaptation
from emg_ros.model.examples import Examples
from emg_ros.model.model import Model
from emg_ros.model.pipeline import Pipeline
from emg_ros.model.training import fit_decoders
from emg_ros.settings import Setting


@dataclass
class Refit(Adaptation):
    """Keeps some rows of features for each gesture. New rows replace them, and all are refitted."""

    rows: Annotated[int, Setting("Windows kept for each gesture.", low=10, high=10000)] = 150

    def fit(self, rows: Floats, states: Ints) -> Refit:
        groups = [np.flatnonzero(states == state) for state in np.unique(states)]
        kept = np.concatenate([group[:: -(-len(group) // self.rows)] for group in groups])
        self.features_, self.states_ = rows[kept], states[kept]
        return self

    def update(self, model: Model, examples: Examples) -> Model:
        old_labels = model.state_labels[self.states_]
        kept = ~np.isin(old_labels, examples.labels)
        new_rows = examples.measure(model.pipeline.extract)
        rows = np.vstack((new_rows, self.features_[kept]))
        labels = np.concatenate((examples.labels, old_labels[kept]))
        state_labels, states = np.unique(labels, return_inverse=True)
        pipeline = replace(Pipeline.unfitted(model.recipe), features=model.pipeline.features)
        pipeline.learn(rows, states)
        new_states, evidence = states[: len(new_rows)], pipeline.evidence(new_rows)
        return replace(
            model,
            state_labels=state_labels,
            pipeline=pipeline,
            decoders=fit_decoders(model.recipe, examples, new_states, evidence, state_labels),
            adaptation=Refit(self.rows).fit(rows, states),
        )
