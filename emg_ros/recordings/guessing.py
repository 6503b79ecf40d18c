"""What a column is, by its values, where its name does not say."""

from __future__ import annotations

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.recordings.columns import Column, Kind, mark_axes, words
from emg_ros.recordings.contents import Contents

FEWEST_ROWS = 12  # Fewer could rise or stand still by chance.
LARGEST_CODE = 100


def guess_kinds(contents: Contents) -> None:
    """Mark the time, counter, digital and label columns among those with no telling name."""
    mark_axes(contents.columns)
    if contents.is_described:
        return
    _find_counters_among_emg(contents)
    columns = [column for column in contents.columns if _is_in_doubt(column)]
    if not columns:
        return
    values = contents.peek(columns)
    known = [series[np.isfinite(series)] for series in values.T]
    lively = any(c.kind in (Kind.EMG, Kind.CHANNEL) for c in contents.columns) or any(
        _changes(series) > 0.25 and not _counting(series) for series in known
    )
    filled = [column for column in contents.columns if column.kind is not Kind.EMPTY]
    for column, series in zip(columns, known, strict=True):
        if len(series) < FEWEST_ROWS:
            continue
        counting, column.is_guessed = _counting(series), column.kind is Kind.PLAIN
        if column.kind is not Kind.PLAIN:
            column.kind = column.kind if counting or _changes(series) < 0.25 else Kind.PLAIN
        elif counting:
            column.kind = counting
        elif lively and column is filled[-1] and _is_labels(series):
            column.kind = Kind.STEPS
        elif lively and set(np.unique(series).tolist()) == {0, 1}:
            column.kind = Kind.DIGITAL
        elif lively and column is filled[0] and _is_labels(series) and _changes(series):
            column.kind = Kind.STEPS


def _find_counters_among_emg(contents: Contents) -> None:
    """A column called emg_index, or the first of a matrix called emg, may only count."""
    named = [column for column in contents.columns if column.kind is Kind.EMG]
    if len(named) > 1:
        ends = named[0], named[-1]
        kinds = [_counting(series[np.isfinite(series)]) for series in contents.peek(ends).T]
        for column, counting in zip(ends, kinds, strict=True):
            if counting and not all(kinds):
                column.kind, column.is_guessed = counting, True


def _is_in_doubt(column: Column) -> bool:
    """Channels may be called a, b and c, a lone one sample, and a finger's index."""
    short = len(column.name) == 1 or words(column.name) in ("sample", "samples", "index")
    counter = column.kind in (Kind.INDEX, Kind.TIME) and short
    return not column.clock and (column.kind is Kind.PLAIN or counter)


def _changes(series: Floats) -> float:
    return float(np.mean(series[1:] != series[:-1])) if len(series) > 1 else 0.0


def _counting(series: Floats) -> Kind | None:
    """Return INDEX for a counter, even one that wraps, and TIME for what else keeps rising."""
    steps = np.diff(series)
    moves = steps[steps != 0]
    if len(moves) < FEWEST_ROWS - 1:
        return Kind.TIME if len(moves) and moves.min() > 0 and series[0] > 1e8 else None
    rising = np.mean(moves > 0)
    if rising >= 0.99 or (rising >= 0.9 and np.sum(moves < 0) <= 2):
        return Kind.INDEX if np.mean(steps == 1) > 0.99 else Kind.TIME
    return Kind.INDEX if max(np.mean(moves == 1), np.mean(moves == 2)) > 0.85 else None


def _is_labels(series: Floats) -> bool:
    codes = (series == series.round()).all() and series.min() >= -1 and series.max() <= LARGEST_CODE
    return bool(codes) and _changes(series) < 0.02
