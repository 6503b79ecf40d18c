"""The trials as a JSON file. docs/fitts.md describes the format."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from emg_ros.evaluation.fitts.attempt import Attempt
from emg_ros.evaluation.fitts.scores import by_freedoms
from emg_ros.evaluation.fitts.sitting import Sitting
from emg_ros.files import PathLike, written_whole

FORMAT, VERSION = "emg_ros fitts", 1


def save_trials(
    path: PathLike, sitting: Sitting, seed: int, model: str, simulated: Mapping[str, Any] | None
) -> None:
    """`simulated` describes what stood in for a person, if anything did."""
    document = {
        "format": FORMAT,
        "version": VERSION,
        "simulated": simulated,
        "model": model,
        "seed": seed,
        "gestures": sitting.steering.gestures,
        "gains": sitting.steering.gains,
        "complete": sitting.done,
        "scores": by_freedoms(sitting.ended),
        "trials": [_trial(attempt) for attempt in sitting.ended],
    }
    with written_whole(path) as draft:
        draft.write_text(json.dumps(document, allow_nan=False) + "\n", encoding="utf-8")


def _trial(attempt: Attempt) -> dict[str, Any]:
    target = attempt.target
    return {
        "kind": "pick" if target.pick else "place",
        "distance": target.distance,
        "angle": target.angle,
        "radius": target.radius,
        "bits": target.bits,
        "outcome": attempt.outcome and attempt.outcome.value,
        "seconds": attempt.seconds,
        "reaction_s": attempt.reaction_s,
        "overshoots": attempt.overshoots,
        "path": [
            [*(round(value, 4) for value in (seconds, *cursor)), gesture]
            for seconds, cursor, gesture in attempt.path
        ],
    }
