"""The tables of OpenBCI's GUI, of BrainFlow and of Myo armbands."""

from __future__ import annotations

import re

import numpy as np

from emg_ros.recordings.clock import UNIX_SECONDS, Clock, is_unix_time
from emg_ros.recordings.columns import Kind, words
from emg_ros.recordings.contents import Contents
from emg_ros.recordings.options import Options
from emg_ros.recordings.recording import same_rate
from emg_ros.recordings.text.layout import Layout

MYO_LIMITS = (-128.0, 127.0)
# By the number of columns: the channels and usual rates of a Ganglion, a Cyton, and one with Daisy.
BRAINFLOW_BOARDS = {15: (4, [200.0]), 24: (8, [250.0]), 32: (16, [125.0, 250.0])}


def openbci(contents: Contents, layout: Layout, options: Options) -> bool:
    title = "\n".join(layout.title)
    if not re.search("openbci raw", title[:200], re.IGNORECASE):
        return False
    contents.format = "OpenBCI GUI"
    if not any(column.kind is Kind.EMG for column in contents.columns):
        # Old files have no names: a counter, the channels, three axes, and up to two times.
        stated = re.search(r"number of channels = (\d{1,2})", title, re.IGNORECASE)
        last = contents.columns[layout.numbers - 1]
        if not last.clock and np.all(contents.peek([last]) > UNIX_SECONDS[0]):
            last.kind = Kind.TIME
        before = next((c.index for c in contents.columns if c.kind is Kind.TIME), layout.numbers)
        fitting = [count for count in (1, 4, 8, 16) if count < before]
        _mark_board(contents, int(stated[1]) if stated else max(fitting, default=0))
    for column in contents.columns:
        if column.kind is Kind.EMG:
            column.unit, column.rate = "uV", contents.title_rate
        elif column.kind in (Kind.CHANNEL, Kind.PLAIN):
            column.kind = Kind.OTHER
    return True


def brainflow(contents: Contents, layout: Layout, options: Options) -> bool:
    """Its files have no header, but start with a counter and end with a Unix time and a marker."""
    if layout.names or layout.numbers not in BRAINFLOW_BOARDS:
        return False
    time = contents.columns[layout.numbers - 2]
    counts, stamps = contents.peek([contents.columns[0], time]).T
    if not len(stamps) or not is_unix_time(stamps[0]) or not np.isin(counts, range(256)).all():
        return False
    channels, rates = BRAINFLOW_BOARDS[layout.numbers]
    contents.format = "BrainFlow"
    _mark_board(contents, channels)
    time.kind = Kind.TIME
    clock = Clock.of(time, stamps)
    for column in contents.columns[1 : 1 + channels]:
        column.unit = "uV"
    contents.title_rate = next((r for r in rates if clock and same_rate(r, clock.rate)), None)
    return True


def myo(contents: Contents, layout: Layout, options: Options) -> bool:
    names = [words(column.name) for column in contents.columns]
    if names[:9] != ["timestamp", *(f"emg {number}" for number in range(1, 9))]:
        return False
    channels = contents.columns[1:9]
    if not np.isin(contents.peek(channels), range(-128, 128)).all():
        return False
    contents.format, contents.limits = "Myo CSV", MYO_LIMITS
    for column in channels:
        column.unit = "counts"
    return True


def _mark_board(contents: Contents, channels: int) -> None:
    for column in contents.columns:
        if column.kind is not Kind.TIME:
            column.kind = Kind.EMG if 1 <= column.index <= channels else Kind.OTHER
