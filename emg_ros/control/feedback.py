"""Where the robot says its joints are."""

from __future__ import annotations

import math
from collections.abc import Iterable

from emg_ros.control import reasons
from emg_ros.control.profile import Profile

FRESH_S = 0.15
SLOW_FRESH_S = 0.5  # For grippers, whose drivers report seldom, and for the simulated arm.


class Feedback:
    def __init__(self, profile: Profile) -> None:
        self.positions: dict[str, float] = {}
        self._topics = " or ".join(profile.joint_states)
        self._lives = dict.fromkeys(profile.joints, SLOW_FRESH_S if profile.simulated else FRESH_S)
        if profile.gripper:
            self._lives[profile.gripper.joint] = SLOW_FRESH_S
        self._expiries = dict.fromkeys(self._lives, -math.inf)

    def update(self, positions: Iterable[tuple[str, float]], now: float) -> None:
        for name, position in positions:
            if name in self._lives and abs(position) < 1e6:
                self.positions[name] = position
                self._expiries[name] = now + self._lives[name]

    def problem(self, now: float) -> reasons.Reason | None:
        if min(self._expiries.values()) >= now:
            return None
        stale = next(name for name, expiry in self._expiries.items() if expiry < now)
        return reasons.NO_JOINT_STATES.about(stale, self._topics)
