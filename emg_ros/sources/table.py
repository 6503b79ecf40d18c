"""From the text that names a source, `scheme:address,option=value,...`, to the source."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from emg_ros.errors import EmgError
from emg_ros.recordings.recording import check_rate
from emg_ros.settings import checked
from emg_ros.sources.device import Device
from emg_ros.sources.link import Link
from emg_ros.sources.source import Source

# A scheme's class is a Link or a Source. It takes the rate, then its address and options by name.
SCHEMES = {
    "simulated": "simulated:Simulated",
    "arduino": "arduino:Arduino",
    "bitalino": "bitalino:Bitalino",
    "brainflow": "brainflow:Brainflow",
    "lsl": "lsl:Lsl",
    "myo": "myo:Myo",
}


def open_source(text: str, rate: float | None = None, loop: bool = False) -> Source:
    """Open a device or the simulated forearm, or play a recording (for ever, with `loop`)."""
    check_rate(rate)
    scheme, *rest = re.split("[:,]", text, maxsplit=1)
    if scheme not in SCHEMES:
        return _replay(text, rate, loop)
    kind = scheme_class(scheme)
    made = kind(rate, **checked(kind.__init__, _options(scheme, "".join(rest)), scheme))
    return Device(made, rate) if isinstance(made, Link) else made


def scheme_class(scheme: str) -> Any:
    module, name = SCHEMES[scheme].split(":")
    return getattr(import_module(f"emg_ros.sources.{module}"), name)


def _options(scheme: str, text: str) -> dict[str, object]:
    """A comma ends a value only where `name=` follows, so that `inputs=1,3` is one option."""
    fields = re.split(r",\s*(?=\w+=)", text)
    if not re.match(r"\w+=", fields[0]):
        fields[0] = f"address={fields[0]}"
    options: dict[str, object] = {}
    for name, _, value in (field.partition("=") for field in fields if field != "address="):
        if name in options:
            raise EmgError(f"{scheme}: {name} is given twice; keep one")
        is_number = re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value) and name != "address"
        options[name] = int(value) if is_number else value
    return options


def _replay(path: str, rate: float | None, loop: bool) -> Source:
    from emg_ros.recordings.formats import read
    from emg_ros.sources.replay import Replay

    if not path or not Path(path).exists() or Path(path).is_char_device():
        raise EmgError(
            f"the source {path!r} is not a recording; give a recording's path, or start with "
            f"one of {', '.join(SCHEMES)} (`emg-ros devices` lists what is plugged in)"
        )
    return Replay(read(path, rate), loop)
