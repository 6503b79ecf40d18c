"""From the text that names a source, `scheme:address,option=value,...`, to the source."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path

from emg_ros.errors import EmgError
from emg_ros.settings import checked
from emg_ros.sources.source import Source

# A scheme's class takes the rate, then its address and its options by keyword.
SCHEMES = {
    "simulated": "simulated:Simulated",
}
LOWEST_RATE, HIGHEST_RATE = 1.0, 100_000.0


def open_source(text: str, rate: float | None = None, loop: bool = False) -> Source:
    """Open a device or the simulated forearm, or play a recording (for ever, with `loop`)."""
    if rate is not None and not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise EmgError(f"the rate is {rate:g}; give {LOWEST_RATE:g} to {HIGHEST_RATE:g} Hz")
    scheme, options = _parsed(text)
    if scheme not in SCHEMES:
        return _replay(text, rate, loop)
    module, name = SCHEMES[scheme].split(":")
    kind = getattr(import_module(f"emg_ros.sources.{module}"), name)
    return kind(rate, **checked(kind.__init__, options, scheme))


def _parsed(text: str) -> tuple[str, dict[str, object]]:
    scheme, *fields = re.split("[:,]", text, maxsplit=1)
    fields = re.split(r",(?=\s*\w+=)", fields[0]) if fields else []
    address = fields.pop(0) if fields and not re.match(r"\w+=", fields[0]) else ""
    pairs = (field.strip().split("=", 1) for field in fields)
    options = {k: int(v) if re.fullmatch(r"-?[0-9]{1,18}", v) else v for k, v in pairs}
    return scheme, ({"address": address} if address else {}) | options


def _replay(path: str, rate: float | None, loop: bool) -> Source:
    from emg_ros.recordings.formats import read
    from emg_ros.sources.replay import Replay

    if not path or not Path(path).exists() or Path(path).is_char_device():
        raise EmgError(
            f"the source {path!r} is not a recording; give a recording's path, or start with "
            f"one of {', '.join(SCHEMES)} (`emg-ros devices` lists what is plugged in)"
        )
    return Replay(read(path, rate), loop)
