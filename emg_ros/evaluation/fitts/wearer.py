"""What a simulated person means to do, given what they saw a moment ago."""

from __future__ import annotations

from dataclasses import dataclass

from emg_ros.evaluation.fitts.steering import DIRECTIONS, TOP_SPEEDS
from emg_ros.evaluation.fitts.targets import LARGEST, SMALLEST, Cursor, Target

SETTLE_S = 0.4  # The wait after letting go, beyond the reaction time.
PATIENCE_S = 1.5  # A gesture that does nothing, or the wrong thing, for this long is made afresh.
ASTRAY = 3.0  # So is one that takes the cursor this far off its line.
LEARNING = 0.3
Sight = tuple[Target, Cursor] | None


@dataclass
class Stroke:
    direction: str
    start: Cursor
    held_s: float = 0.0
    useless_s: float = 0.0
    let_go_at: Cursor | None = None


class Wearer:
    """Corrects the largest error with one gesture, and lets go early to allow for the coasting.

    It learns each direction's speed, and how long the cursor coasts, from what it sees. So it
    suits itself to a slow or a quick recipe, as a person would.
    """

    def __init__(self, step_s: float, reaction_s: float) -> None:
        self._step_s, self._settle_s = step_s, reaction_s + SETTLE_S
        self._speeds = {name: TOP_SPEEDS[axis] / 2 for name, (axis, _) in DIRECTIONS.items()}
        self._coast_s = reaction_s + 0.2
        self._extra_s = 0.0  # Grows while brief strokes move nothing.
        self._stroke: Stroke | None = None
        self._rested_s = 0.0
        self._before = Cursor()

    def react(self, sight: Sight) -> str:
        """Take the screen of one reaction time ago, and return a direction, or "" for rest."""
        if sight is None:
            self._stroke, self._before = None, Cursor()
            return ""
        target, cursor = sight
        before, self._before = self._before, cursor
        if self._stroke is None:
            if direction := _largest_error(target, cursor):
                self._stroke = Stroke(direction, cursor)
            return direction
        stroke = self._stroke
        if stroke.let_go_at is None:
            if self._holds_on(stroke, target, before, cursor):
                return stroke.direction
            stroke.let_go_at, self._rested_s = cursor, 0.0
        self._rested_s += self._step_s
        if self._rested_s >= self._settle_s:
            self._learn(stroke, stroke.let_go_at, cursor)
            self._stroke = None
        return ""

    def _holds_on(self, stroke: Stroke, target: Target, before: Cursor, cursor: Cursor) -> bool:
        direction, step_s = stroke.direction, self._step_s
        axis, _ = DIRECTIONS[direction]
        stroke.held_s += step_s
        if (speed := _along(direction, before, cursor) / step_s) > 0:
            self._speeds[direction] += step_s * (speed - self._speeds[direction])
        else:
            stroke.useless_s += step_s
        off_line = max(abs(cursor[other] - stroke.start[other]) for other in {0, 1} - {axis})
        if off_line > ASTRAY or stroke.useless_s > PATIENCE_S + self._settle_s:
            return False
        left = _along(direction, cursor, _goal(target))
        if axis == 2:
            return left > 0  # The size stops at the best value by itself.
        unseen_s = min(stroke.held_s - self._extra_s, self._coast_s)
        return left > self._speeds[direction] * unseen_s

    def _learn(self, stroke: Stroke, let_go_at: Cursor, cursor: Cursor) -> None:
        direction = stroke.direction
        if DIRECTIONS[direction][0] == 2:
            return
        moved = _along(direction, stroke.start, cursor) > 0
        self._extra_s = self._extra_s / 2 if moved else min(self._extra_s + 0.1, PATIENCE_S)
        if _along(direction, stroke.start, let_go_at) > ASTRAY:
            coast_s = _along(direction, let_go_at, cursor) / self._speeds[direction]
            self._coast_s += LEARNING * (max(coast_s, 0.0) - self._coast_s)


def _goal(target: Target) -> Cursor:
    return Cursor(*target.centre, SMALLEST if target.pick else LARGEST)


def _along(direction: str, start: Cursor, end: Cursor) -> float:
    axis, sign = DIRECTIONS[direction]
    return sign * (end[axis] - start[axis])


def _largest_error(target: Target, cursor: Cursor) -> str:
    if target.holds(cursor):
        return ""
    return max(DIRECTIONS, key=lambda direction: _along(direction, cursor, _goal(target)))
