"""The picture of Fitts's test."""

from __future__ import annotations

from emg_ros.console.markup import box, table, text
from emg_ros.console.pictures import picture
from emg_ros.evaluation.fitts import scores
from emg_ros.evaluation.fitts.attempt import DWELL_S, MOST_OVERSHOOTS, TIME_OUT_S, Attempt
from emg_ros.evaluation.fitts.sitting import Sitting
from emg_ros.evaluation.fitts.targets import BORDER, USUAL

TRAIL_POINTS = 300


def arena(sitting: Sitting, practice: bool, gesture: str) -> str:
    if sitting.done:
        return _results(sitting)
    attempt, number = sitting.attempt, len(sitting.ended) + 1
    if attempt:
        task = "Shrink into the target" if attempt.target.pick else "Grow around the target"
        left_s = TIME_OUT_S - attempt.seconds
        tally = f"{left_s:.0f} s left · {attempt.overshoots} of {MOST_OVERSHOOTS} overshoots"
        task += f", and stay for {DWELL_S:g} s."
    else:
        task, tally = "Rest until the target appears.", _last_outcome(sitting)
    keys = (
        box(
            "key" + " chosen" * (name == gesture), picture(name), text("", way), text("aside", name)
        )
        for way, name in sitting.steering.gestures.items()
    )
    side = box(
        "side",
        text("title", "Practice" if practice else f"Target {number} of {len(sitting.targets)}"),
        text("instruction", task),
        text("aside", tally),
        box("keys", *keys),
    )
    return box("card stage fitts", _field(attempt), side)


def _field(attempt: Attempt | None) -> str:
    shapes = [f'<path class="axes" d="M-{BORDER} 0H{BORDER}M0-{BORDER}V{BORDER}"/>']
    if attempt is None:
        shapes.append(_circle("cursor waiting", 0, 0, USUAL))
    else:
        target, cursor = attempt.target, attempt.cursor
        trail = attempt.path[:: len(attempt.path) // TRAIL_POINTS + 1]
        points = " ".join(f"{at.x:.1f},{-at.y:.1f}" for _, at, _ in trail)
        dwell = f'pathLength="1" stroke-dasharray="{attempt.dwelt_s / DWELL_S:.2f} 1"'
        shapes += [
            f'<polyline class="trail" points="{points}"/>',
            _circle("target", *target.centre, target.radius),
            _circle("cursor" + " on" * target.holds(cursor), *cursor),
            _circle("dwell", *target.centre, max(target.radius, cursor.radius) + 1.5, dwell),
        ]
    view = f"-{BORDER} -{BORDER} {2 * BORDER} {2 * BORDER}"
    return f'<svg class="field" viewBox="{view}">{"".join(shapes)}</svg>'


def _circle(kind: str, x: float, y: float, radius: float, more: str = "") -> str:
    return f'<circle class="{kind}" cx="{x:.2f}" cy="{-y:.2f}" r="{radius:.2f}" {more}/>'


def _last_outcome(sitting: Sitting) -> str:
    if not sitting.ended or (outcome := sitting.ended[-1].outcome) is None:
        return "The cursor starts from the centre."
    return f"Last target: {outcome.value}, after {sitting.ended[-1].seconds:.1f} s."


def _results(sitting: Sitting) -> str:
    rows = scores.table(scores.by_freedoms(sitting.ended))
    return box("card stage", text("title", "Fitts's test: results"), box("figures", table(rows)))
