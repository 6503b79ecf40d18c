"""The options that every verb that reads recordings shares."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import fields
from functools import partial
from typing import Any

from emg_ros.recordings.formats import frames, read
from emg_ros.recordings.options import DECIMAL_MARKS, Options
from emg_ros.recordings.recording import Frame, Recording


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading recordings").add_argument
    add("--rate", type=float, metavar="HZ", help="where the file does not tell")
    add("--channels", metavar="LIST", help="as in 1-4,7, or the columns' names")
    add("--label-column", metavar="COLUMN", help="its name or number, or last, or none")
    add("--label-names", metavar="PAIRS", help="as in 0=rest,1=flexion")
    add("--rest", metavar="LABEL", help="the label that means rest")
    add("--label-from-name", metavar="PATTERN", help="one label for each file, as in '{label}_*'")
    add("--stream", metavar="NAME", help="the topic, stream or variable, where a file has several")
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, where a table leaves it open")
    add("--encoding", metavar="NAME", help="of a table that is not Unicode, as in cp1251")


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords for `read`."""
    return {field.name: getattr(args, field.name) for field in fields(Options)}


def read_recording(path: str, args: argparse.Namespace) -> Recording:
    recording = read(path, **reading_options(args))
    for note in recording.notes:
        _tell(path, args, note)
    return recording


def read_frames(path: str, args: argparse.Namespace, default_rate: float) -> Iterator[Frame]:
    """Yield a file's signal without its labels, and without holding all of it in memory."""
    return frames(path, Options(**reading_options(args)), default_rate, partial(_tell, path, args))


def _tell(path: str, args: argparse.Namespace, note: str) -> None:
    """Show what a reader assumed, for the first file that it applies to."""
    from emg_ros.cli.printing import say

    told = vars(args).setdefault("notes_told", set())
    if note not in told and getattr(args, "json", None) not in (True, "-"):
        told.add(note)
        say(f"Note on {path}: {note}", "yellow")
