"""What the reader of a format hands over: columns, and a way to read some of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.recordings.columns import Column
from emg_ros.recordings.recording import Recording

TABLE = "text table"  # The format of one that is no vendor's.
PEEKED_ROWS, PEEKED_VALUES = 30_000, 1 << 20


@dataclass(frozen=True)
class Request:
    channels: Sequence[Column] = ()
    extras: Sequence[Column] = ()  # Without channels, they are NaN where unreadable.
    label: Column | None = None

    @property
    def numbers(self) -> list[Column]:
        return [*self.channels, *self.extras]


@dataclass
class Contents:
    """`read` yields the file in pieces, each with a signal, cues and gaps and no more."""

    format: str
    columns: list[Column]
    read: Callable[[Request], Iterator[Recording]]
    samples: float = 0  # Roughly, where that is known beforehand.
    title_rate: float | None = None  # Found in free text, so less sure than a column's own.
    limits: tuple[float, float] | None = None
    rest: str | None = None  # The label that the format gives to rest.
    is_described: bool = False  # The format says what each column is, so nothing is guessed.
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def peek(self, columns: Sequence[Column]) -> Floats:
        """Return the first rows of some columns."""
        wanted = min(PEEKED_ROWS, PEEKED_VALUES // len(columns))
        blocks: list[Floats] = [np.empty((0, len(columns)))]
        for piece in self.read(Request(extras=columns)):
            blocks.append(piece.signal)
            if sum(map(len, blocks)) >= wanted:
                break
        return np.concatenate(blocks)[:wanted]
