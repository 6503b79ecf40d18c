"""What a run came to."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from emg_ros.chain.monitor import Monitor
from emg_ros.model.decision import Decision

DRAIN_S = 1.0  # For a recording's last decisions to arrive, and the arm to come to rest.
NO_SHOW_S = 30.0  # A timed run ends even if no decision ever comes.


class Tally:
    def __init__(self) -> None:
        self.gestures = Counter[str]()
        self.unusable = 0
        self.joints: dict[str, tuple[float, float]] = {}  # The lowest and highest position.
        self._first_at = time.monotonic() + NO_SHOW_S
        self._last_at, self._finished_at = 0.0, math.inf

    @contextmanager
    def watching(self, monitor: Monitor) -> Iterator[None]:
        with monitor.decisions.heard_by(self._count), monitor.joints.heard_by(self._widen):
            yield

    def is_over(self, seconds: float, finished: bool) -> bool:
        """Say whether decisions have come for so long, or the source has ended and none is left."""
        now = time.monotonic()
        if finished:
            self._finished_at = min(self._finished_at, now)
        drained = now - max(self._last_at, self._finished_at) > DRAIN_S
        return drained or now - self._first_at >= seconds

    def summary(self) -> dict[str, object]:
        return {
            "decisions": self.gestures.total(),
            "unusable": self.unusable,
            "gestures": self.gestures,
            "joints": self.joints,
        }

    def _count(self, decision: Decision) -> None:
        self._last_at = time.monotonic()
        if not self.gestures:
            self._first_at = self._last_at
        self.gestures[decision.gesture] += 1
        self.unusable += not decision.usable

    def _widen(self, positions: dict[str, float]) -> None:
        for name, position in positions.items():
            low, high = self.joints.get(name, (position, position))
            self.joints[name] = min(low, position), max(high, position)
