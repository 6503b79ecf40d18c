"""The delay that a recipe adds between a contraction and its decision."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from emg_ros.evaluation.scores import in_order
from emg_ros.evaluation.traces import decide
from emg_ros.model.model import Model
from emg_ros.recordings.recording import Recording
from emg_ros.units import conversion

NOTICEABLE_MS = 300
EXCERPT_S = 2.0
Switch = tuple[Recording, int, str]  # A signal, the row where its gesture begins, and which.


def added_delay(model: Model, recordings: Sequence[Recording]) -> dict[str, float]:
    """Return the milliseconds that the window, the step and each decoder add.

    A window is on average half its length old, and a change waits half a step for the next one.
    A decoder's wait depends on how clear the evidence is, so it is measured: steady rest is
    joined to each steady gesture, as if the wearer had switched in no time. It is NaN if no
    gesture was ever decoded.
    """
    delays = {"window": 500 * model.windowing.length / model.rate, "step": 500 * model.step_s}
    switches = _instant_switches(model, recordings) if model.decoders else []
    waited = 0.0
    for count, choice in enumerate(model.recipe.decoders, 1):
        lags = list(_lags(replace(model, decoders=model.decoders[:count]), switches))
        added = max(1000 * model.step_s * median(lags) - waited, 0) if lags else math.nan
        delays[choice.name] = delays.get(choice.name, 0) + added
        waited += added
    return delays


def _instant_switches(model: Model, recordings: Sequence[Recording]) -> list[Switch]:
    """Join the middle of the longest rest to that of each gesture's longest hold."""
    holds = [(each, *hold) for each in recordings for hold in each.holds() if hold[2]]
    excerpts = {}
    for recording, start, stop, label in sorted(holds, key=lambda hold: hold[2] - hold[1]):
        half = round(EXCERPT_S * model.rate / 2)
        middle = (start + stop) // 2
        rows = recording.signal[max(start, middle - half) : min(stop, middle + half)]
        excerpts[label] = rows * conversion(recording.unit, model.unit)
    labels = in_order(excerpts)
    return [
        (
            Recording(np.vstack((excerpts[labels[0]], excerpts[label])), model.rate),
            len(excerpts[labels[0]]),
            label,
        )
        for label in labels[1:]
    ]


def _lags(model: Model, switches: Sequence[Switch]) -> Iterator[int]:
    """Count the windows from the classifier's first naming of each gesture to the decoder's."""
    decided = decide(model, (signal for signal, _, _ in switches))
    for (_, row, label), decisions in zip(switches, decided, strict=True):
        after = [decision for decision in decisions if decision.sample > row]
        raw, decoded = [each.raw for each in after], [each.gesture for each in after]
        if label in raw and label in decoded:
            yield decoded.index(label) - raw.index(label)
