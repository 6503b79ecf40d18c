"""How fast a gesture moves what it moves."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping

from emg_ros.recordings.recording import REST

FULL_SPEED_AT = 2.0  # The strength that reaches the speed limit when the gain is 1.


class Throttle:
    """Turns each decision into a share of the top speed: strength x gain x ramp / 2, at most 1.

    The ramp is Ferreira's: the share of the last `ramp` decisions that agree with the newest. A
    stray decision hardly moves the arm, and rest stops it with no delay.
    """

    def __init__(self, ramp: int = 4, gains: Mapping[str, float] | None = None) -> None:
        self.gains = dict(gains or {})  # A gesture that is left out has a gain of 1.
        self._ramp = ramp
        self._recent: deque[str] = deque(maxlen=ramp)

    def push(self, gesture: str, strength: float) -> float:
        self._recent.append(gesture)
        if gesture == REST or not strength > 0:
            return 0.0
        effort = min(strength, FULL_SPEED_AT) * self.gains.get(gesture, 1.0) / FULL_SPEED_AT
        return min(effort, 1.0) * self._recent.count(gesture) / self._ramp

    def reset(self) -> None:
        self._recent.clear()
