"""Reading our own CSV, which docs/files.md describes."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from urllib.parse import unquote

import numpy as np

from emg_ros.errors import EmgError
from emg_ros.recordings.columns import Column, Kind
from emg_ros.recordings.contents import Contents, Request
from emg_ros.recordings.cues import Cue, Timeline
from emg_ros.recordings.gathering import as_pieces
from emg_ros.recordings.recording import Frame, Recording, check_rate
from emg_ros.recordings.text.layout import Layout
from emg_ros.recordings.text.lines import Text
from emg_ros.units import spelled

VERSION = 1
RELABEL = "# relabel "
_MARK = re.compile(r"sample\W*emg[ _]ros", re.IGNORECASE)
_RELABEL = re.compile(rf'^"?{RELABEL}(\d{{1,9}}) (\d{{1,18}}) (\d{{1,18}})( [\w%.~-]*)?.*\n', re.M)


def _facts(layout: Layout) -> dict[str, str]:
    name = unicodedata.normalize("NFKC", layout.names[_counter(layout)][:500]).casefold()
    return dict(re.findall(r"(\w+)=([^\s)]+)", name))


def _counter(layout: Layout) -> int:
    """Return the index of the column of sample numbers, whose name holds the facts, or -1."""
    return next((n for n, name in enumerate(layout.names) if _MARK.match(name)), -1)


def is_ours(layout: Layout) -> bool:
    return _counter(layout) >= 0


def is_live(layout: Layout) -> bool:
    return is_ours(layout) and "live" in _facts(layout)


def contents(table: Contents, text: Text, layout: Layout) -> Contents:
    facts = _facts(layout)
    try:
        version, rate = int(facts["emg_ros"]), float(facts["rate"].replace(",", "."))
        limits = (float(facts["min"]), float(facts["max"])) if "min" in facts else None
    except (KeyError, ValueError) as error:
        raise EmgError("the first cell of its header is damaged; restore it from a copy") from error
    if version > VERSION:
        raise EmgError(f"it is from a newer version (format {version}); upgrade emg_ros")
    check_rate(rate)
    counter = table.columns[_counter(layout)]
    labels = [column.index for column in table.columns if column.name.casefold() == "label"]
    label = max(labels, key=lambda index: abs(index - counter.index), default=len(table.columns))
    for column in table.columns:
        column.kind = Kind.LABEL if column.index == label else Kind.OTHER
        if min(counter.index, label) < column.index < max(counter.index, label) and column.named:
            column.kind, column.name = Kind.EMG, column.name.removeprefix("'")
            column.unit, column.rate = spelled(facts.get("unit", "")), rate
    counter.name = "sample"
    read = partial(_read, table.read, text, counter, rate)
    return replace(table, format="emg_ros CSV", read=read, limits=limits, is_described=True)


def _read(
    rows: Callable[[Request], Iterator[Recording]],
    text: Text,
    counter: Column,
    rate: float,
    request: Request,
) -> Iterator[Recording]:
    relabelled = Timeline()
    for _, block in text.blocks() if request.label else ():
        for take, first, end, label in _RELABEL.findall(block) if RELABEL in block else ():
            relabelled.add(Cue(unquote(label.strip()), int(first), int(end), int(take)))
    pieces = rows(replace(request, extras=[*request.extras, counter]))
    frames = (part for frame in _frames(pieces, rate) for part in relabelled.pieces(frame))
    return as_pieces(frames)


def _frames(pieces: Iterator[Recording], rate: float) -> Iterator[Frame]:
    """Cut the rows wherever their count jumps, and number the takes from 0."""
    take = 0
    for piece in pieces:
        counts = piece.signal[:, -1]
        if not ((counts >= 0) & (counts < 2**53)).all():
            raise EmgError("a row has no number in the column sample; correct or delete that row")
        jumps = (np.flatnonzero(np.diff(counts) != 1) + 1).tolist()
        edges = sorted({*jumps, *(start for start, _, _ in piece.holds()), len(piece)})
        for start, stop in pairwise(edges):
            take += start in piece.gaps
            cue = "" if piece.cues is None else piece.labels[piece.cues[start]].removeprefix("'")
            samples = piece.signal[start:stop, :-1]
            yield Frame(samples, int(counts[start]), rate, stream_id=take, cue=cue)
