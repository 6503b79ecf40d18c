"""A hidden Markov model over the classifier's states, run forwards."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.arrays import Floats, Ints
from emg_ros.decoding.base import (
    HOLD,
    ONSET,
    PHASES,
    RELEASE,
    REST_INDEX,
    Belief,
    Decoder,
    Lessons,
    Step,
)
from emg_ros.settings import Setting

Steadiness = Annotated[
    float, Setting("Higher gives fewer wrong moves, lower a quicker start.", low=0, high=1)
]
UNKNOWN = 3  # The phase of one more state, for movements that were never trained.
FLOOR = 1e-13  # No window rules a state out.
# Transitions a second. Those that lead to any gesture are shared among the gestures.
STARTING, SKIPPING_ONSET = 0.06, 0.006
SETTLING, RELEASING, SKIPPING_RELEASE, RESUMING, RELAXING = 4, 1, 1, 2, 6
RESTARTING, SWITCHING = 0.1, 0.02
STRAYING, UNKNOWN_TO_REST, UNKNOWN_TO_GESTURE = 0.1, 1, 0.02


@dataclass
class Hmm(Decoder):
    """Follows rest, onset, hold and release. It enters a gesture when sure, and leaves in doubt.

    Evidence that the classifier gives to none of its states goes to one more, which means rest.
    """

    steadiness: Steadiness = 0.5
    evidence_ms: Annotated[
        float, Setting("The signal that counts as one observation.", "ms", 1, 10000)
    ] = 125
    enter: Annotated[float, Setting("The posterior that starts a gesture.", low=0, high=1)] = 0.95
    leave: Annotated[float, Setting("The posterior that ends it.", low=0, high=1)] = 0.6

    def fit(self, lessons: Lessons) -> Hmm:
        codes = PHASES * lessons.state_labels if lessons.codes is None else lessons.codes
        rates = _rates(codes)
        leaving = rates.sum(axis=1)
        staying = np.exp(-leaving * lessons.step_s)
        self.transitions_ = np.diag(staying) + rates * ((1 - staying) / leaving)[:, None]
        self.membership_ = np.eye(lessons.labels)[np.r_[lessons.state_labels, REST_INDEX]]
        self.start_ = np.where(np.r_[codes, 0] == PHASES * REST_INDEX + HOLD, 1, 1e-3)
        self.step_s_ = lessons.step_s
        return self

    def start(self) -> Step:
        # Windows overlap, so each brings only a part of an observation.
        power = min(1000 * self.step_s_ / self.evidence_ms, 1) * 4 ** (0.5 - self.steadiness)
        forward, label = self.start_, REST_INDEX
        likelihood = np.empty(len(forward))

        def step(belief: Belief) -> Belief:
            nonlocal forward, label
            likelihood[:-1] = belief.evidence
            likelihood[-1] = max(1 - sum(belief.evidence.tolist()), 1e-6)
            forward = (forward @ self.transitions_) * np.maximum(likelihood, FLOOR) ** power
            forward /= sum(forward.tolist())
            posteriors = forward @ self.membership_
            best = int(posteriors.argmax())
            if posteriors[best] >= self.enter:
                label = best
            elif posteriors[label] < self.leave:
                label = REST_INDEX
            return Belief(label, posteriors, belief.evidence)

        return step


def _rates(codes: Ints) -> Floats:
    """Return how often each state leads to each other one. The last state is the unknown."""
    gestures, phases = np.r_[codes // PHASES, -1], np.r_[codes % PHASES, UNKNOWN]
    rest, unknown = gestures == REST_INDEX, phases == UNKNOWN
    onset, hold, release = phases == ONSET, (phases == HOLD) & ~rest, phases == RELEASE
    active, same = onset | hold, gestures[:, None] == gestures
    has_onset = (same & onset).any(axis=1)
    share = 1 / max(hold.sum(), 1)
    starts = share * (STARTING * onset + np.where(has_onset, SKIPPING_ONSET, STARTING) * hold)
    rates = np.outer(rest + RESTARTING * release, starts)
    rates += np.outer(active, SKIPPING_RELEASE * rest) + np.outer(release, RELAXING * rest)
    rates += ~same * np.outer(active, share * SWITCHING * active)
    rates += same * np.outer(SETTLING * onset + RESUMING * release, hold)
    rates += same * np.outer(active, RELEASING * release)
    rates += np.outer(~unknown, STRAYING * unknown)
    rates += np.outer(unknown, UNKNOWN_TO_REST * rest + share * UNKNOWN_TO_GESTURE * active)
    return rates
