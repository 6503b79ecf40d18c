"""The signal path that `predict`, the Python interface and the live nodes share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from emg_ros.decoding.base import Belief, Step
from emg_ros.model.classifying import Classifying
from emg_ros.model.decision import Decision
from emg_ros.recordings.recording import Frame

if TYPE_CHECKING:
    from emg_ros.model.model import Model

KNOWN = 0.5  # With less evidence than this, a window is like nothing that was trained.


class Decoding:
    """The second half of the signal path: it steadies the classifier's verdicts."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._indices = {label: index for index, label in enumerate(model.labels)}
        self._steps: list[Step] = []
        self._expected: int | None = None
        self._fault = ""

    def push(self, verdict: Decision) -> Decision:
        """Decide on one window. After a fault or a missing window, the decoders start afresh."""
        model = self.model
        if verdict.fault:
            self._expected, self._fault = None, verdict.fault
            return verdict
        # The filters ring on after a fault. That is decoded as rest, and must not pass for it.
        if self._fault and verdict.evidence.sum() < KNOWN:
            return verdict.spoiled(self._fault)
        self._fault = ""
        if verdict.sample != self._expected:
            self._steps = [decoder.start() for decoder in model.decoders]
        self._expected = verdict.sample + model.windowing.step
        raw = self._indices[verdict.raw]
        belief = Belief(raw, verdict.posteriors, verdict.evidence, verdict.levels)
        for step in self._steps:
            belief = step(belief)
        return Decision(
            verdict.sample,
            model.labels[belief.label],
            verdict.raw,
            model.labels,
            belief.posteriors,
            model.strength.of(verdict.levels, belief.label),
            verdict.levels,
            verdict.evidence,
        )


class Stream:
    """Both halves in one."""

    def __init__(self, model: Model) -> None:
        self._classifying, self._decoding = Classifying(model), Decoding(model)

    def push(self, chunk: Any) -> list[Decision]:
        """Take samples x channels, and return a decision for each window that they complete."""
        return [self._decoding.push(verdict) for verdict in self._classifying.push(chunk)]

    def push_frame(self, frame: Frame, name: str = "the stream") -> list[Decision]:
        verdicts = self._classifying.push_frame(frame, name)
        return [self._decoding.push(verdict) for verdict in verdicts]
