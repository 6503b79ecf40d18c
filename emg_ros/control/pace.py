"""Telling fresh gestures from a backlog, with no clock in common with their sender."""

from __future__ import annotations

import math
from enum import Enum, auto

LATE_S = 0.15
LASTING_S = 1.0


class Arrival(Enum):
    FRESH = auto()
    FIRST = auto()  # Of a new stream.
    LATE = auto()
    DELAYED = auto()  # Equally late for so long that this delay counts as normal from now on.


class Pace:
    """Compares each gesture's place in its stream with the time of its arrival.

    The least difference yet seen is the normal delay. Stamps play no part, since hosts' clocks
    differ and bags carry old ones. A second of signal may take `1 + drift` seconds to come.
    """

    def __init__(self, drift: float) -> None:
        self._drift = drift
        self._stream_id: int | None = None
        self._signal_time = self._arrived = self._normal = 0.0
        self._late_by, self._late_since = math.inf, 0.0

    def judge(self, stream_id: int, signal_time: float, now: float) -> Arrival:
        delay, advance = now - signal_time, signal_time - self._signal_time
        continues = stream_id == self._stream_id and advance > 0
        allowance = self._drift * min(now - self._arrived, advance)
        self._stream_id, self._signal_time, self._arrived = stream_id, signal_time, now
        self._normal = min(delay, self._normal + allowance) if continues else delay
        if delay - self._normal <= LATE_S:
            self._late_by = math.inf
            return Arrival.FRESH if continues else Arrival.FIRST
        if abs(delay - self._late_by) > LATE_S:
            self._late_by, self._late_since = delay, now
        if now - self._late_since < LASTING_S:
            return Arrival.LATE
        self._normal = delay
        return Arrival.DELAYED
