"""Running recipes through protocols."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean, stdev
from typing import Any

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.errors import EmgError
from emg_ros.evaluation.delay import added_delay
from emg_ros.evaluation.estimators import Borrowed
from emg_ros.evaluation.example import Example
from emg_ros.evaluation.protocols import Fold, plan
from emg_ros.evaluation.scores import FIGURES, Scores, in_order, score
from emg_ros.evaluation.sessions import Session
from emg_ros.evaluation.summary import cautions
from emg_ros.evaluation.traces import fit, trace
from emg_ros.evaluation.workers import Workers
from emg_ros.model.recipe import Recipe


@dataclass(frozen=True)
class Result:
    """One recipe, trained on one thing and tested on another. Within a session, folds are added."""

    recipe: str
    protocol: str
    trained_on: str
    tested_on: str
    scores: Scores


@dataclass
class Outcome:
    """What one fit gave."""

    scores: dict[str, Scores] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    untrained: set[str] = field(default_factory=set)  # Cues that the model has no label for.
    delay_ms: float = math.nan
    example: Example | None = None


@dataclass(frozen=True)
class Comparison:
    sessions: Sequence[Session]
    recipes: Mapping[str, Recipe]
    results: list[Result]
    notes: list[str]
    first_fold: Fold  # Delays and examples come from this one.
    first_outcomes: Mapping[str, Outcome]

    def of(self, protocol: str, recipe: str) -> list[Result]:
        return [each for each in self.results if (each.protocol, each.recipe) == (protocol, recipe)]

    def total(self, protocol: str, recipe: str) -> Scores:
        return Scores.total(result.scores for result in self.of(protocol, recipe))

    @property
    def protocols(self) -> list[str]:
        return list(dict.fromkeys(result.protocol for result in self.results))

    def summary(self) -> list[dict[str, Any]]:
        """Return a row for each protocol and recipe, with each figure's mean over the tests."""
        rows = []
        for protocol in self.protocols:
            for recipe in self.recipes:
                tests = [result.scores for result in self.of(protocol, recipe)]
                row = {"protocol": protocol, "recipe": recipe, "tests": len(tests)}
                row |= {name: mean(getattr(each, name) for each in tests) for name in FIGURES}
                spread = stdev(each.accuracy for each in tests) if len(tests) > 1 else math.nan
                delay_ms = self.first_outcomes[recipe].delay_ms
                rows.append(row | {"accuracy_sd": spread, "delay_ms": delay_ms})
        return rows

    def matrix(self, protocol: str, recipe: str, groups: Mapping[str, Sequence[Session]]) -> Floats:
        """Return accuracy, trained on (rows) by tested on. The diagonal is within the sessions."""
        within = {each.tested_on: each.scores.accuracy for each in self.of("within", recipe)}
        cells = {
            (each.trained_on, each.tested_on): each.scores.accuracy
            for each in self.of(protocol, recipe)
        }
        for name, own in groups.items():
            cells[name, name] = mean(within.get(session.name, math.nan) for session in own)
        return np.array([[cells.get((a, b), math.nan) for b in groups] for a in groups])


def compare(
    sessions: Sequence[Session],
    recipes: Mapping[str, Recipe],
    protocols: Sequence[str] | None,
    workers: Workers,
    estimator: Any = None,
) -> Comparison:
    """Score what can be scored, and say in the notes what could not. Fail only if nothing could."""
    planned = plan(sessions, protocols)
    borrowed = None if estimator is None else Borrowed(estimator)
    jobs = [(name, protocol, fold) for protocol, fold in planned for name in recipes]
    tasks = [
        partial(_run, recipes[name], borrowed, fold, in_detail=fold is planned[0][1])
        for name, _, fold in jobs
    ]
    outcomes = workers.run("Training and testing", tasks)
    folds = defaultdict(list)
    problems: dict[tuple[str, str, str, str], str] = {}
    untrained: dict[str, set[str]] = defaultdict(set)
    for (name, protocol, fold), outcome in zip(jobs, outcomes, strict=True):
        key = name, protocol, fold.trained_on
        problems |= {(*key, test): problem for test, problem in outcome.problems.items()}
        untrained[name] |= outcome.untrained
        for test, scores in outcome.scores.items():
            folds[(*key, test)].append(scores)
    totals = {key: Scores.total(each) for key, each in folds.items() if key not in problems}
    results = [Result(*key, scores) for key, scores in totals.items() if scores.verdicts]
    problems |= {key: _NO_WINDOW for key, scores in totals.items() if not scores.verdicts}
    if not results:
        raise EmgError(next(iter(problems.values())))
    notes = [*_failures(problems), *_untrained(untrained), *_cautions(sessions, results)]
    first = dict(zip(recipes, outcomes, strict=False))
    return Comparison(sessions, recipes, results, notes, planned[0][1], first)


def mean(values: Iterable[float]) -> float:
    """Return the mean of those that are not NaN."""
    return fmean([value for value in values if not math.isnan(value)] or [math.nan])


_NO_WINDOW = "what is held back is shorter than a window; record more repetitions, or longer ones"


def _run(recipe: Recipe, estimator: Borrowed | None, fold: Fold, in_detail: bool) -> Outcome:
    try:
        model = fit(fold.train, recipe, estimator)
    except EmgError as error:
        return Outcome(problems=dict.fromkeys(fold.tests, str(error)))
    outcome = Outcome()
    for name, pieces in fold.tests.items():
        try:
            outcome.scores[name] = score(trace(model, pieces))
        except EmgError as error:
            outcome.problems[name] = str(error)
    tested = {cue for scores in outcome.scores.values() for cue in scores.recall}
    outcome.untrained = tested - set(model.labels)
    if in_detail:
        outcome.delay_ms = sum(added_delay(model, [piece.cut() for piece in fold.train]).values())
        with suppress(EmgError):  # The test has failed likewise, and says why.
            outcome.example = Example.of(model, next(iter(fold.tests.values())))
    return outcome


def _failures(problems: Mapping[tuple[str, str, str, str], str]) -> list[str]:
    grouped = defaultdict(list)
    for (recipe, protocol, _, test), problem in problems.items():
        grouped[recipe, protocol].append((test, problem))
    return [
        f"{recipe} is not scored in {len(failed)} of the tests of the protocol {protocol}. "
        f"On {failed[0][0]}: {failed[0][1]}."
        for (recipe, protocol), failed in grouped.items()
    ]


def _untrained(labels: Mapping[str, set[str]]) -> list[str]:
    return [
        f"{recipe} was tested on labels that it had not learned, which count as wrong: "
        f"{', '.join(in_order(own))}."
        for recipe, own in labels.items()
        if own
    ]


def _cautions(sessions: Sequence[Session], results: Sequence[Result]) -> list[str]:
    within = {each.tested_on: each.scores for each in results if each.protocol == "within"}
    where = defaultdict(list)
    for session in sessions:
        if session.name in within:
            for caution in cautions(session.recordings, within[session.name]):
                where[caution].append(session.name)
    return [
        caution if len(names) == len(sessions) else f"In {', '.join(names)}: {caution}"
        for caution, names in where.items()
    ]
