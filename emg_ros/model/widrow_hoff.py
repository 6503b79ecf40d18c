"""Ju's schemes for adapting autoregressive models (chapter 5 and 6.8)."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Annotated, ClassVar, Literal

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.classifiers.autoregressive import Autoregressive, Process
from emg_ros.errors import EmgError
from emg_ros.model.adaptation import Adaptation
from emg_ros.model.examples import Examples
from emg_ros.model.model import Model
from emg_ros.model.training import fit_decoders
from emg_ros.settings import Setting

EXAMPLE_S = 0.5  # Ju's examples have 512 samples at 1024 Hz.
Scheme = Literal["always", "conditional", "new-then-always", "retrain-new", "retrain-all"]


@dataclass
class WidrowHoff(Adaptation):
    """Updates the classifier `ar`, one half-second example at a time, and stores no signal."""

    classifiers: ClassVar[tuple[str, ...]] = ("ar",)
    scheme: Annotated[Scheme, Setting("How the new examples are used.")] = "always"

    def update(self, model: Model, examples: Examples) -> Model:
        classifier = copy.copy(_autoregressive(model))
        rows = examples.measure(model.pipeline.extract)
        reduced = model.pipeline.reduce(rows)
        taught = {k: reduced[examples.labels == k] for k in np.unique(examples.labels).tolist()}
        processes = dict(zip(model.state_labels.tolist(), classifier.processes(), strict=True))
        queues = {}
        for label, own in taught.items():
            if label not in processes or self.scheme == "retrain-new":
                processes[label] = classifier.fitted(classifier.moments(own), len(own))
            elif self.scheme == "retrain-all":
                processes[label] = _pooled(classifier, processes[label], own)
            else:
                count = min(len(own), max(1, round(len(own) * model.step_s / EXAMPLE_S)))
                queues[label] = np.array_split(own, count)
        state_labels = np.array(sorted(processes))
        classifier.classes_ = np.arange(len(state_labels))
        self._descend(classifier, dict(sorted(processes.items())), queues)
        pipeline = replace(model.pipeline, classifier=classifier)
        states, evidence = np.searchsorted(state_labels, examples.labels), pipeline.evidence(rows)
        decoders = fit_decoders(model.recipe, examples, states, evidence, state_labels)
        return replace(model, state_labels=state_labels, pipeline=pipeline, decoders=decoders)

    def _descend(
        self,
        classifier: Autoregressive,
        processes: dict[int, Process],
        queues: dict[int, list[Floats]],
    ) -> None:
        """Give the classifier these models, then rounds of one example from each label's queue."""
        steps = dict.fromkeys(queues, 0)
        classifier.set_processes(list(processes.values()))
        for examples in zip_longest(*queues.values()):
            for label, rows in zip(queues, examples, strict=True):
                if rows is None:
                    continue
                moments = classifier.moments(rows)
                named = list(processes)[classifier.costs(moments[None]).argmin()]
                if self.scheme == "conditional" and named == label:
                    continue
                if self.scheme == "new-then-always" and not steps[label]:
                    processes[label] = classifier.fitted(moments, len(rows))
                    steps[label] = 1
                    continue
                steps[label] += 1
                processes[label] = classifier.descended(processes[label], moments, steps[label])
            classifier.set_processes(list(processes.values()))


def with_scheme(model: Model, scheme: str) -> Model:
    """Return the model, set to adapt by another of Ju's schemes."""
    _autoregressive(model)
    recipe = model.recipe.changed(adaptation={"widrow_hoff": {"scheme": scheme}})
    return replace(model, recipe=recipe, adaptation=WidrowHoff(**recipe.adaptation.settings))


def _autoregressive(model: Model) -> Autoregressive:
    if not isinstance(model.pipeline.classifier, Autoregressive):
        raise EmgError(
            "the Widrow-Hoff schemes need the classifier ar, and this model has "
            f"{model.recipe.classifier.name}; train with ju-ar, or adapt by refit"
        )
    return model.pipeline.classifier


def _pooled(classifier: Autoregressive, old: Process, rows: Floats) -> Process:
    windows = old.windows + len(rows)
    moments = (old.windows * old.moments + len(rows) * classifier.moments(rows)) / windows
    return classifier.fitted(moments, windows)
