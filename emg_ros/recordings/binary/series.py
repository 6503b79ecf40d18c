"""Columns that lie in arrays, in memory or on disk."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emg_ros.arrays import Array
from emg_ros.errors import EmgError
from emg_ros.recordings.columns import Column
from emg_ros.recordings.contents import Contents, Request
from emg_ros.recordings.gathering import PIECE_VALUES
from emg_ros.recordings.labels import coded
from emg_ros.recordings.limits import check_columns
from emg_ros.recordings.recording import Recording

NUMBERS = "biuf"


def sides(array: Any) -> tuple[int, int]:
    """Return the samples and the columns of an array. The samples lie along its longer side."""
    return max(array.shape), min(array.shape) if len(array.shape) > 1 else 1


@dataclass
class Series:
    length: int
    gaps: Mapping[int, int] = field(default_factory=dict)
    columns: list[Column] = field(default_factory=list)
    _places: list[tuple[Any, bool, int]] = field(default_factory=list)

    def add(self, array: Any, names: list[str], upright: bool = False) -> list[Column]:
        """Add each column of an array, which is known to be samples x columns if `upright`."""
        first = len(self.columns)
        check_columns(first + len(names))
        lying = not upright and array.shape[0] < array.shape[-1]
        self.columns += [Column.called(first + n, name) for n, name in enumerate(names)]
        self._places += [(array, lying, n) for n in range(len(names))]
        for column in self.columns[first:]:
            column.textual = array.dtype.kind not in NUMBERS
        return self.columns[first:]

    def contents(self, format: str) -> Contents:
        return Contents(format, self.columns, self._read, self.length)

    def _read(self, request: Request) -> Iterator[Recording]:
        if textual := [column.name for column in request.numbers if column.textual]:
            raise EmgError(f"{textual[0]} is not numbers; name the channels with --channels")
        size = max(1024, 4 * PIECE_VALUES // len(self.columns))
        for start in range(0, self.length, size):
            stop, cut = min(start + size, self.length), dict[int, Array]()
            signal = np.empty((stop - start, len(request.numbers)))
            for n, column in enumerate(request.numbers):
                with np.errstate(all="ignore"):
                    signal[:, n] = self._values(column, start, stop, cut)
            label = request.label
            labels, cues = coded(self._values(label, start, stop, cut)) if label else ((), None)
            gaps = {row - start: lost for row, lost in self.gaps.items() if start <= row < stop}
            yield Recording(signal, None, labels, cues, gaps=gaps)

    def _values(self, column: Column, start: int, stop: int, cut: dict[int, Array]) -> Array:
        array, lying, n = self._places[column.index]
        if id(array) not in cut:
            rows = np.asarray(array[:, start:stop].T if lying else array[start:stop])
            cut[id(array)] = rows[:, None] if rows.ndim == 1 else rows
        values = cut[id(array)][:, n]
        short = stop - start - len(values)
        return np.concatenate((values, np.full(short, np.nan))) if short else values
