"""An arm that follows trajectories and twists as real controllers do, with a ball to pick up."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.control.kinematics import Kinematics
from emg_ros.control.messages import Command
from emg_ros.control.trajectory import Point, Trajectory
from emg_ros.control.velocities import clamp

BASE, GRIPPER, TOOL = "base_link", "gripper", "tool"
BALL_RADIUS, BALL_START = 0.025, (0.43, 0.0, 0.025)
GOAL_RADIUS, GOAL = 0.07, (0.36, 0.26, 0.0)  # A mat on the floor, to put the ball on.
REACH = 0.04  # The fingers close on a ball whose centre is this near to the tool's.
BALL_WIDTH = 0.52  # The gripper's position when it touches the ball.
CLEARANCE = 0.015
GRAVITY = 9.81
TWIST_TIMEOUT_S = 0.1  # As MoveIt Servo's.
DAMPING = 0.02
TWIST_WEIGHTS = np.array([1, 1, 1, 0.1, 0.1, 0.1])  # Position matters more than orientation.


class SimulatedArm:
    """Every `now` is in seconds on a steady clock. `positions` is as of the last call."""

    def __init__(self) -> None:
        self.kinematics = Kinematics()
        self._hinges = self.kinematics.driven
        self.positions = dict.fromkeys(self._hinges, 0.0) | {GRIPPER: self._hinges[GRIPPER].upper}
        self._poses = self.kinematics.poses(self.positions)
        self.ball: Floats = np.array(BALL_START)
        self.holding = False
        self._fall_speed = 0.0
        self._trajectory: Trajectory | None = None
        self._twist: Floats = np.zeros(6)
        self._twist_ends = -math.inf
        self._now: float | None = None

    @property
    def tool(self) -> Floats:
        """The point between the fingers, in the base frame."""
        return self._poses[TOOL][:3, 3]

    def obey(self, command: Command, now: float) -> None:
        if command.targets:
            point = Point(command.horizon, list(command.targets.values()))
            self.follow(list(command.targets), [point], now)
        if command.twist:
            self.servo(command.twist, now)

    def follow(self, names: Sequence[str], points: Sequence[Point], now: float) -> None:
        """Replace the running trajectory. Raise EmgError for one that a controller would refuse."""
        self.advance(now)
        self._trajectory = Trajectory(self.positions, names, points, now)

    def servo(self, twist: Sequence[float], now: float) -> None:
        """Move the tool in the base frame, for as long as twists keep coming."""
        self.advance(now)
        if all(abs(value) < 1e3 for value in twist):
            self._twist, self._twist_ends = np.array(twist), now + TWIST_TIMEOUT_S

    def advance(self, now: float) -> dict[str, float]:
        """Move on to `now`, and return the joints' positions."""
        before = now if self._now is None else self._now
        self._now, elapsed = max(now, before), max(now - before, 0.0)
        wanted = self._trajectory.at(now) if self._trajectory else {}
        if before < self._twist_ends and self._twist.any():
            wanted |= self._twisted(min(now, self._twist_ends) - before)
            if self._trajectory:
                self._trajectory.release(name for name in wanted if name != GRIPPER)
        if not wanted.items() <= self.positions.items():
            self._move(wanted, elapsed)
        self._carry(elapsed)
        return self.positions

    def _twisted(self, seconds: float) -> dict[str, float]:
        """Solve for the joints by damped least squares, slowing all alike to keep their limits."""
        names = [name for name in self._hinges if name != GRIPPER]
        jacobian = self.kinematics.jacobian(self._poses, names, TOOL) * TWIST_WEIGHTS[:, None]
        damped = jacobian @ jacobian.T + DAMPING**2 * np.eye(6)
        rates = jacobian.T @ np.linalg.solve(damped, self._twist * TWIST_WEIGHTS)
        rates /= max(1.0, *(abs(rates) / [self._hinges[name].speed for name in names]))
        return {
            name: self.positions[name] + float(rate) * seconds
            for name, rate in zip(names, rates, strict=True)
        }

    def _move(self, wanted: Mapping[str, float], elapsed: float) -> None:
        moved = dict(self.positions)
        for name, target in wanted.items():
            hinge, position = self._hinges[name], moved[name]
            stride = hinge.speed * elapsed
            target = clamp(target, hinge.lower, hinge.upper)
            moved[name] = clamp(target, position - stride, position + stride)
        within_reach = self.holding or math.dist(self.tool, self.ball) < REACH
        squeezes = moved[GRIPPER] - 1e-6 <= BALL_WIDTH <= self.positions[GRIPPER]
        self.holding = within_reach and squeezes
        if self.holding:
            moved[GRIPPER] = BALL_WIDTH
        if moved == self.positions:
            return
        poses = self.kinematics.poses(moved)
        if min(pose[2, 3] for pose in list(poses.values())[1:]) >= CLEARANCE:
            self.positions, self._poses = moved, poses
        else:  # The floor stops the arm.
            self.positions = self.positions | {GRIPPER: moved[GRIPPER]}

    def _carry(self, elapsed: float) -> None:
        x, y, z = self.tool if self.holding else self.ball
        falling = z > BALL_RADIUS and not self.holding
        self._fall_speed = self._fall_speed + GRAVITY * elapsed if falling else 0.0
        if falling or self.holding:
            self.ball = np.array([x, y, max(z - self._fall_speed * elapsed, BALL_RADIUS)])
