"""What a test's attempts add up to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from statistics import fmean

from emg_ros.evaluation.fitts.attempt import Attempt, Outcome

Scores = dict[str, float | None]
# Each score's name in the saved file, with its heading and format.
SHOWN = {
    "targets": ("Targets", "{:.0f}"),
    "completion_rate": ("Completion rate", "{:.0%}"),
    "completion_s": ("Completion time", "{:.1f} s"),
    "reaction_s": ("Reaction time", "{:.2f} s"),
    "overshoots": ("Overshoots a target", "{:.2f}"),
    "path_efficiency": ("Path efficiency", "{:.0%}"),
    "throughput_bits_s": ("Throughput", "{:.2f} bit/s"),
}


def score(attempts: Sequence[Attempt]) -> Scores:
    """Score the attempts that ran to an end. A score that none of them bears on is None."""
    ended = [attempt for attempt in attempts if attempt.outcome]
    reached = [attempt for attempt in ended if attempt.outcome is Outcome.REACHED]
    return {
        "targets": len(ended),
        "completion_rate": _mean(a.outcome is Outcome.REACHED for a in ended),
        "completion_s": _mean(a.seconds for a in reached),
        "reaction_s": _mean(a.reaction_s for a in ended if a.reaction_s is not None),
        "overshoots": _mean(a.overshoots for a in ended),
        "path_efficiency": _mean(a.efficiency for a in reached),
        "throughput_bits_s": _mean(a.throughput for a in reached),
    }


def by_freedoms(attempts: Sequence[Attempt]) -> dict[str, Scores]:
    """Score all the targets, then those on an axis and those on a diagonal, as Ferreira does."""
    return {
        "all": score(attempts),
        "straight": score([a for a in attempts if a.target.freedoms == 1]),
        "diagonal": score([a for a in attempts if a.target.freedoms == 2]),
    }


def table(columns: dict[str, Scores]) -> list[list[str]]:
    """Return rows of text, headings first."""
    rows = [["", *columns]]
    for name, (heading, form) in SHOWN.items():
        values = (scores[name] for scores in columns.values())
        rows.append([heading, *("-" if value is None else form.format(value) for value in values)])
    return rows


def _mean(values: Iterable[float]) -> float | None:
    known = list(values)
    return fmean(known) if known else None
