"""OpenSignals text, from BITalino and biosignalsplux boards."""

from __future__ import annotations

import json
from typing import Any

from emg_ros.errors import EmgError
from emg_ros.recordings import plux
from emg_ros.recordings.columns import Column, Kind
from emg_ros.recordings.contents import Contents
from emg_ros.recordings.options import Options
from emg_ros.recordings.text.layout import Layout


def describe(contents: Contents, layout: Layout, options: Options) -> bool:
    title = "\n".join(layout.title)
    if "opensignals" not in title[:200].casefold():
        return False
    try:
        devices = sorted(_header(title).values(), key=lambda device: device.get("position", 0))
        sensors: list[plux.Sensor] = []
        columns: list[Column] = []
        for device in devices:
            sensors += _sensors(device, columns, layout.numbers // len(devices))
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise EmgError("its OpenSignals header is damaged; export it again") from None
    if len(columns) != layout.numbers:
        raise EmgError(
            f"its OpenSignals header names {len(columns)} columns, but its rows have "
            f"{layout.numbers}; export it again"
        )
    contents.format, contents.columns = "OpenSignals text", columns
    plux.describe(contents, sensors)
    return True


def _header(title: str) -> Any:
    line = next(line for line in [*title.split("\n"), "{"] if "{" in line)
    if '{""' in line:  # A spreadsheet has quoted it, in one cell or in many.
        line = line.replace('""', "\0").replace('"', "").replace("\0", '"')
    return json.JSONDecoder().raw_decode(line[line.index("{") :])[0]


def _sensors(device: Any, columns: list[Column], width: int) -> list[plux.Sensor]:
    """Add a device's columns, of which the last are its sensors'."""
    kinds = device["sensor"]
    # The oldest files name only the sensors.
    names = device.get("column") or ["nSeq", *["DI"] * (width - 1 - len(kinds)), *device["label"]]
    own = [Column(len(columns) + n, str(name), Kind.DIGITAL) for n, name in enumerate(names)]
    own[0].kind = Kind.INDEX
    columns += own
    # Some versions give the bits of every column, and some of the sensors' alone.
    bits = (
        device["resolution"] if isinstance(device["resolution"], list) else [device["resolution"]]
    )
    bits = bits * len(kinds) if len(bits) == 1 else bits
    count, rate = len(kinds), float(device["sampling rate"])
    return [
        plux.Sensor(
            column,
            str(kind),
            int(n),
            str(device["device"]),
            rate,
            bool(device.get("convertedValues")),
        )
        for column, kind, n in zip(own[-count:], kinds, bits[-count:], strict=True)
    ]
