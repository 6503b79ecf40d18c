"""A table of figures, in the one form that the terminal, JSON and the report all show."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from emg_ros.evaluation.report.markup import Html


@dataclass(frozen=True)
class Column:
    key: str  # In JSON.
    title: str
    form: str = ""  # How a figure is written. Words have none.

    def cell(self, value: Any) -> str:
        if not self.form:
            return ", ".join(value) if isinstance(value, list) else str(value)
        return "-" if math.isnan(value) else format(value, self.form)


ACCURACY = Column("accuracy", "accuracy", ".1%")
STREAM_COLUMNS = (
    Column("missed", "missed", ".1%"),
    Column("wrong_per_min", "wrong /min", ".1f"),
    Column("start_ms", "start ms", ".0f"),
    Column("stop_ms", "stop ms", ".0f"),
)
SCORE_COLUMNS = (ACCURACY, *STREAM_COLUMNS, Column("delay_ms", "delay ms", ".0f"))


@dataclass(frozen=True)
class Finding:
    title: str
    about: str
    columns: Sequence[Column]  # Words first, then figures.
    rows: Sequence[Mapping[str, Any]]
    notes: Sequence[str] = ()
    pictures: Sequence[Html] = ()

    @property
    def header(self) -> list[str]:
        return [column.title for column in self.columns]

    @property
    def word_columns(self) -> int:
        return sum(not column.form for column in self.columns)

    @property
    def cells(self) -> list[list[str]]:
        return [[column.cell(row[column.key]) for column in self.columns] for row in self.rows]


def json_ready(value: Any) -> Any:
    """Return plain lists and dictionaries, with None for NaN."""
    if isinstance(value, Mapping):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if hasattr(value, "tolist"):
        return json_ready(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
