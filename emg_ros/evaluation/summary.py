"""How good a model is, at the price of one more fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from emg_ros.errors import EmgError
from emg_ros.evaluation.repetitions import held_once, split_by_repetition
from emg_ros.evaluation.scores import Scores, in_order, score
from emg_ros.evaluation.traces import fit, trace
from emg_ros.model.recipe import Recipe
from emg_ros.recordings.recording import REST, Recording

MOST_FOLDS = 4  # With many repetitions, the last quarter is held back.
MOST_REPETITIONS = 12  # Of each gesture, so that a long recording is tested as fast as a short one.


@dataclass(frozen=True)
class Summary:
    scores: Scores
    cautions: list[str]  # Whole sentences on what the scores cannot tell.


def held_back(recordings: Sequence[Recording], recipe: Recipe) -> Summary:
    """Train on each label's earlier repetitions, and score the latest.

    This never fails. Where there are no scores, a caution says why.
    """
    try:
        splits = split_by_repetition(recordings, MOST_FOLDS, MOST_REPETITIONS)
        if not splits:
            return Summary(Scores(), ["The recordings have no labels to test the model against."])
        scores = score(trace(fit(splits[-1].train, recipe), splits[-1].test))
    except (EmgError, ValueError) as error:  # scikit-learn refuses too few rows with a ValueError.
        return Summary(Scores(), [f"With a part held back, too little is left to test: {error}."])
    return Summary(scores, cautions(recordings, scores))


def cautions(recordings: Sequence[Recording], scores: Scores) -> list[str]:
    labels = in_order(hold[2] for each in recordings for hold in each.holds() if hold[2])
    once = [label for label in held_once(recordings) if label in scores.recall]
    untested = [label for label in labels if label not in scores.recall]
    found = []
    if once:
        found.append(
            f"There is only one repetition of {', '.join(in_order(once))}. Training and test "
            "then share a hold, which flatters the model; record three or more."
        )
    if untested:
        found.append(f"Too little was held back to test {', '.join(untested)}; record more.")
    if REST not in labels:
        found.append(
            f"No stretch is labelled {REST}, so a relaxed arm may be taken for a gesture and move "
            f"the robot; record some {REST}."
        )
    return found
