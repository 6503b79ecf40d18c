"""The options that every verb that reads recordings shares."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import replace

from emg_ros.recordings.formats import read
from emg_ros.recordings.recording import Frame, Recording


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rate", type=float, metavar="HZ", help="where the file does not tell")


def read_recording(path: str, args: argparse.Namespace) -> Recording:
    return read(path, args.rate)


def read_frames(path: str, args: argparse.Namespace, default_rate: float) -> Iterator[Frame]:
    """Yield a file's signal without its labels, and without holding all of it in memory."""
    recording = read(path, args.rate)
    return replace(recording, rate=recording.rate or default_rate, cues=None).frames(1 << 14)
