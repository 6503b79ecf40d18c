"""A jointed hand, as rods in space.

x runs from the wrist to the fingers, y towards the thumb, and z out of the back of the hand.
Lengths are in millimetres and angles in degrees.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from emg_ros.arrays import Floats

X, Y, Z = range(3)
Point = tuple[float, float, float]
Limb = list[tuple[Floats, float]]  # Lines through points, each with its radius.
# From the index finger: its knuckle, its length, and how far it swings when the hand is spread.
FINGERS = ((86, 27, 78, 1.0), (90, 8, 86, 0.2), (86, -11, 80, -0.6), (78, -28, 64, -1.5))
PHALANGES = ((0.44, 80), (0.31, 95), (0.25, 60))  # Share of the length, and bend in a fist.
THUMB_ROOT = (16, 18, -6)


@dataclass(frozen=True)
class Pose:
    flex: float = 0  # Towards the palm.
    deviate: float = 0  # Towards the thumb.
    roll: float = 0  # From palm down, through thumb up, to palm up at 180.
    curls: tuple[float, ...] = (0.08, 0.08, 0.08, 0.08)  # 1 in a fist.
    spread: float = 2
    thumb: tuple[Point, ...] = ((44, 42, -14), (72, 50, -20), (96, 50, -22))


def turn(axis: int, degrees: float) -> Floats:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    one, other = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(3)
    matrix[[one, one, other, other], [one, other, one, other]] = cos, -sin, sin, cos
    return matrix


def limbs(pose: Pose) -> list[Limb]:
    """Return the forearm with the palm, then the thumb, then the four fingers."""
    forearm = turn(X, pose.roll)
    hand = forearm @ turn(Y, pose.flex) @ turn(Z, pose.deviate)
    arm = [np.array([(-150, y * 1.4, 0), (-4, y, 0)]) @ forearm.T for y in (-6, 6)]
    palm = [np.array([(10, y * 0.55, 0), (x - 4, y * 0.92, 0)]) @ hand.T for x, y, *_ in FINGERS]
    ball = np.array([THUMB_ROOT, pose.thumb[0]]) @ hand.T
    body = [(rod, 20.0) for rod in arm] + [(rod, 14.0) for rod in palm] + [(ball, 17.0)]
    fingers = [
        [(_finger((x, y, 0), length, swing * pose.spread, curl) @ hand.T, 9.5)]
        for (x, y, length, swing), curl in zip(FINGERS, pose.curls, strict=True)
    ]
    return [body, [(np.array(pose.thumb) @ hand.T, 11.0)], *fingers]


def _finger(knuckle: Point, length: float, swing: float, curl: float) -> Floats:
    points, heading = [np.array(knuckle, float)], turn(Z, swing)
    for share, bend in PHALANGES:
        heading = heading @ turn(Y, bend * curl)
        points.append(points[-1] + heading[:, X] * share * length)
    return np.array(points)
