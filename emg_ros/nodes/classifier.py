"""Turns frames into a verdict on each window."""

from __future__ import annotations

from typing import Any

from emg_ros import msg
from emg_ros.model.classifying import Classifying
from emg_ros.model.model import Model
from emg_ros.nodes.messages import FRAMES, VERDICTS, frame_of
from emg_ros.nodes.stage import StageNode


class ClassifierNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("classifier", msg.EmgFrame, FRAMES, VERDICTS, **options)

    def restart(self, model: Model) -> None:
        self._classifying = Classifying(model)

    def process(self, message: Any) -> None:
        for verdict in self._classifying.push_frame(frame_of(message), FRAMES):
            self.send(verdict, message)
