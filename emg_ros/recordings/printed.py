"""The lines that a sketch prints, as Arduino's serial plotter takes them."""

from __future__ import annotations

import math
import re

MAX_LINE = 1 << 14
_VALUE = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan|inf|ovf)"
_FIELD = re.compile(
    r"(?:(?P<name>[^\W\d][^:=,;|\t]{0,60})[:=]\s*)?"
    rf"(?P<value>{_VALUE})"
    r"(?: ?(?P<unit>[mu\u00b5\u03bc]?v|[mu]?s|%|g)(?![^\s,;|]))?"
    r"(?:[\s,;|]+|$)",
    re.IGNORECASE,
)


def parse_line(text: str) -> tuple[tuple[str, ...], list[float]] | None:
    """Return a line's names and values, or None if it is a banner or is garbled.

    A value without a name has the name "". A unit after a value joins its name, in brackets.
    What the board could not print as a number is NaN.
    """
    text = text.strip().lstrip(">[(<").rstrip(">])")
    if not text or len(text) > MAX_LINE:
        return None
    names, values, position = [], [], 0
    while position < len(text):
        field = _FIELD.match(text, position)
        if field is None:
            return None
        name = (field["name"] or "").strip()
        names.append(f"{name} ({field['unit']})".strip() if field["unit"] else name)
        value = math.nan if field["value"].lower().endswith("ovf") else float(field["value"])
        values.append(value if math.isfinite(value) else math.nan)
        position = field.end()
    return tuple(names), values
