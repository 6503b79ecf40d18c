"""Steadies the classifier's verdicts into gestures."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from emg_ros import msg
from emg_ros.decoding.base import REST_INDEX
from emg_ros.errors import EmgError
from emg_ros.model.decision import Decision
from emg_ros.model.model import Model
from emg_ros.model.steadiness import with_steadiness
from emg_ros.model.stream import Decoding
from emg_ros.nodes.messages import GESTURES, VERDICTS, decision_of
from emg_ros.nodes.stage import StageNode
from emg_ros.recordings.recording import REST
from emg_ros.settings import Setting


class DecoderNode(StageNode):
    @dataclass(frozen=True)
    class Parameters(StageNode.Parameters):
        steadiness: Annotated[
            float,
            Setting("From 0, quickest, to 1, steadiest. Below 0, the model's own.", low=-1, high=1),
        ] = -1.0

    LIVE = ("model", "steadiness")

    def __init__(self, **options: Any) -> None:
        super().__init__("decoder", msg.Gesture, VERDICTS, GESTURES, **options)

    def tuned(self, model: Model, settings: Any) -> Model:
        return model if settings.steadiness < 0 else with_steadiness(model, settings.steadiness)

    def restart(self, model: Model) -> None:
        self._decoding = Decoding(model)
        self._stream_id: int | None = None

    def process(self, message: Any) -> None:
        if message.stream_id != self._stream_id:
            self.restart(self.model)
            self._stream_id = message.stream_id
        verdict = decision_of(message)
        if problem := self._misfit(verdict, message.model_id):
            self.send(self._decoding.push(self._refused(verdict.sample, problem)), message)
            raise EmgError(problem)
        self.send(self._decoding.push(verdict), message)

    def _misfit(self, verdict: Decision, model_id: str) -> str:
        model = self.model
        if model_id != model.fingerprint:
            return "the classifier and the decoder have different models; give both the same model"
        sizes = len(verdict.posteriors), len(verdict.evidence), len(verdict.levels)
        if (
            verdict.raw not in model.labels
            or sizes != (len(model.labels), len(model.state_labels), model.channels)
            or not math.isfinite(sum(verdict.evidence.tolist() + verdict.posteriors.tolist()))
        ):
            return f"a message on {VERDICTS} does not fit the model; correct its publisher"
        return ""

    def _refused(self, sample: int, fault: str) -> Decision:
        labels, nothing = self.model.labels, np.zeros(0)
        posteriors = np.eye(len(labels))[REST_INDEX]
        return Decision(sample, REST, REST, labels, posteriors, 0.0, nothing, nothing, fault)
