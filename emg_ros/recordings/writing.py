"""Writing a recording as it arrives, so that a crash loses next to nothing."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from pathlib import Path

from emg_ros.errors import EmgError
from emg_ros.files import PathLike, check_output
from emg_ros.recordings.cues import Cue
from emg_ros.recordings.recording import Frame

STORAGES = ("sqlite3", "mcap")


class Writer(ABC):
    """Stores frames and cues. A cue wins over a frame's own, even for samples already stored."""

    @abstractmethod
    def write(self, frame: Frame) -> None: ...

    @abstractmethod
    def cue(self, cue: Cue) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Writer:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_writer(path: PathLike, storage: str | None = None, *, live: bool = True) -> Writer:
    """Start a CSV if the name ends in .csv, and a bag otherwise. Nothing is ever replaced.

    A recording that is not `live` is written faster, but is not safe from a crash.
    """
    if os.path.lexists(path):
        raise EmgError(f"{path} exists already; choose another name")
    check_output(path)
    if Path(path).suffix.lower() == ".csv":
        from emg_ros.recordings.text.own_writer import CsvWriter

        return CsvWriter(Path(path), live)
    from emg_ros.recordings.bags.writer import BagWriter

    return BagWriter(Path(path), storage or STORAGES[0], live)
