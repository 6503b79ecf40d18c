"""A trained model: a recipe, what its parts learned, and the signal that it expects."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from emg_ros.arrays import Array, Floats, Ints
from emg_ros.decoding.base import Decoder
from emg_ros.errors import EmgError
from emg_ros.features.health import Health
from emg_ros.features.windows import Windowing
from emg_ros.model.pipeline import Pipeline
from emg_ros.model.recipe import Recipe
from emg_ros.model.stream import Stream
from emg_ros.model.strength import Strength
from emg_ros.parts import Part
from emg_ros.recordings.recording import Frame, Recording, check_order, same_rate
from emg_ros.units import conversion

if TYPE_CHECKING:
    from emg_ros.model.adaptation import Adaptation


BRIEF = 0.05  # How likely a window is to be of an onset or a release, beside a hold.


@dataclass(frozen=True, eq=False)
class Model:
    recipe: Recipe
    rate: float
    channels: int
    unit: str
    labels: tuple[str, ...]  # Rest comes first, even where it was never recorded.
    state_labels: Ints  # For each state of the classifier, its index in `labels`.
    sections: Floats  # The filters, as second-order sections.
    pipeline: Pipeline
    decoders: list[Decoder]
    health: Health
    strength: Strength
    adaptation: Adaptation
    channel_names: tuple[str, ...] = ()

    def stream(self) -> Stream:
        """Return a fresh stream, which turns chunks of samples into decisions."""
        return Stream(self)

    @cached_property
    def windowing(self) -> Windowing:
        return Windowing.at(self.rate, self.recipe.window_ms, self.recipe.step_ms)

    @property
    def step_s(self) -> float:
        return self.windowing.step / self.rate

    @cached_property
    def membership(self) -> Floats:
        """States x labels: it sums evidence into posteriors, which then need normalising."""
        # A label's first state is its hold. Its others are onsets and releases.
        priors = np.full(len(self.state_labels), BRIEF)
        priors[np.unique(self.state_labels, return_index=True)[1]] = 1
        return priors[:, None] * np.eye(len(self.labels))[self.state_labels]

    @cached_property
    def fingerprint(self) -> str:
        """A short text that differs between models, so that two nodes can tell if they agree."""
        digest = hashlib.sha256(repr(self.labels).encode())
        for _, array in sorted(self.arrays().items()):
            digest.update(array.tobytes())
        return digest.hexdigest()[:12]

    def parts(self) -> Iterator[tuple[str, Part]]:
        """Yield each fitted part with its name in the model file."""
        groups: dict[str, Sequence[Part]] = {
            "features": self.pipeline.features,
            "reductions": self.pipeline.reductions,
            "decoders": self.decoders,
        }
        for kind, parts in groups.items():
            yield from ((f"{kind}.{index}", part) for index, part in enumerate(parts))
        yield "classifier", self.pipeline.classifier
        yield "health", self.health
        yield "strength", self.strength
        yield "adaptation", self.adaptation

    def arrays(self) -> dict[str, Array]:
        learned = {
            f"{name}/{key}": np.asarray(array)
            for name, part in self.parts()
            for key, array in part.get_state().items()
        }
        return {"sections": self.sections, "state_labels": self.state_labels} | learned

    def scale_of(self, signal: Recording | Frame, name: str) -> float:
        """Return the factor that brings a signal to the model's unit, or refuse the signal."""
        check_order(name, signal.channel_names, self.channel_names)
        return self.scale_for(name, signal.rate, signal.channels, signal.unit)

    def scale_for(self, name: str, rate: float | None, channels: int, unit: str) -> float:
        if channels != self.channels:
            raise EmgError(
                f"{name} has {channels} channels but the model has {self.channels}; "
                "use the channels that it was trained on, or train a new model"
            )
        if rate is not None and not same_rate(rate, self.rate):
            raise EmgError(
                f"{name} has a rate of {rate:g} Hz but the model has {self.rate:g} Hz; "
                "correct the rate, or train a new model"
            )
        return conversion(unit, self.unit)
