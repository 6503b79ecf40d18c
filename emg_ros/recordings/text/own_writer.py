"""Writing our own CSV, which docs/files.md describes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import numpy as np

from emg_ros.errors import EmgError
from emg_ros.files import as_text
from emg_ros.recordings.cues import Cue, Timeline
from emg_ros.recordings.recording import Frame
from emg_ros.recordings.text.own import RELABEL, VERSION
from emg_ros.recordings.text.rows import RESTART
from emg_ros.recordings.writing import Writer
from emg_ros.units import spelled


class CsvWriter(Writer):
    def __init__(self, path: Path, live: bool) -> None:
        self._path, self._live = path, live
        self._file = path.open("x", encoding="utf-8", errors="backslashreplace", newline="")
        self._first: Frame | None = None
        self._asked = Timeline()
        # A take lasts until the count of samples restarts. Cues and takes are matched by stream id,
        # but what is stored is keyed by the take's place in this list of ids and sample counts.
        self._takes: list[tuple[int, int]] = []
        self._stored = Timeline()

    def write(self, frame: Frame) -> None:
        if not len(frame.samples):
            return
        if self._first is None:
            self._first = frame
            self._file.write(_header(frame, self._live))
        if not frame.is_like(self._first):
            raise EmgError(
                f"the signal's channels, rate or unit changed while {self._path.name} was being "
                "written; start a new recording"
            )
        stream_id, count = self._takes[-1] if self._takes else (None, 0)
        if frame.stream_id != stream_id or frame.first_sample < count:
            if self._takes:
                self._file.write(f"{RESTART}\n")
            self._takes.append((frame.stream_id, 0))
        self._takes[-1] = frame.stream_id, frame.first_sample + len(frame.samples)
        for piece in self._asked.pieces(frame):
            self._stored.add(Cue(piece.cue, piece.first_sample, stream_id=len(self._takes) - 1))
            self._file.write(_rows(piece))
        self._file.flush()

    def cue(self, cue: Cue) -> None:
        self._asked.add(cue)
        for take, (stream_id, count) in enumerate(self._takes):
            past = replace(cue, stream_id=take, end_sample=min(cue.end_sample or count, count))
            if stream_id == cue.stream_id and not self._stored.agrees(past, count):
                self._stored.add(past)
                label = quote(cue.label, safe="", errors="backslashreplace")
                self._file.write(f"{RELABEL}{take} {past.first_sample} {past.end_sample} {label}\n")
                self._file.flush()

    def close(self) -> None:
        self._file.close()


def _header(frame: Frame, live: bool) -> str:
    facts = [f"emg_ros={VERSION}", f"rate={float(frame.rate)!r}"]
    if spelled(frame.unit):
        facts.append(f"unit={spelled(frame.unit)}")
    if frame.limits:
        facts += [f"min={float(frame.limits[0])!r}", f"max={float(frame.limits[1])!r}"]
    if live:
        facts.append("live=1")
    names = frame.channel_names
    if len(names) != frame.samples.shape[1]:
        names = tuple(f"ch{number + 1}" for number in range(frame.samples.shape[1]))
    cells = [_cell(name) for name in names]
    return ",".join([f"sample ({' '.join(facts)})", *cells, "label"]) + "\n"


def _rows(frame: Frame) -> str:
    samples, label = frame.samples, _cell(frame.cue)
    whole = (np.abs(samples) < 2**53).all() and (samples == samples.round()).all()
    rows = (samples.astype(np.int64) if whole else samples).tolist()
    return "".join(
        f"{number},{','.join(map(repr, row))},{label}\n"
        for number, row in enumerate(rows, frame.first_sample)
    )


def _cell(text: str) -> str:
    text = " ".join(text.split())
    # The reader takes one apostrophe off, so a text's own needs another before it.
    text = f"'{text}" if text.startswith("'") else as_text(text)
    quoted = any(character in text for character in ',;|"')
    return '"' + text.replace('"', '""') + '"' if quoted else text
