"""Updating a model from a little new labelled data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from emg_ros.arrays import Floats, Ints
from emg_ros.errors import EmgError
from emg_ros.features.amplitude import root_mean_square
from emg_ros.model.examples import Examples, usable_takes
from emg_ros.model.model import Model
from emg_ros.model.strength import Strength
from emg_ros.parts import Part
from emg_ros.recordings.recording import Recording


class Adaptation(Part):
    """A scheme for `adapt`. It keeps from training whatever it will need."""

    def fit(self, rows: Floats, codes: Ints) -> Adaptation:
        """Take the rows of features that were trained on, and the codes of their states."""
        return self

    def update(self, model: Model, examples: Examples) -> Model:
        """Return a new model for the labels `examples.names`, and leave `model` as it is."""
        raise NotImplementedError


def adapt(model: Model, recordings: Recording | Sequence[Recording]) -> Model:
    """Return a model that has learned the recordings' gestures afresh, and kept its others."""
    recordings = [recordings] if isinstance(recordings, Recording) else recordings
    if not recordings:
        raise EmgError("there is nothing to adapt to; give at least one recording")
    scales = [model.scale_of(recording, recording.name) for recording in recordings]
    takes = usable_takes(recordings, scales, model.windowing)
    takes = [replace(take, rate=model.rate) for take in takes]
    examples = Examples.of(takes, model.recipe, model.sections, model.rate, model.labels)
    levels = examples.measure(root_mean_square)
    updated = model.adaptation.update(model, examples)
    return replace(
        updated,
        labels=examples.names,
        health=model.health.widened(examples.health),
        strength=Strength().fit(levels, examples.labels, len(examples.names), updated.strength),
    )
