"""Labelling a recording that has no labels, by two thresholds (Griffioen and Mayo-Smith)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.classifiers.mixture import Mixture
from emg_ros.errors import EmgError
from emg_ros.features.amplitude import mean_absolute_value
from emg_ros.features.pair import region_of
from emg_ros.features.windows import Windowing
from emg_ros.recordings.recording import REST, UNLABELLED, Recording
from emg_ros.settings import Setting

PAPER_CHANNELS = (1, 4)
CONTRAST = 2.0  # The least ratio of a contraction's level to rest's.


def thresholds(
    takes: Sequence[Recording],
    windowing: Windowing,
    *,
    channels: Annotated[
        tuple[int, int] | None,
        Setting("Which two; 1 and 4 (or the last, of fewer) unless given.", low=1, high=4096),
    ] = None,
    levels: Annotated[
        tuple[float, float] | None,
        Setting("Their thresholds of `mav`, in the signal's unit; found unless given.", low=0),
    ] = None,
    gestures: Annotated[
        tuple[str, str, str], Setting("The labels for the first alone, the second alone, and both.")
    ] = ("flexion", "extension", "co-contraction"),
    mixture: Annotated[bool, Setting("Whether `gmm` then corrects the labels.")] = False,
) -> list[Recording]:
    """Where no recording has labels, gives them by which of two channels are active."""
    if any(label for take in takes for _, _, label in take.holds()):
        return list(takes)
    count = takes[0].channels
    first, second = channels or (min(number, count) for number in PAPER_CHANNELS)
    if max(first, second) > count or (channels and first == second):
        raise EmgError(
            f"labeller thresholds: channels is {[first, second]}; choose two from 1 to {count}"
        )
    if not all(gestures):
        raise EmgError("labeller thresholds: one of gestures is empty; give three names")
    ends = [windowing.ends(len(take)) for take in takes]
    pairs = [take.signal[:, [first - 1, second - 1]] for take in takes]
    batches = (
        b for pair, own in zip(pairs, ends, strict=True) for b in windowing.batches(pair, own)
    )
    measured = np.concatenate([mean_absolute_value(batch) for batch in batches])
    limits = np.array(levels or [_valley(column) for column in measured.T])
    if first == second:  # A lone channel has one gesture.
        limits[1] = np.inf
    regions = region_of(measured, limits)
    if not regions.any():
        raise EmgError(
            f"{takes[0].name} has no labels, and channels {first} and {second} show no "
            "contraction; record some, or set the channels and levels of the labeller thresholds"
        )
    if mixture:
        regions = Mixture(start="labels").fit(measured, regions).predict(measured)
    names = tuple(dict.fromkeys((REST, *gestures)))
    numbers = np.array([names.index(name) for name in (REST, *gestures)])[regions]
    labelled = []
    for take, own in zip(takes, ends, strict=True):
        cues = np.full(len(take), UNLABELLED, np.int16)
        cues[windowing.length - 1 :] = np.repeat(numbers[: len(own)], windowing.step)[
            : len(take) - windowing.length + 1
        ]
        numbers = numbers[len(own) :]
        labelled.append(replace(take, labels=names, cues=cues))
    return labelled


def _valley(levels: Floats) -> float:
    """Return the level that best splits quiet from active (Otsu's method), if there are both."""
    # A few spikes must not count as the active class.
    ordered = np.minimum(np.sort(levels), np.quantile(levels, 0.99))
    below = np.arange(1, len(ordered))
    sums = np.cumsum(ordered)
    quiet, active = sums[:-1] / below, (sums[-1] - sums[:-1]) / below[::-1]
    if not len(below):
        return np.inf
    best = np.argmax(below * below[::-1] * (active - quiet) ** 2)
    distinct = active[best] > CONTRAST * quiet[best]
    return float(ordered[best : best + 2].mean()) if distinct else np.inf
