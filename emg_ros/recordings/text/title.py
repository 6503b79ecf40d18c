"""The rate that the lines above a table mention."""

from __future__ import annotations

import re
from collections.abc import Sequence

from emg_ros.recordings.recording import HIGHEST_RATE

_NUMBER = r"(\d{1,3}(?:[,.]\d{3})(?![\d.,])|\d{1,9}(?:\.\d+|,\d+(?= ?k?hz))?(?:e[-+]?\d{1,3})?)"
_RATES = [
    re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    for pattern in (
        rf"(?:sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|\b[fs]s\b|\bsrate)[^\w\n]*"
        rf"(?:hz\W*|is |of )?{_NUMBER} ?(k?)",
        rf"^[^\w\n]*(?:rate|frequency)[^\w\n]*(?:hz\W*)?{_NUMBER} ?(k?)",
        rf"^(?!.*(?:notch|pass|filter|cut)).*(?:\bat|@|,) ?{_NUMBER} ?(k?)hz",
        rf"^Devices\W*\n{_NUMBER}()\W*$",  # Vicon Nexus.
    )
]


def rate_in_title(lines: Sequence[str]) -> float | None:
    title = "\n".join(line[:300] for line in lines[:200])
    for pattern in _RATES:
        rates = {_value(number, thousands) for number, thousands in pattern.findall(title)}
        if len(rates) == 1 and 5 <= min(rates) <= HIGHEST_RATE:
            return min(rates)
    return None


def _value(number: str, kilo: str) -> float:
    if not kilo and re.fullmatch(r"\d[,.]\d{3}", number):  # No EMG is sampled at 2 Hz.
        return float(re.sub("[,.]", "", number))
    return float(number.replace(",", ".")) * (1000 if kilo else 1)
