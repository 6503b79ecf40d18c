"""Reading a recording, whatever its format."""

from __future__ import annotations

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from emg_ros.files import PathLike
from emg_ros.recordings.recording import Recording


def read(path: PathLike, rate: float | None = None) -> Recording:
    with Path(path).open(newline="") as file:
        header, *rows = csv.reader(file)
    table = np.array(rows)
    if header[-1] != "label":
        return Recording(table.astype(float), rate, name=str(path))
    recording = Recording.labelled(table[:, :-1].astype(float), 1, table[:, -1])
    return replace(recording, rate=rate, name=str(path))
