"""What is plugged in. No port is opened, since that resets a board."""

from __future__ import annotations

import errno
import os
from pathlib import Path
from typing import Any, NamedTuple

from serial.tools import list_ports

from emg_ros.errors import EmgError
from emg_ros.sources.serial_port import refusal

BLED112, FT231X = (0x2458, 0x0001), (0x0403, 0x6015)


class Found(NamedTuple):
    source: str  # The text for --source.
    what: str
    problem: str = ""


def plugged_in() -> list[Found]:
    found = []
    for port in sorted(list_ports.comports(), key=lambda port: port.device):
        barred = Path(port.device).exists() and not os.access(port.device, os.R_OK | os.W_OK)
        problem = refusal(port.device, errno.EACCES) if barred else ""
        found += [Found(source, what, problem) for source, what in _guesses(port)]
    return found


def myo_dongle() -> str:
    ports = [port.device for port in list_ports.comports() if (port.vid, port.pid) == BLED112]
    if len(ports) > 1:
        raise EmgError(f"there are several dongles; name one, as in myo:{min(ports)}")
    if not ports:
        raise EmgError("there is no Myo dongle; plug it in (no other Bluetooth adapter will do)")
    return ports[0]


def _guesses(port: Any) -> list[tuple[str, str]]:
    """A port tells only of its USB chip, which several boards may share."""
    path, chip = port.device, (port.vid, port.pid)
    if chip == BLED112:
        return [
            (f"myo:{path}", "a Myo's dongle"),
            (f"brainflow:ganglion,port={path}", "or an OpenBCI Ganglion's"),
        ]
    if "rfcomm" in path or "bitalino" in f"{path} {port.description}".lower():
        return [(f"bitalino:{path}", "a Bluetooth port, for a BITalino")]
    if chip == FT231X:
        return [
            (f"brainflow:cyton,port={path}", "an OpenBCI Cyton's dongle"),
            (f"arduino:{path}", "or a board that prints lines"),
        ]
    if port.vid is None:
        return []  # Built into the computer.
    return [(f"arduino:{path}", port.product or port.manufacturer or "a USB serial port")]
