"""The vote that Ferreira proposes (3.1.3)."""

from __future__ import annotations

from collections import Counter, deque
from dataclasses import dataclass
from typing import Annotated

from emg_ros.decoding.base import REST_INDEX, Belief, Decoder, Step
from emg_ros.settings import Setting


@dataclass
class Plurality(Decoder):
    """Gives the commonest label of the last few windows (Ferreira).

    A tie keeps the last decision if that is among the leaders, and otherwise gives rest.
    """

    windows: Annotated[int, Setting("How many windows vote.", low=1, high=1000)] = 3

    def start(self) -> Step:
        recent, label = deque([REST_INDEX] * self.windows, maxlen=self.windows), REST_INDEX

        def step(belief: Belief) -> Belief:
            nonlocal label
            recent.append(belief.label)
            votes = Counter(recent)
            most = max(votes.values())
            leaders = [leader for leader, count in votes.items() if count == most]
            if label not in leaders:
                label = leaders[0] if len(leaders) == 1 else REST_INDEX
            return belief._replace(label=label)

        return step
