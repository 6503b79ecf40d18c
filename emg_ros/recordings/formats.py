"""Reading a recording, whatever its format."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from emg_ros.files import PathLike
from emg_ros.recordings.recording import Recording


def read(path: PathLike, rate: float | None = None) -> Recording:
    header, *lines = Path(path).read_text(encoding="utf-8").splitlines()
    names = header.split(",")
    channels = len(names) - (names[-1] == "label")
    signal = np.loadtxt(lines, delimiter=",", usecols=range(channels), ndmin=2)
    if channels == len(names):
        return Recording(signal, rate, name=str(path))
    codes: dict[str, int] = {}
    cues = [codes.setdefault(line.rpartition(",")[2], len(codes)) for line in lines]
    return Recording(signal, rate, tuple(codes), np.array(cues, np.int16), name=str(path))
