"""Delsys exports: EMGworks, and Trigno Discover."""

from __future__ import annotations

import re

from emg_ros.recordings.columns import SIGNAL_KINDS, Kind
from emg_ros.recordings.contents import Contents
from emg_ros.recordings.options import Options
from emg_ros.recordings.text.layout import Layout
from emg_ros.units import spelled

_LABEL = re.compile(
    r"Label: (.{1,200}?) Sampling frequency: (\d+(?:[.,;]\d+)?(?:e[-+]?\d{1,3})?)"
    r" .{0,200}?Unit: (\S*)",
    re.IGNORECASE,
)


def describe(contents: Contents, layout: Layout, options: Options) -> bool:
    return _emgworks(contents, layout) or _discover(contents, layout)


def _emgworks(contents: Contents, layout: Layout) -> bool:
    found = (_LABEL.search(" ".join(line[:600].split())) for line in layout.title)
    labels = {label[1].casefold(): label for label in found if label}
    if not labels and not re.fullmatch(r"x ?\[s\]", contents.columns[0].name, re.IGNORECASE):
        return False
    contents.format, contents.title_rate = "Delsys EMGworks", None
    for column in contents.columns:
        if label := labels.get(re.sub(r" ?\[[^\]]*\]$", "", column.name).casefold()):
            column.rate = float(re.sub("[,;]", ".", label[2]))
            column.unit = spelled(label[3])
        elif column.kind is Kind.EMG:
            column.unit = column.unit or "V"
    return True


def _discover(contents: Contents, layout: Layout) -> bool:
    if not any("trigno discover" in line.casefold() for line in layout.title):
        return False
    contents.format = "Delsys Trigno Discover"
    rows = [row for row in map(layout.dialect.split, layout.title) if any(row)]
    modes = [n for n, row in enumerate(rows) if row[0].casefold().startswith("sensor mode")]
    sensors = dict(enumerate(rows[modes[0] - 1])) if modes and modes[0] else {}
    sensor = ""
    for column in contents.columns:
        # A sensor's name stands over its first column, and every sensor has an "EMG 1".
        sensor = sensors.get(column.index) or sensor
        if not column.named:
            column.kind = Kind.EMPTY  # Version 2 lists its markers to the right of the signals.
        elif column.kind in SIGNAL_KINDS and sensor:
            column.name = f"{sensor}: {column.name}"
    return True
