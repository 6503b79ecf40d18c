"""Publishes a source's samples."""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from emg_ros import msg
from emg_ros.chain.cueing import Cueing
from emg_ros.chain.report import ERROR, OK, WARN, Report
from emg_ros.errors import EmgError
from emg_ros.nodes import qos
from emg_ros.nodes.audience import Audience
from emg_ros.nodes.base import TICK_S, BaseNode
from emg_ros.nodes.messages import CUES, FRAMES, cue_message, cue_of, frame_message
from emg_ros.recordings.recording import Frame
from emg_ros.settings import Setting
from emg_ros.sources.replay import Replay
from emg_ros.sources.simulated import Simulated
from emg_ros.sources.table import HIGHEST_RATE, open_source


class DriverNode(BaseNode):
    @dataclass(frozen=True)
    class Parameters:
        source: Annotated[
            str,
            Setting(
                "A recording's path, `simulated`, or a device such as `bitalino:/dev/rfcomm0`."
            ),
        ] = "simulated"
        rate: Annotated[
            float,
            Setting(
                "The sampling rate, where the source does not tell; else 0.", "Hz", 0, HIGHEST_RATE
            ),
        ] = 0.0
        loop: Annotated[bool, Setting("Play a recording again and again.")] = False

    def __init__(self, **options: Any) -> None:
        super().__init__("driver", **options)
        settings = self.settings
        try:
            self._source = open_source(settings.source, settings.rate or None, settings.loop)
        except EmgError as error:
            problem = str(error).replace("--rate HZ", "-p rate:=HZ")
            raise EmgError(f"driver: source: {problem}") from error
        self._frames = self.create_publisher(msg.EmgFrame, FRAMES, qos.STREAM)
        self._cues = self.create_publisher(msg.Cue, CUES, qos.EVENTS)
        self._cueing, self._cueing_lock = Cueing(self._source), threading.Lock()
        self.listen(msg.Cue, CUES, self._on_cue, qos.EVENTS)
        self._message = msg.EmgFrame()
        self._last: Frame | None = None
        self._lost = 0
        self._failure: BaseException | None = None
        self._ending = threading.Event()
        # Reading blocks, so it has a thread of its own, and a frame leaves as soon as it is there.
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._audience: Audience | None = None
        if isinstance(self._source, Replay):
            self._audience = Audience(self, self._frames)
        else:
            self._reader.start()

    def tick(self) -> None:
        if self._audience and self._audience.is_seated(time.monotonic()):
            self._audience = None
            self._reader.start()
        super().tick()

    def report(self) -> Report:
        if self._failure:
            return Report(ERROR, f"{self._failure}; restart the driver")
        if self._audience:
            return Report(OK, f"waiting for a listener on {FRAMES} before playing")
        if self._source.problem:
            return Report(WARN if self._source.finished else ERROR, self._source.problem)
        if self._last is None:
            return Report(OK, "waiting for the first samples")
        return Report(
            OK, f"sending {self._last.samples.shape[1]} channels at {self._last.rate:g} Hz"
        )

    def details(self) -> Mapping[str, object]:
        return {
            "source": self.settings.source,
            "simulated": isinstance(self._source, Simulated),
            "finished": self._source.finished,
            "lost_samples": self._lost,
        }

    def finish(self) -> None:
        self._ending.set()
        if self._reader.is_alive():
            self._reader.join()
        self._source.close()

    def _read(self) -> None:
        try:
            while not self._ending.is_set():
                if frame := self._source.read(TICK_S):
                    self._publish_frame(frame)
        except Exception as error:
            self._failure = error
            if not isinstance(error, EmgError | OSError):
                raise

    def _publish_frame(self, frame: Frame) -> None:
        self._message.header.stamp = stamp = self.stamp()
        with self._cueing_lock:
            cue = self._cueing.tell(frame, time.monotonic())
        if cue:
            message = cue_message(cue)
            message.header.stamp = stamp
            self._cues.publish(message)
        self._frames.publish(frame_message(frame, self._message))
        last, self._last = self._last, frame
        if last and last.stream_id == frame.stream_id:
            self._lost += max(0, frame.first_sample - last.first_sample - len(last.samples))

    def _on_cue(self, message: Any) -> None:
        with self._cueing_lock:
            self._cueing.hear(cue_of(message), time.monotonic())
