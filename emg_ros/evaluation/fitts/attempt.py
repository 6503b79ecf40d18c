"""One try at one target, under Ferreira's rules."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum
from itertools import pairwise

from emg_ros.evaluation.fitts.targets import Cursor, Target

DWELL_S = 1.0
TIME_OUT_S = 30.0
MOST_OVERSHOOTS = 4


class Outcome(Enum):
    REACHED = "reached"
    TIMED_OUT = "timed out"
    OVERSHOT = "overshot too often"
    BORDER = "hit the border"


@dataclass
class Attempt:
    target: Target
    path: list[tuple[float, Cursor, str]] = field(default_factory=lambda: [(0.0, Cursor(), "")])
    dwelt_s: float = 0.0
    reaction_s: float | None = None
    overshoots: int = 0
    outcome: Outcome | None = None

    @property
    def seconds(self) -> float:
        return self.path[-1][0]

    @property
    def cursor(self) -> Cursor:
        return self.path[-1][1]

    def advance(self, cursor: Cursor, step_s: float, gesture: str, usable: bool = True) -> None:
        """Put the cursor somewhere, `step_s` later. An unusable signal earns no dwell."""
        was_on, is_on = self.target.holds(self.cursor), self.target.holds(cursor)
        now = round(self.seconds + step_s, 9)
        if self.reaction_s is None and cursor != self.cursor:
            self.reaction_s = now
        self.path.append((now, cursor, gesture))
        self.overshoots += was_on and not is_on
        self.dwelt_s = round(self.dwelt_s + step_s, 9) if was_on and is_on and usable else 0.0
        if self.dwelt_s >= DWELL_S:
            self.outcome = Outcome.REACHED
        elif cursor.at_border:
            self.outcome = Outcome.BORDER
        elif self.overshoots > MOST_OVERSHOOTS:
            self.outcome = Outcome.OVERSHOT
        elif now >= TIME_OUT_S:
            self.outcome = Outcome.TIMED_OUT

    @property
    def efficiency(self) -> float:
        """The straight line to where the cursor ended, over its path. Size is the third axis."""
        cursors = [cursor for _, cursor, _ in self.path]
        travelled = sum(math.dist(*leg) for leg in pairwise(cursors))
        return math.dist(cursors[0], cursors[-1]) / travelled if travelled else 0.0

    @property
    def throughput(self) -> float:
        """Bits a second, up to the start of the dwell."""
        return self.target.bits / (self.seconds - self.dwelt_s)
