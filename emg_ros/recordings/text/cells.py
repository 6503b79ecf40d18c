"""How a table's lines split into cells, and how its cells spell numbers."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from emg_ros.errors import EmgError

SPACES = " "
COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|%|//)')  # Not a spreadsheet's #REF!.
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d{3})*([.,]\d+|\.)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MISSING = re.compile(r"[+-]?(nan|inf|infinity|ovf)|na|n/a|#n/a|null|none", re.IGNORECASE)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d+)?")
    for mark, other in (",.", ".,")
}
_SPACED = re.compile(r"[+-]?\d{1,3}([ '\u2019]\d{3})+([.,]\d+)?")
_MINUSES = str.maketrans("\u2212\u2013", "--", "\u200b")


def bare(cell: str) -> str:
    """Undo what spreadsheets and word processors do to a number."""
    cell = unicodedata.normalize("NFKC", cell).translate(_MINUSES).strip().lstrip("'=").strip('"')
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    if len(cell) > 400:
        return False
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(bare(cell)))


def is_missing(cell: str) -> bool:
    return not cell or bool(_MISSING.fullmatch(cell))


def trimmed(cells: Sequence[str]) -> list[str]:
    """Return a row without its trailing blanks."""
    return list(cells[: max((n + 1 for n, cell in enumerate(cells) if cell), default=0)])


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    wrapped: bool = False  # A spreadsheet has quoted each whole line.
    ended: bool = False  # A sketch has put a semicolon after each line.
    thousands: str = ""  # The mark that groups digits. Any other is a decimal mark.
    decimal_commas: bool = False

    @classmethod
    def of(cls, lines: Sequence[str]) -> Dialect:
        """Find the delimiter from some lines of data."""
        wrapped = all(re.fullmatch(r'"[^"]*[,;\t][^"]*"', line.strip()) for line in lines)

        ended = all(line.count(";") == 1 and line.rstrip().endswith(";") for line in lines)

        def share(delimiter: str) -> float:
            rows = [
                cls(delimiter, wrapped, ended).split(line) for line in lines[:: 1 + len(lines) // 8]
            ]
            cells = [cell for row in rows for cell in row[:50] if cell]
            if sum(len(row) > 1 for row in rows) <= len(rows) / 2 or not cells:
                return 0.0
            if delimiter != "," and sum(cell.endswith(",") for cell in cells) >= len(rows):
                return 0.0
            return sum(map(is_number, cells)) / len(cells)

        for delimiter in ";\t|":
            if any(delimiter in line for line in lines) and share(delimiter):
                return cls(delimiter, wrapped, ended)
        commas = share(",")
        # Between spaces, a comma can only be a decimal mark.
        words = lines[-1].split()
        spaced = len(words) > 1 and all(is_number(word) for word in words if "," in word)
        spaced = spaced and share(SPACES) > commas
        return cls("," if commas and not spaced else SPACES, wrapped, ended)

    def split(self, line: str) -> list[str]:
        if self.ended:
            line = line.rstrip().removesuffix(";")
        if self.wrapped and line.count('"') == 2:
            line = line.replace('"', "")
        if self.delimiter == SPACES:
            if '"' not in line:
                return line.split()
            line = line.replace("\t", " ").strip()
        elif '"' not in line:
            return [cell.strip() for cell in line.split(self.delimiter)]
        try:
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
        return [cell.strip() for cell in cells]

    def with_marks(self, columns: Sequence[Sequence[str]], decimal: str | None) -> Dialect:
        """Find what points and commas mean, from some cells of each column of numbers."""
        if decimal:
            return replace(self, thousands=",."[decimal == ","], decimal_commas=decimal == ",")
        cells = [cell for column in columns for cell in column]
        marked = {mark: [bare(cell) for cell in cells if mark in cell] for mark in ",."}
        grouping = [m for m in ",." if marked[m] and all(map(_GROUPED[m].fullmatch, marked[m]))]
        for mark in grouping:
            other = ",."[mark == ","]
            twice = any(cell.count(mark) > 1 or other in cell for cell in marked[mark])
            if twice or (marked[other] and other not in grouping and self.delimiter != ","):
                return replace(self, thousands=mark, decimal_commas=mark == ".")
        for mark in grouping:
            # Beside 987, 1.023 may well be 1023.
            mixed = any(
                any(mark in cell for cell in column)
                and any(re.fullmatch(r"-?\d{3}", cell) for cell in column)
                for column in columns
            )
            if mixed or (mark == "," and self.delimiter != ";"):
                raise ambiguous(marked[mark][0])
        return replace(self, decimal_commas=bool(marked[","]))

    def number(self, cell: str) -> float:
        """Return a cell's value, which is NaN if it is missing. Raise ValueError for text."""
        if not _NUMBER.fullmatch(cell):
            if is_missing(cell):
                return math.nan
            if not _NUMBER.fullmatch(cell := bare(cell)):
                raise ValueError(cell)
        if self.thousands and self.thousands in cell:
            if not _GROUPED[self.thousands].fullmatch(cell):
                raise ValueError(cell)
            cell = cell.replace(self.thousands, "")
        if "," in cell and not self.decimal_commas and _GROUPED[","].fullmatch(cell):
            raise ambiguous(cell)
        return float(cell.replace(",", "."))


def ambiguous(cell: str) -> EmgError:
    return EmgError(
        f"{cell[:40]!r} can be read in two ways; give --decimal point or --decimal comma "
        "to say which is the decimal mark"
    )
