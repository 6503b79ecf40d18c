"""The rows that a classifier learns from, and the state of each."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from emg_ros.arrays import Floats, Ints
from emg_ros.decoding.base import HOLD, ONSET, PHASES, RELEASE, REST_INDEX
from emg_ros.errors import EmgError
from emg_ros.model.examples import Examples
from emg_ros.model.recipe import Recipe

COPIED = 4  # One held window in this many is copied at each effort.


def teaching_rows(
    examples: Examples, recipe: Recipe, extract: Callable[[Floats], Floats]
) -> tuple[Floats, Ints]:
    """Return rows of features and their states' codes: each window in order, then the copies."""
    own = codes_of(examples, recipe)
    tables = [extract(batch) for batch in examples.windows()]
    codes = [own]
    for copied, batches in _copies(examples, own, recipe.efforts):
        codes.append(own[copied])
        tables += [extract(batch) for batch in batches]
    if not all(np.isfinite(table).all() for table in tables):
        raise EmgError(
            f"recipe {recipe.name}: a feature is not finite on this signal; leave it out"
        )
    return np.concatenate(tables), np.concatenate(codes)


def codes_of(examples: Examples, recipe: Recipe) -> Ints:
    """Return each window's code. An onset or a release takes at most half of its hold."""
    onset, release = (
        round(ms / 1000 / examples.step_s) for ms in (recipe.onset_ms, recipe.release_ms)
    )
    codes = []
    for run in examples.runs(examples.labels):
        before = REST_INDEX
        for hold in np.split(run, np.flatnonzero(np.diff(run)) + 1):
            label, code = int(hold[0]), PHASES * hold + HOLD
            if label != REST_INDEX:
                code[: min(onset, len(hold) // 2)] = PHASES * label + ONSET
            elif before != REST_INDEX:
                code[: min(release, len(hold) // 2)] = PHASES * before + RELEASE
            codes.append(code)
            before = label
    return np.concatenate(codes)


def _copies(
    examples: Examples, codes: Ints, efforts: tuple[float, ...]
) -> Iterator[tuple[Ints, Iterator[Floats]]]:
    """Yield, for each effort, which windows are copied and the copies. They need some rest."""
    resting = np.flatnonzero(codes == PHASES * REST_INDEX + HOLD)
    held = np.flatnonzero((codes % PHASES == HOLD) & (examples.labels != REST_INDEX))
    if efforts and len(resting):
        rests = examples.sample(resting)
        for number, effort in enumerate(efforts):
            copied = held[number * COPIED // len(efforts) :: COPIED]
            yield copied, _at_effort(examples.windows(copied), effort, rests)


def _at_effort(batches: Iterator[Floats], effort: float, rests: Floats) -> Iterator[Floats]:
    """Scale the muscles' part. Noise does not weaken with effort, so some rest is added back."""
    level, chance = rests.mean(axis=(0, 2))[:, None], np.random.default_rng(0)
    for batch in batches:
        noise = rests[chance.integers(len(rests), size=len(batch))] - level
        yield level + effort * (batch - level) + math.sqrt(max(1 - effort**2, 0)) * noise
