"""Goals for a gripper. A goal outlives its sender, so each is a small step."""

from __future__ import annotations

import math

from emg_ros.control import reasons
from emg_ros.control.profile import Gripper, Motion
from emg_ros.control.reasons import Reason
from emg_ros.control.velocities import LONGEST_HORIZON_S, clamp

LEAD_S = 0.15  # A goal is at most this far ahead of the fingers, at top speed.
SMALLEST_STEP = 0.01  # Each goal restarts the controller's stall timer, so none is sent for less.
# Letting go cannot be taken back, nor can a whole stroke, so their gestures must last this long.
# That is longer than a failing electrode takes to be noticed.
COMMITMENT_S = 0.225


class Grip:
    """The goal moves only while a gesture asks, and only in that gesture's direction.

    So nothing but the opening gesture ever loosens a grasp. Positions here are shares of the
    stroke, from 0 (open) to 1 (closed).
    """

    def __init__(self, gripper: Gripper) -> None:
        self._gripper = gripper
        self._lead = max(gripper.speed * LEAD_S, 3 * SMALLEST_STEP)
        self._goal = math.inf
        self._unsent = self._held = 0.0
        self._direction = 0
        self._asked = -math.inf
        self.obstacle: Reason | None = None

    def target(self, measured: float) -> float:
        """Return the joint position that keeps the grip as it is."""
        if not self._gripper.whole_stroke:
            self._catch_up(self._share(measured))
        return self._gripper.open + self._goal * (self._gripper.closed - self._gripper.open)

    def advance(self, motion: Motion | None, share: float, measured: float, now: float) -> bool:
        """Return whether the target has changed."""
        elapsed = clamp(now - self._asked, 0.0, LONGEST_HORIZON_S)
        self._asked, self.obstacle = now, None
        direction, before = motion.direction if motion else 0, self._held
        if direction == self._direction:
            self._held += elapsed
        else:
            self._direction, self._unsent, self._held = direction, 0.0, 0.0
        if not direction:
            return False
        if self._gripper.whole_stroke:
            self._goal = float(direction > 0)
            return before < COMMITMENT_S <= self._held
        if direction < 0 and self._held < COMMITMENT_S:
            return False
        self._unsent += share * self._gripper.speed * elapsed
        return self._step(self._share(measured))

    def _step(self, fingers: float) -> bool:
        self._catch_up(fingers)
        direction = self._direction
        start = max(self._goal, fingers) if direction > 0 else self._goal
        to_end = 1 - start if direction > 0 else start
        to_leash = direction * (fingers - start) + self._lead
        step = min(self._unsent, to_end, to_leash)
        if step >= SMALLEST_STEP or step == to_end > 0:
            self._goal, self._unsent = start + direction * step, 0.0
            return True
        self._unsent = min(self._unsent, SMALLEST_STEP)
        if to_end <= 0:
            self.obstacle = reasons.LIMIT.about("the gripper")
        elif to_leash < SMALLEST_STEP:
            self.obstacle = reasons.GRIPPING
        return False

    def _catch_up(self, fingers: float) -> None:
        """Start from the fingers at first, and when something else has moved them."""
        if abs(self._goal - fingers) > 2 * self._lead:
            self._goal = fingers

    def _share(self, position: float) -> float:
        stroke = self._gripper.closed - self._gripper.open
        return clamp((position - self._gripper.open) / stroke, 0.0, 1.0)
