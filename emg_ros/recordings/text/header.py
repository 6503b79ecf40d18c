"""What the lines above a table's samples hold: names, or units and rates, or a title."""

from __future__ import annotations

import re
from collections.abc import Sequence

from emg_ros.recordings.columns import SECONDS, Kind, kind
from emg_ros.recordings.text.cells import COMMENT, SPACES, Dialect, is_number, trimmed
from emg_ros.units import spelled

_DETAIL = re.compile(r"[\d.,e+-]+ ?(k?hz|m?s)|[-=_ ]+|g|n|%|units?|a\.?u\.?|(deg|\u00b0)(/s)?")
_TELLING = (Kind.EMG, Kind.CHANNEL, Kind.TIME, Kind.LABEL)


def names_on(line: str, dialect: Dialect, used: int, width: int) -> list[str]:
    """Return the names on a line that heads `width` columns, the first `used` of them filled."""
    cells = dialect.split(line)
    if any(map(is_number, cells)):
        return unnumbered(cells) if len(cells) == width and is_numbering(cells) else []
    if not any(map(str.isalpha, line)):
        return []
    plain = re.sub(r"^\s*(#+|%+|//)(?![,;\t|#%])", "", line).strip(" ")
    splits = [dialect.split(plain), cells]
    if dialect.delimiter == SPACES and used > 1:
        splits += [re.split(r"\s{2,}", plain), re.split(r"\s+(?![\s(\[\d])", plain)]
    if len(splits[0]) == 1 or dialect.delimiter == SPACES:
        # A sketch's header and its samples are often printed with different delimiters.
        splits = [*(Dialect(delimiter).split(plain) for delimiter in ",;\t"), *splits]
    for names in splits:
        if used <= len(trimmed(names)) <= width:
            return names
    # Too few or too many, but plainly a header: the reader must not pass it over.
    names = trimmed(dialect.split(line))
    telling = telling_names(names)
    headed = len(names) > 1 and (
        2 * telling > len(names) or (telling and len(names) > max(3, width))
    )
    return names if headed and dialect.delimiter != SPACES and not COMMENT.match(line) else []


def telling_names(cells: Sequence[str]) -> int:
    """Count the cells that would hardly be anything but a column's name."""
    return sum(kind(cell) in _TELLING for cell in cells)


def is_detail(cells: Sequence[str]) -> bool:
    """Say whether a row holds units, rates or dashes."""
    texts = [cell.strip("()[]")[:40].casefold() for cell in cells if cell]
    known = [spelled(text) or text in SECONDS or _DETAIL.fullmatch(text) for text in texts]
    # Trigno Discover puts the names of its marker columns after the periods.
    periods = bool(texts) and texts[0][:1].isdigit() and bool(known[0])
    return (periods or 2 * sum(map(bool, known)) > len(texts)) and not any(map(is_number, texts))


def is_numbering(cells: Sequence[str], fewest: int = 4) -> bool:
    """Tell a header of column numbers, as pandas writes it, from a row of samples."""
    numbers = [cell for cell in cells if is_number(cell)]
    if numbers not in ([str(n + first) for n in range(len(numbers))] for first in (0, 1)):
        return False
    kinds = {kind(cell) for cell in cells if cell and not is_number(cell)}
    return bool(kinds & {Kind.TIME, Kind.LABEL, Kind.INDEX}) if kinds else len(numbers) >= fewest


def unnumbered(cells: Sequence[str]) -> list[str]:
    return ["" if is_number(cell) else cell for cell in cells]
