"""What a calibration has recorded: all of it on disk, and the good repetitions in memory."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

import numpy as np

from emg_ros.calibration.plan import Step
from emg_ros.recordings.cues import Cue
from emg_ros.recordings.gathering import gather
from emg_ros.recordings.recording import Frame, Recording
from emg_ros.recordings.writing import Writer, open_writer

ACTIVITY = "calibration"


@dataclass(eq=False)
class Take:
    """The frames of one step, all from one stream."""

    step: Step
    frames: list[Frame] = field(default_factory=list)
    seconds: float = 0.0


class Notebook:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.cue: Cue | None = None  # The standing one.
        self.last: Frame | None = None
        self.takes: list[Take] = []
        self._writer: Writer | None = None
        self._unsent: list[Cue] = []

    def write(self, frame: Frame, take: Take) -> None:
        if self.last is None or frame.stream_id != self.last.stream_id:
            self._announce(Cue(take.step.label, frame.first_sample, 0, frame.stream_id, ACTIVITY))
        self.last = frame = replace(frame, cue=take.step.label)
        self._writer = self._writer or open_writer(self.path)
        self._writer.write(frame)
        if frame.cue:
            take.frames.append(frame)
            take.seconds += len(frame.samples) / frame.rate

    def ask_for(self, label: str) -> None:
        if self.last is not None:
            self._announce(Cue(label, end_of(self.last), 0, self.last.stream_id, ACTIVITY))

    def withdraw(self, take: Take) -> None:
        """Take the label off a spoiled step. Its samples stay in the raw recording."""
        self.takes = [kept for kept in self.takes if kept is not take]
        if take.frames and self._writer:
            first, last = take.frames[0], take.frames[-1]
            self._unsent.append(Cue("", first.first_sample, end_of(last), last.stream_id, ACTIVITY))
            self._writer.cue(self._unsent[-1])

    def new_cues(self) -> list[Cue]:
        cues, self._unsent = self._unsent, []
        return cues

    def lessons(self) -> Recording:
        frames = (frame for take in self.takes if not take.step.testing for frame in take.frames)
        return gather((f for f in frames if np.isfinite(f.samples).all()), str(self.path))

    def close(self) -> None:
        if self._writer:
            self._writer.close()
            self._writer = None

    def _announce(self, cue: Cue) -> None:
        self.cue = cue
        self._unsent.append(cue)


def end_of(frame: Frame) -> int:
    return frame.first_sample + len(frame.samples)


def unused_path(model: Path) -> Path:
    """Return a name for the raw recording, beside the model."""
    stem = f"{model.stem}-{time.strftime('%Y%m%d-%H%M%S')}"
    names = (model.with_name(f"{stem}{f'-{n}' if n > 1 else ''}.csv") for n in count(1))
    return next(name for name in names if not name.exists())
