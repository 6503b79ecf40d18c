"""Labellers that keep the part of each hold in which the gesture was really being made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np

from emg_ros.errors import EmgError
from emg_ros.features.onsets import (
    LASTING_MS,
    SMOOTH_MS,
    contracting,
    contractions,
    resting_thresholds,
)
from emg_ros.features.windows import Windowing
from emg_ros.recordings.recording import REST, UNLABELLED, Recording
from emg_ros.settings import Setting


def steady(
    takes: Sequence[Recording],
    windowing: Windowing,
    *,
    settle_ms: Annotated[float, Setting("The time to follow a new cue.", "ms", 0, 10000)] = 500,
) -> list[Recording]:
    """Drops the windows that begin before a new cue has settled, but at most half of a hold."""

    def trimmed(take: Recording) -> Recording:
        if take.cues is None:
            return take
        cues = take.cues.copy()
        unsettled = round(settle_ms * take.known_rate / 1000) + windowing.length - 1
        for start, stop, _ in take.holds()[1:]:
            cues[start : start + min(unsettled, (stop - start) // 2)] = UNLABELLED
        return replace(take, cues=cues)

    return [trimmed(take) for take in takes]


def onsets(
    takes: Sequence[Recording],
    windowing: Windowing,
    *,
    smooth_ms: Annotated[float, Setting("The moving average of |x|.", "ms", 1, 1000)] = SMOOTH_MS,
    lasting_ms: Annotated[
        float, Setting("How long that must exceed its peak at rest.", "ms", 1, 1000)
    ] = LASTING_MS,
) -> list[Recording]:
    """Keeps a gesture only where a contraction is detected, and rest where none is (Ferreira)."""
    rate = takes[0].known_rate
    rests = [t.signal[a:b] for t in takes for a, b, label in t.holds() if label == REST]
    if not rests:
        raise EmgError(f"labeller onsets needs a baseline; record some {REST}, or leave it out")
    peaks = resting_thresholds(rests, rate, smooth_ms)

    def detected(take: Recording) -> Recording:
        if take.cues is None:
            return take
        active = np.zeros(len(take), bool)
        over = contracting(take.signal, rate, peaks, smooth_ms, lasting_ms)
        for start, stop in contractions(over, rate):
            active[start:stop] = True
        gesture = np.array([label != REST for label in (*take.labels, REST)])[take.cues]
        return replace(take, cues=np.where(active == gesture, take.cues, UNLABELLED))

    kept = [detected(take) for take in takes]
    if lost := sorted(_labels(takes) - _labels(kept)):
        raise EmgError(
            f"labeller onsets cannot tell {', '.join(lost)} from the baseline; "
            "record it more firmly, lower lasting_ms, or leave the labeller out"
        )
    return kept


def _labels(takes: Sequence[Recording]) -> set[str]:
    return {label for take in takes for _, _, label in take.holds() if label}
