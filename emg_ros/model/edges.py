"""A labeller for people who lag their cues."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.features.windows import Windowing
from emg_ros.recordings.recording import REST, Recording
from emg_ros.settings import Setting

BLOCK_S = 0.025
EARLIEST_S, LATEST_S = 0.3, 1.2  # A person follows a cue within this long before and after it.
SHORTEST_HOLD_S = 0.6
PATTERN_S = 1.25


def follow(
    takes: Sequence[Recording],
    windowing: Windowing,
    *,
    release_lead_ms: Annotated[
        float, Setting("How long before the muscles relax a gesture ends.", "ms", 0, 500)
    ] = 100,
) -> list[Recording]:
    """Moves each change of cue to where the channels' levels really changed."""

    def moved(take: Recording) -> Recording:
        if take.cues is None:
            return take
        cues, rate = take.cues.copy(), take.known_rate
        for (start, edge, before), (_, stop, after) in pairwise(take.holds()):
            if not before or not after or min(edge - start, stop - edge) < SHORTEST_HOLD_S * rate:
                continue
            change = start + _change(take.signal[start:stop], edge - start, rate)
            if after == REST:
                change = max(change - round(release_lead_ms * rate / 1000), (start + edge) // 2)
            cues[edge:change], cues[change:edge] = take.cues[edge - 1], take.cues[edge]
        return replace(take, cues=cues)

    return [moved(take) for take in takes]


def _change(signal: Floats, cue: int, rate: float) -> int:
    """Return the row near `cue` that best parts the pattern before it from the pattern after."""
    first = max(cue - round(EARLIEST_S * rate), cue // 2)
    last = min(cue + round(LATEST_S * rate), (cue + len(signal)) // 2)
    block, span = max(1, round(BLOCK_S * rate)), round(PATTERN_S * rate)
    pieces = signal[max(first - span, first // 2) : first], signal[first:last], signal[last:][:span]
    if min(map(len, pieces)) < block:
        return cue
    # Filtered EMG swings about zero. An envelope rises from its lowest level.
    means = [piece.mean(axis=0) for piece in pieces]
    zero = np.min(means, axis=0)
    floor = 0.02 * np.abs(pieces[1] - zero).mean() + 1e-300
    before, between, after = (_levels(piece - zero, block, floor) for piece in pieces)
    old, new = before.mean(axis=0), after.mean(axis=0)
    likeness = (between - (old + new) / 2) @ (new - old)
    return first + block * int(np.cumsum(np.r_[0, likeness]).argmin())


def _levels(signal: Floats, block: int, floor: float) -> Floats:
    blocks = signal[: len(signal) // block * block].reshape(-1, block, signal.shape[1])
    return np.log(np.abs(blocks).mean(axis=1) + floor)
