"""Ferreira's test: gestures are asked for at random, and judged from their first moments."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from emg_ros.model.model import Model
from emg_ros.recordings.recording import REST, Frame


@dataclass(frozen=True)
class Trial:
    asked: str
    first: str  # The first gesture that began after the cue, or rest.
    held: str  # The commonest decision in the second half of the hold.
    delay_s: float | None  # From the cue to the first right decision.


def judge(model: Model, asked: str, before: Sequence[Frame], hold: Sequence[Frame]) -> Trial:
    """Judge a hold as the live chain would, which has also seen the rest before it."""
    stream = model.stream()
    lead_in = [decision.gesture for frame in before for decision in stream.push_frame(frame)]
    decisions = [decision for frame in hold for decision in stream.push_frame(frame)]
    gestures = [decision.gesture for decision in decisions]
    changes = pairwise([*([REST, *lead_in][-1:]), *gestures])
    first = next((new for old, new in changes if new not in (old, REST)), REST)
    [(held, _)] = Counter(gestures[len(gestures) // 2 :] or [REST]).most_common(1)
    right = (decision.sample for decision in decisions if decision.gesture == asked)
    delays = ((sample - hold[0].first_sample) / model.rate for sample in right)
    return Trial(asked, first, held, next(delays, None))


def report(trials: Sequence[Trial]) -> list[str]:
    at_once = sum(trial.first == trial.asked for trial in trials)
    held = sum(trial.held == trial.asked for trial in trials)
    lines = [
        f"Test with random cues: {at_once} of {len(trials)} right from the first decision, "
        f"{held} of {len(trials)} right once held."
    ]
    delays = [trial.delay_s for trial in trials if trial.delay_s is not None]
    if delays:
        lines.append(
            f"From the cue to the right decision took {median(delays):.2f} s (median), "
            "your reaction included."
        )
    mistakes = Counter((t.asked, t.held) for t in trials if t.held != t.asked)
    asked = Counter(trial.asked for trial in trials)
    return lines + [
        f"{gesture} was taken for {verdict} in {count} of {asked[gesture]} tests; redo it."
        for (gesture, verdict), count in mistakes.most_common()
    ]
