"""Sweeps of the window, the step and the vote (Ferreira, 3.1.3)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Annotated

from emg_ros.evaluation.comparison import compare
from emg_ros.evaluation.findings import SCORE_COLUMNS, Column, Finding
from emg_ros.evaluation.report.charts import curves
from emg_ros.evaluation.report.markup import figure
from emg_ros.evaluation.sessions import Session
from emg_ros.evaluation.workers import Workers
from emg_ros.model.recipe import Recipe
from emg_ros.settings import Setting

VOTES = ("plurality", "vote")
Milliseconds = Annotated[tuple[float, ...], Setting("the values to try, in ms")]


def window(
    sessions: Sequence[Session],
    recipe: Recipe,
    workers: Workers,
    *,
    values: Milliseconds = (50, 100, 150, 200, 300, 400),
) -> Finding:
    swept = Column("window_ms", "window ms", "g")
    return _sweep(swept, values, lambda ms: recipe.changed(window_ms=ms), sessions, workers)


def step(
    sessions: Sequence[Session],
    recipe: Recipe,
    workers: Workers,
    *,
    values: Milliseconds = (25, 50, 100, 200),
) -> Finding:
    swept = Column("step_ms", "step ms", "g")
    return _sweep(swept, values, lambda ms: recipe.changed(step_ms=ms), sessions, workers)


def vote(
    sessions: Sequence[Session],
    recipe: Recipe,
    workers: Workers,
    *,
    values: Annotated[tuple[int, ...], Setting("the numbers of windows to try")] = (1, 3, 5, 7, 9),
) -> Finding:
    kind = next((choice.name for choice in recipe.decoders if choice.name in VOTES), VOTES[0])
    others = [choice.as_data() for choice in recipe.decoders if choice.name not in VOTES]

    def voting(windows: float) -> Recipe:
        return recipe.changed(decoders=[*others, {kind: {"windows": windows}}])

    return _sweep(Column("windows", "voting windows", "g"), values, voting, sessions, workers)


def _sweep(
    swept: Column,
    values: Sequence[float],
    recipe_at: Callable[[float], Recipe],
    sessions: Sequence[Session],
    workers: Workers,
) -> Finding:
    values = sorted(set(values))
    recipes = {f"{swept.title} {value}": recipe_at(value) for value in values}
    comparison = compare(sessions, recipes, ["within"], workers)
    columns = [swept, *SCORE_COLUMNS]
    rows = [row | {swept.key: at} for at, row in zip(values, comparison.summary(), strict=True)]
    errors = {
        "classifier's errors": [100 * (1 - row["accuracy"]) for row in rows],
        "missed": [100 * row["missed"] for row in rows],
    }
    wrong = {"wrong moves": [row["wrong_per_min"] for row in rows]}
    return Finding(
        f"Sweep of the {swept.title.removesuffix(' ms')}",
        f"The recipe {recipe_at(values[0]).name} within each session, by repetition.",
        columns,
        rows,
        comparison.notes,
        [
            figure("Errors", curves(values, errors, swept.title, "per cent")),
            figure("Wrong moves", curves(values, wrong, swept.title, "in a minute")),
        ],
    )
