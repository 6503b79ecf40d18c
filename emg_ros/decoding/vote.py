"""The majority vote."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import Annotated

from emg_ros.decoding.base import REST_INDEX, Belief, Decoder, Step
from emg_ros.settings import Setting


@dataclass
class Vote(Decoder):
    """Gives the label that more than half of the last few windows had, and otherwise rest."""

    windows: Annotated[int, Setting("How many windows vote.", low=1, high=1000)] = 3

    def start(self) -> Step:
        recent = deque([REST_INDEX] * self.windows, maxlen=self.windows)

        def step(belief: Belief) -> Belief:
            recent.append(belief.label)
            leader = max(set(recent), key=recent.count)
            label = leader if 2 * recent.count(leader) > self.windows else REST_INDEX
            return Belief(label, belief.posteriors, belief.evidence, belief.levels)

        return step
