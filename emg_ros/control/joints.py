"""Targets for a trajectory controller, which end by themselves if no more follow."""

from __future__ import annotations

import math
from collections.abc import Mapping

from emg_ros.control import reasons
from emg_ros.control.profile import Motion, Profile
from emg_ros.control.reasons import Reason
from emg_ros.control.velocities import Velocities

SETTLING_S = 0.3
ARRIVED = 0.02  # Of the way that a joint covers in one horizon.


class Joints:
    """Keeps a reference position for each joint, and aims one horizon ahead of it.

    Aiming from the measured position would turn its noise into jitter, and let a joint that sags
    sink further with each command.
    """

    def __init__(self, profile: Profile, measured: Mapping[str, float]) -> None:
        self._joints, self._slack, self._measured = profile.joints, profile.slack, measured
        self._velocities = Velocities(profile.joints)
        self._reference = dict.fromkeys(profile.joints, math.inf)
        self._settles = -math.inf
        self.obstacle: Reason | None = None

    def advance(
        self, motion: Motion | None, share: float, horizon: float, now: float, *, always: bool
    ) -> dict[str, float] | None:
        """Return the targets to send. Unless `always`, a still arm needs none."""
        velocities = self._velocities
        self.obstacle = None
        for name, travel in velocities.catch_up(now).items():
            self._reference[name] += travel
        needed = always or bool(velocities.moving)
        if not velocities.moving:
            velocities.horizon = horizon
        wanted = {}
        if motion or needed:
            self._compare(adopt=now > self._settles)
        if motion and not self.obstacle and (speed := self._speed(motion, share)):
            wanted[motion.axis] = motion.direction * speed
        velocities.steer(wanted, now)
        if self.astray or not (needed or wanted):
            return None
        self._settles = now + velocities.horizon + SETTLING_S
        targets = self._reference.copy()
        for name, velocity in velocities.moving.items():
            targets[name] += velocity * velocities.horizon
        return targets

    @property
    def horizon(self) -> float:
        return self._velocities.horizon

    @property
    def astray(self) -> bool:
        return self.obstacle is not None and self.obstacle.code == reasons.ASTRAY.code

    def _compare(self, adopt: bool) -> None:
        """Start from wherever a settled arm has been put, and notice a moving one that strays."""
        for name, joint in self._joints.items():
            measured, reference = self._measured[name], self._reference[name]
            if joint.continuous and math.isfinite(reference):
                reference += math.tau * round((measured - reference) / math.tau)
            error = abs(measured - reference)
            if error > self._slack:
                if adopt:
                    reference = measured
                elif error > 2 * (joint.top_speed * self.horizon + self._slack):
                    self.obstacle = reasons.ASTRAY.about(name)
            self._reference[name] = reference

    def _speed(self, motion: Motion, share: float) -> float:
        """Slow down so that the target stays within the limits, and near the measured position."""
        name, direction = motion.axis, motion.direction
        joint, reference = self._joints[name], self._reference[name]
        reach = joint.top_speed * self.horizon
        to_limit = direction * ((joint.upper if direction > 0 else joint.lower) - reference)
        to_leash = direction * (self._measured[name] - reference) + reach + self._slack
        room = min(to_limit, to_leash)
        if room < ARRIVED * reach:
            self.obstacle = (reasons.LIMIT if room == to_limit else reasons.BLOCKED).about(name)
            return 0.0
        return min(share * joint.top_speed, room / self.horizon)
