"""What RViz shows beside the arm. The panel stands in the base frame's x-z plane. Lengths in m."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from emg_ros.control.messages import Status
from emg_ros.control.safety import DISABLED, ENABLED
from emg_ros.control.simulated_arm import BALL_RADIUS, GOAL, GOAL_RADIUS
from emg_ros.model.decision import Decision

Colour = tuple[float, float, float]
Position = tuple[float, float, float]
WHITE, GREY, DARK = (0.95, 0.95, 0.95), (0.6, 0.64, 0.7), (0.24, 0.26, 0.3)
TEAL, AMBER, RED = (0.1, 0.8, 0.75), (1.0, 0.7, 0.15), (1.0, 0.3, 0.25)
LEFT, WIDTH = -0.95, 0.7
CENTRE = LEFT + WIDTH / 2


def state(status: Status | None) -> Iterator[Any]:
    if status is None:
        yield _text("state", "teleop is silent", CENTRE, 0.92, 0.055, RED)
        return
    colour = {ENABLED: TEAL, DISABLED: AMBER}.get(status.state, RED)
    yield _text("state", f"{status.robot}: {status.state}", CENTRE, 0.92, 0.055, colour)
    why = textwrap.fill(status.message, 48, max_lines=3)
    yield _text("reason", why, CENTRE, 0.82, 0.03, (GREY, AMBER, RED)[min(status.level, 2)])
    modes = "  ".join(f"[{mode}]" if mode == status.mode else mode for mode in status.modes)
    yield _text("mode", modes, CENTRE, 0.73, 0.036, WHITE)


def gesture(decision: Decision | None) -> Iterator[Any]:
    if decision is None or decision.fault:
        yield _text("gesture", "unusable" if decision else "no gestures", CENTRE, 0.64, 0.07, RED)
    else:
        yield _text("gesture", decision.gesture, CENTRE, 0.64, 0.07, WHITE)


def posteriors(decision: Decision) -> Iterator[Any]:
    rows = list(zip(decision.labels, decision.posteriors.tolist(), strict=False))
    if not rows:
        return
    pitch, start, length = min(0.045, 0.38 / len(rows)), LEFT + 0.25, WIDTH - 0.25
    lines = []
    for row, (label, posterior) in enumerate(rows):
        z, end = 0.55 - row * pitch, start + length * _share(posterior)
        yield _text("posteriors", label[:16], LEFT + 0.11, z, 0.7 * pitch, GREY, row + 1)
        colour = TEAL if label == decision.gesture else GREY
        lines += [((start, z), (end, z), colour), ((end, z), (start + length, z), DARK)]
    yield _bars("posteriors", lines, 0.6 * pitch)


def levels(shares: Sequence[float]) -> Iterator[Any]:
    if not shares:
        return
    pitch, lines = WIDTH / len(shares), []
    for channel, share in enumerate(shares):
        x, top = LEFT + (channel + 0.5) * pitch, 0.04 + 0.1 * _share(share)
        lines += [((x, 0.04), (x, top), AMBER), ((x, top), (x, 0.14), DARK)]
    yield _bars("levels", lines, min(0.6 * pitch, 0.06))
    yield _text("levels", f"channels 1 to {len(shares)}", CENTRE, 0.015, 0.025, GREY, 1)


def scene(ball: Position) -> Iterator[Any]:
    yield _marker("scene", 0, Marker.SPHERE, ball, (2 * BALL_RADIUS,) * 3, AMBER)
    yield _marker(
        "scene", 1, Marker.CYLINDER, GOAL, (2 * GOAL_RADIUS, 2 * GOAL_RADIUS, 0.004), TEAL
    )


def _share(value: float) -> float:
    return min(value, 1.0) if value > 0 else 0.0


def _text(
    name: str, text: str, x: float, z: float, height: float, colour: Colour, number: int = 0
) -> Any:
    scale = (0.4 * height, 0.0, height)  # x is the width of a space.
    marker = _marker(name, number, Marker.TEXT_VIEW_FACING, (x, 0.0, z), scale, colour)
    marker.text = text.encode("ascii", "replace").decode().strip() or "?"  # RViz draws bytes.
    return marker


def _bars(name: str, lines: Sequence[tuple[Any, Any, Colour]], width: float) -> Any:
    marker = _marker(name, 0, Marker.LINE_LIST, (0.0, 0.0, 0.0), (width, 0.0, 0.0), WHITE)
    for start, end, colour in lines:
        if start != end:
            marker.points += [Point(x=x, z=z) for x, z in (start, end)]
            marker.colors += [_rgba(colour)] * 2
    return marker


def _marker(
    name: str, number: int, kind: int, at: Position, scale: Position, colour: Colour
) -> Any:
    marker = Marker(ns=name, id=number, type=kind, color=_rgba(colour))
    marker.pose.position.x, marker.pose.position.y, marker.pose.position.z = at
    marker.scale.x, marker.scale.y, marker.scale.z = scale
    return marker


def _rgba(colour: Colour) -> Any:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
