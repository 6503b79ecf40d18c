"""A hidden Markov model over the classifier's states, run forwards."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.decoding.base import REST_INDEX, Belief, Decoder, Lessons, Step
from emg_ros.settings import Setting


@dataclass
class Hmm(Decoder):
    """Enters a gesture when sure of it, and falls back to rest when no longer so."""

    temper: Annotated[float, Setting("The power of the evidence.", low=0.01, high=1)] = 0.2
    enter: Annotated[float, Setting("The posterior that starts a gesture.", low=0, high=1)] = 0.95
    leave: Annotated[float, Setting("The posterior that ends it.", low=0, high=1)] = 0.3

    def fit(self, lessons: Lessons) -> Hmm:
        states, switch = len(lessons.state_labels), min(0.5, lessons.step_s / 2)
        self.transitions_ = (1 - switch) * np.eye(states) + switch / states
        self.membership_ = np.eye(lessons.labels)[lessons.state_labels]
        return self

    def start(self) -> Step:
        forward, label = np.ones(len(self.transitions_)), REST_INDEX

        def step(belief: Belief) -> Belief:
            nonlocal forward, label
            forward = (forward @ self.transitions_) * (belief.evidence + 1e-12) ** self.temper
            forward /= forward.sum()
            posteriors = forward @ self.membership_
            best = int(posteriors.argmax())
            if posteriors[best] >= self.enter:
                label = best
            elif posteriors[label] < self.leave:
                label = REST_INDEX
            return Belief(label, posteriors, belief.evidence)

        return step
