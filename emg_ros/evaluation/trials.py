"""Cutting an unlabelled recording into trials, at the peaks of its level (Cowley and Shimomura)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.errors import EmgError
from emg_ros.evaluation.sessions import check_numbers
from emg_ros.features.envelopes import is_envelope
from emg_ros.recordings.recording import REST, UNLABELLED, Recording

SMOOTH_S = 0.25
LOWEST_HZ = 10  # Below it lie the offset and the sway of the leads.
SHORTEST_S, PAUSE_S, MARGIN_S = 0.3, 0.4, 0.25
QUIET, LOUD = 0.1, 0.95  # The quantiles of the level that stand for rest and for a contraction.
LEAST_RISE = 1.5  # The ratio to rest that noise alone does not reach.


@dataclass(frozen=True)
class Trial:
    start: int
    stop: int
    burst: tuple[int, int]  # Where the level was over the threshold.
    peak: float  # In multiples of rest.
    label: str = ""  # A dropped trial has none.


def level(recording: Recording) -> Floats:
    """Return the moving root mean square of all the channels, in multiples of its resting value."""
    from scipy.ndimage import uniform_filter1d

    check_numbers(recording)
    rate, signal = recording.known_rate, np.asarray(recording.signal, float)

    def relative(samples: Floats) -> Floats:
        power = uniform_filter1d((samples**2).mean(axis=1), max(round(SMOOTH_S * rate), 1))
        rms = np.sqrt(power.clip(0))
        return rms / (max(np.quantile(rms, QUIET), 1e-3 * rms.max()) or 1)

    # Raw EMG that drifts about a large offset can pass for an envelope, but hardly rises.
    if is_envelope(rate, [signal]) and (levels := relative(signal)).max() > LEAST_RISE:
        return levels
    return relative(signal - uniform_filter1d(signal, max(round(rate / LOWEST_HZ), 2), axis=0))


def usual_threshold(levels: Floats) -> float:
    """Return a level well above rest, but low enough for a weak gesture among strong ones."""
    return max(float(np.quantile(levels, LOUD)) ** 0.4, LEAST_RISE)


def find_trials(
    levels: Floats, rate: float, threshold: float, length_s: float | None = None
) -> list[Trial]:
    """Return each burst over the threshold, or `length_s` around its peak."""
    rows = np.flatnonzero(levels > threshold)
    bursts = np.split(rows, np.flatnonzero(np.diff(rows) > PAUSE_S * rate) + 1)
    trials: list[Trial] = []
    for burst in bursts:
        if len(burst) < SHORTEST_S * rate:
            continue
        start, stop = span = int(burst[0]), int(burst[-1]) + 1
        peak = start + int(levels[start:stop].argmax())
        if length_s is not None:
            length = max(round(length_s * rate), 1)
            start = max(peak - length // 2, trials[-1].stop if trials else 0)
            stop = min(start + length, len(levels))
        if start < stop:
            trials.append(Trial(start, stop, span, float(levels[peak])))
    return trials


def named(trials: Sequence[Trial], labels: Sequence[str], dropped: Sequence[int]) -> list[Trial]:
    """Give the labels in turn, again and again, to the trials whose numbers are not dropped."""
    for number in dropped:
        if not 1 <= number <= len(trials):
            raise EmgError(f"there is no trial {number} to drop; they go from 1 to {len(trials)}")
    kept = [index for index in range(len(trials)) if index + 1 not in dropped]
    given = {index: labels[turn % len(labels)] for turn, index in enumerate(kept)}
    return [replace(trial, label=given.get(index, "")) for index, trial in enumerate(trials)]


def labelled(recording: Recording, trials: Sequence[Trial]) -> Recording:
    """Label the trials, and the quiet between them as rest. What is neither stays unlabelled."""
    labels = tuple(dict.fromkeys([REST, *(trial.label for trial in trials if trial.label)]))
    cues, margin = np.zeros(len(recording), np.int16), round(MARGIN_S * recording.known_rate)
    for trial in trials:
        cues[max(trial.burst[0] - margin, 0) : trial.burst[1] + margin] = UNLABELLED
    for trial in trials:
        cues[trial.start : trial.stop] = labels.index(trial.label) if trial.label else UNLABELLED
    return replace(recording, labels=labels, cues=cues)
