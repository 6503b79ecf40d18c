"""Where a table's title ends, which line names its columns, and where its samples start."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import median_high

from emg_ros.recordings.clock import time_of_day
from emg_ros.recordings.limits import check_columns
from emg_ros.recordings.text.cells import (
    COMMENT,
    SPACES,
    Dialect,
    ambiguous,
    is_missing,
    is_number,
    trimmed,
)
from emg_ros.recordings.text.header import (
    is_detail,
    is_numbering,
    names_on,
    telling_names,
    unnumbered,
)

SAMPLED_LINES, TITLE_LINES, HEADER_LINES = 40, 2000, 20


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    width: int  # The usual number of cells in a row.
    numbers: int  # How many cells it takes to reach the last column of numbers.
    start: int  # The index of the first line of samples.
    title: Sequence[str]  # The lines above the names.
    names: Sequence[str] = ()
    details: list[list[str]] = field(default_factory=list)  # Units or rates under the names.
    is_live: bool = False  # It was written as it came, so a crash may have cut its last line.

    @property
    def is_log(self) -> bool:
        """A monitor's log may have banners and torn lines among its rows; a table may not."""
        banner = self.width == 1 and len(" ".join([*self.title, *self.names]).split()) > 1
        return banner or not self.names


def spread(lines: Sequence[str]) -> list[str]:
    """Return a few lines from all over, that are neither blank nor comments."""
    filled = [line for line in lines if line.strip(' \t,;"') and line[0] not in "#%"]
    return filled[:: len(filled) // SAMPLED_LINES | 1]


def late_lines(lines: Sequence[str]) -> list[str]:
    """Return a few lines that are late enough to be samples."""
    found = [line for line in spread(lines) if re.search(r"\d", line)]
    return found[len(found) // 2 :]


def find_layout(lines: Sequence[str], sample: Sequence[str], decimal: str | None) -> Layout | None:
    """Return None if the lines are not a table of numbers."""
    layout = _layout(lines, sample, Dialect.of(sample))
    if not layout or layout.names or (layout.dialect.delimiter, layout.width) != (",", 2):
        return layout
    if decimal == "," or (not decimal and _has_decimal_commas(layout, lines, sample)):
        return _layout(lines, sample, replace(layout.dialect, delimiter=";"))
    return layout


def _layout(lines: Sequence[str], sample: Sequence[str], dialect: Dialect) -> Layout | None:
    rows = list(map(dialect.split, sample))
    width = Counter(map(len, rows)).most_common(1)[0][0]
    check_columns(width)
    rows = [row for row in rows if len(row) == width]
    numeric = [n for n in range(width) if 2 * sum(is_number(row[n]) for row in rows) > len(rows)]
    if not numeric or (dialect.delimiter == SPACES and 3 * len(numeric) < width > 4):
        return None
    used = median_high(len(trimmed(row)) for row in rows)
    starts = (n for n, line in enumerate(lines[:TITLE_LINES]) if _is_row(line, dialect, numeric))
    start = next(starts, None)
    if start is None:
        return None
    above = [n for n in range(start) if any(dialect.split(lines[n]))][-HEADER_LINES:]
    layout = Layout(dialect, width, numeric[-1] + 1, start, lines[:start])
    if headed := _headed(layout, lines, above, used):
        return headed
    first = dialect.split(lines[start])
    fractions = all(re.search(r"[.,]", row[numeric[-1]]) for row in rows)
    if is_numbering(first, 2 if fractions else 4) and any(lines[start + 1 :]):
        return replace(layout, start=start + 1, names=unnumbered(first))
    # A first row with a bad cell is not a title. One that a log starts half-way through is.
    spoiled = dialect.split(lines[above[-1]]) if above else []
    if len(spoiled) == width > 2 and 2 * sum(map(is_number, spoiled)) > width and spoiled[0]:
        return replace(layout, start=above[-1], title=lines[: above[-1]])
    return layout


def _is_row(line: str, dialect: Dialect, numeric: Sequence[int]) -> bool:
    row = dialect.split(line)
    if len(row) <= numeric[-1] or COMMENT.match(line):
        return False
    filled = [row[n] for n in numeric if not is_missing(row[n])]
    return 2 * len(filled) > len(numeric) and all(map(is_number, filled))


def _headed(layout: Layout, lines: Sequence[str], above: Sequence[int], used: int) -> Layout | None:
    """Look upwards for the names. Numbers on the way are spoiled samples, not a title."""
    start, details = layout.start, list[list[str]]()
    widest = max(layout.width, len(layout.dialect.split(lines[start])))
    comments = [n for n in above if COMMENT.match(lines[n]) and len(lines[n].split()) > 1]
    for index in [*(n for n in reversed(above) if n not in comments), *comments[-1:]]:
        cells = layout.dialect.split(lines[index])
        if is_detail(cells):
            details.insert(0, cells)
        elif _is_spoiled(cells, layout.dialect.split(lines[layout.start]), lines[index - 1]):
            start = index
        elif names := names_on(lines[index], layout.dialect, used, widest):
            start = start if start > index else layout.start
            return replace(layout, start=start, title=lines[:index], names=names, details=details)
        elif any(map(is_number, cells)):
            start = index if not cells[0].endswith(":") else start
    if details and len(details[0]) == layout.width and re.search(r"\w", "".join(details[0])):
        return replace(layout, names=details[0])
    return None


def _is_spoiled(cells: Sequence[str], sound: Sequence[str], line_above: str) -> bool:
    """Tell a row of samples whose every number is bad from a row of names."""
    if len(sound) == 1 and re.fullmatch(r"(emg|ch|channel) ?\d*", line_above, re.IGNORECASE):
        return True
    like = (
        is_missing(cell) or cell == other or not math.isnan(time_of_day(cell) + time_of_day(other))
        for cell, other in zip(cells, sound, strict=False)
        if cell
    )
    return len(cells) == len(sound) and any(like) and not telling_names(cells)


def _has_decimal_commas(layout: Layout, lines: Sequence[str], sample: Sequence[str]) -> bool:
    """Tell "0,25" as one number from "0,25" as two."""
    if not all(
        re.fullmatch(r'[\s"]*[-+\u2212]?\d+(,\d+)?([eE][-+]?\d+)?[\s";]*', s) for s in sample
    ):
        return False
    if re.search(r'^"?-0,|,0\d', "\n".join(lines[layout.start :]), re.MULTILINE):
        return True
    one_name = len(" ".join(layout.title).split()) == 1
    ends = [line.rpartition(",")[2] for line in lines[layout.start :][:200] if line]
    tenths = {len(end) for end in ends} == {1} and sum(map(str.__ne__, ends, ends[1:])) > len(
        ends
    ) * 0.6
    if one_name or (tenths and len(set(ends)) > 7):
        raise ambiguous(sample[0])
    return False
