"""The test with nobody there: a simulated wearer, whose muscles are a person's recordings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from emg_ros.errors import EmgError
from emg_ros.evaluation.fitts.attempt import TIME_OUT_S
from emg_ros.evaluation.fitts.muscles import Muscles
from emg_ros.evaluation.fitts.sitting import Sitting, intent_of
from emg_ros.evaluation.fitts.steering import Steering
from emg_ros.evaluation.fitts.targets import draw_targets
from emg_ros.evaluation.fitts.wearer import Sight, Wearer
from emg_ros.model.model import Model
from emg_ros.recordings.recording import REST, Recording

REACTION_S = 0.25
PRACTICE = 4  # Targets that do not count, as many as Ferreira allows.


def simulate(
    model: Model,
    recordings: Iterable[Recording],
    gestures: Mapping[str, str],
    gains: Mapping[str, float],
    seed: int,
    reaction_s: float = REACTION_S,
) -> Sitting:
    """Take the test in closed loop, through the model's own stream, after some practice."""
    muscles = Muscles(recordings, model, list(gestures.values()), seed)
    wearer, steering = Wearer(model.step_s, reaction_s), Steering(gestures, gains)
    sitting = Sitting([*draw_targets(seed + 1)[:PRACTICE], *draw_targets(seed)], steering)
    stream, step_s, faulty_s = model.stream(), model.step_s, 0.0
    stream.push(muscles.take(REST, model.windowing.length))
    # What the wearer has yet to react to. It decides so many steps, which are decoded in one go.
    sights: list[Sight] = [None] * (round(reaction_s / step_s) + 1)
    while not sitting.done:
        wanted = [gestures.get(wearer.react(sight), REST) for sight in sights]
        signal = np.concatenate([muscles.take(g, model.windowing.step) for g in wanted])
        sights = []
        for decision in stream.push(signal):
            sitting.push(intent_of(decision, model.rate, step_s))
            attempt = sitting.attempt
            sights.append((attempt.target, attempt.cursor) if attempt else None)
            faulty_s = faulty_s + step_s if decision.fault else 0.0
            if faulty_s > TIME_OUT_S:
                raise EmgError(f"the wearer's recordings are unusable: {decision.fault}")
    sitting.targets, sitting.ended = sitting.targets[PRACTICE:], sitting.ended[PRACTICE:]
    return sitting
