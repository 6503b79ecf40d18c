"""Decoding with hindsight, and gesture sequences that correct errors (Ju, 4.2 and 8.4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from emg_ros.decoding.sequences import choose_code
from emg_ros.evaluation.comparison import compare, mean
from emg_ros.evaluation.findings import STREAM_COLUMNS, Column, Finding
from emg_ros.evaluation.repetitions import split_by_repetition
from emg_ros.evaluation.report.markup import figure
from emg_ros.evaluation.report.page import confusion_table
from emg_ros.evaluation.scores import Scores, score
from emg_ros.evaluation.sessions import Session
from emg_ros.evaluation.traces import fit, trace
from emg_ros.evaluation.workers import Workers
from emg_ros.model.hindsight import hindsight
from emg_ros.model.recipe import Recipe
from emg_ros.recordings.recording import REST
from emg_ros.settings import Setting


def viterbi(sessions: Sequence[Session], recipe: Recipe, workers: Workers) -> Finding:
    tasks = [partial(_three_ways, session, recipe) for session in sessions]
    scored = workers.run("Training and decoding", tasks)
    rows = [
        {"decoding": way}
        | {
            column.key: mean(getattr(each[way], column.key) for each in scored)
            for column in STREAM_COLUMNS
        }
        for way in scored[0]
    ]
    return Finding(
        "Live decoding and hindsight",
        f"The recipe {recipe.name} within each session, by repetition. Viterbi's algorithm sees "
        "the whole stretch before it decides, so it cannot drive an arm.",
        [Column("decoding", "decoding"), *STREAM_COLUMNS],
        rows,
    )


def sequences(
    sessions: Sequence[Session],
    recipe: Recipe,
    workers: Workers,
    *,
    commands: Annotated[int, Setting("how many commands are needed", low=2)] = 4,
    length: Annotated[int, Setting("gestures in each command", low=1)] = 2,
) -> Finding:
    comparison = compare(sessions, {recipe.name: recipe}, ["within"], workers)
    scores = comparison.total("within", recipe.name)
    gestures = [label for label in scores.recall if label != REST]
    outcomes = gestures + [label for label in scores.labels if label not in gestures]
    confusion = np.array([[scores.verdicts[cue, said] for said in outcomes] for cue in gestures])
    code = choose_code(confusion, commands, length)
    rows = [
        {"command": number, "gestures": [gestures[index] for index in chosen], "right": right}
        for number, (chosen, right) in enumerate(zip(code.sequences, code.accuracy, strict=True), 1)
    ]
    about = (
        "Whatever is seen is read as the likeliest command. The chances are worked out from "
        f"{recipe.name}'s confusion matrix, as if each gesture were judged on one window and "
        f"errors were independent. Their mean is {code.accuracy.mean():.1%}"
    )
    if commands <= len(gestures):
        plain = choose_code(confusion, commands, 1).accuracy.mean()
        about += f", against {plain:.1%} for the best {commands} single gestures"
    return Finding(
        "Gesture sequences that correct errors",
        f"{about}.",
        [
            Column("command", "command"),
            Column("gestures", "gestures"),
            Column("right", "right", ".1%"),
        ],
        rows,
        comparison.notes,
        [figure("Confusion matrix", confusion_table(scores))],
    )


def _three_ways(session: Session, recipe: Recipe) -> dict[str, Scores]:
    raw, live, offline = [], [], []
    for split in split_by_repetition(session.recordings):
        model = fit(split.train, recipe)
        for each in trace(model, split.test):
            raw.append(replace(each, decoded=each.raw))
            live.append(each)
            offline.append(replace(each, decoded=hindsight(model, each.evidence)))
    return {"none": score(raw), "live": score(live), "viterbi": score(offline)}
