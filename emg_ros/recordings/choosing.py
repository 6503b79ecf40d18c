"""Which columns are the signal, and which holds the labels."""

from __future__ import annotations

import re
from collections.abc import Sequence

from emg_ros.errors import EmgError
from emg_ros.recordings.columns import SIGNAL_KINDS, Column, Kind, signal_among, words
from emg_ros.recordings.contents import TABLE, Contents
from emg_ros.recordings.options import Options, listed

BEST_LABEL_NAMES = ("label", "restimulus")


def label_column(contents: Contents, options: Options) -> Column | None:
    columns = contents.columns
    if options.label_column is not None:
        return _asked_label(columns, str(options.label_column).strip())
    named = [column for column in columns if column.kind is Kind.LABEL]
    found = named or [column for column in columns if column.kind in (Kind.TEXT, Kind.STEPS)]
    best = [c for name in BEST_LABEL_NAMES for c in named if words(c.name) == name]
    if best or not found:
        return best[0] if best else None
    column = ([column for column in found if column.textual] or found)[-1]
    if len(found) > 1 or not named:
        contents.note(
            f"{column.name} is taken for the labels; if it is not, give --label-column NAME or none"
        )
    return column


def channel_columns(contents: Contents, options: Options, label: Column | None) -> list[Column]:
    if str(options.label_column).casefold() == "none":
        for column in contents.columns:
            column.kind = Kind.PLAIN if column.kind is Kind.STEPS else column.kind
    others = [column for column in contents.columns if column is not label]
    usual = _by_number(contents, signal_among(others))
    if options.channels is not None:
        return _asked_channels(options.channels, usual, contents.columns, label)
    if not usual:
        found = listed(f"{column.name} ({column.kind.value})" for column in contents.columns)
        raise EmgError(f"no column looks like EMG among {found}; name the channels with --channels")
    if usual[0].kind is Kind.BIOPOTENTIAL:
        contents.note("no signal is marked as EMG, so the other body signals are read")
    # What its name rules out needs no mention; what might be a channel does.
    doubtful = [
        f"{column.name} ({column.kind.value})"
        for column in others
        if column.kind not in (usual[0].kind, Kind.EMPTY)
        and (column.is_guessed or column.kind in (*SIGNAL_KINDS, Kind.TEXT))
    ]
    if doubtful:
        contents.note(f"not taken for EMG: {listed(doubtful)}; --channels takes any column by name")
    return usual


def _by_number(contents: Contents, channels: list[Column]) -> list[Column]:
    """A model knows channels by position, so ch2 must follow ch1 wherever a table has them.

    A device's own files keep the order that it has live.
    """
    parts = [re.fullmatch(r"(\D+)([0-9]{1,5})", column.name.casefold()) for column in channels]
    numbered = {(m[1], int(m[2])): column for m, column in zip(parts, channels, strict=True) if m}
    stems = {stem for stem, _ in numbered}
    if contents.format != TABLE or len(numbered) < len(channels) or len(stems) > 1:
        return channels
    ordered = [numbered[key] for key in sorted(numbered)]
    if ordered != channels:
        contents.note("its channels are read in the order of their numbers, not of their columns")
    return ordered


def _asked_label(columns: Sequence[Column], text: str) -> Column | None:
    filled = [column for column in columns if column.kind is not Kind.EMPTY]
    if found := _called(text, columns):
        return found[0]
    if text.casefold() in ("none", "last"):
        return filled[-1] if filled and text.casefold() == "last" else None
    if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= len(columns):
        return columns[int(text) - 1]
    names = listed(column.name for column in columns)
    raise EmgError(f"it has no column {text!r}; give --label-column one of {names}")


def _asked_channels(
    asked: str | Sequence[str | int],
    usual: Sequence[Column],
    columns: Sequence[Column],
    label: Column | None,
) -> list[Column]:
    if isinstance(asked, str):
        asked = [asked] if _called(asked, columns) and not asked.isdigit() else asked.split(",")
    chosen = [column for item in asked for column in _picked(str(item).strip(), usual, columns)]
    if not chosen or len({column.index for column in chosen}) < len(chosen):
        raise EmgError("--channels is empty or has a channel twice; give each once")
    if label in chosen and label and label.kind is not Kind.STEPS:
        raise EmgError(f"{label.name} holds the labels; leave it out, or give --label-column none")
    return chosen


def _picked(item: str, usual: Sequence[Column], columns: Sequence[Column]) -> Sequence[Column]:
    """A number counts the channels that would be read anyway; a name reaches any column."""
    if numbers := re.fullmatch(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?", item):
        first, last = int(numbers[1]), int(numbers[2] or numbers[1])
        if not 1 <= first <= last <= len(usual):
            raise EmgError(
                f"--channels asks for {item}, but its channels are 1 to {len(usual)}; "
                "give numbers as `emg-ros inspect` shows them, or the columns' names"
            )
        return usual[first - 1 : last]
    if found := _called(item, columns):
        return found
    start, _, stop = (_called(name, columns) for name in item.partition("-"))
    if start and stop and start[0].index <= stop[0].index:
        return columns[start[0].index : stop[0].index + 1]
    names = listed(column.name for column in columns)
    raise EmgError(f"it has no column {item!r}; give --channels numbers, or some of {names}")


def _called(name: str, columns: Sequence[Column]) -> list[Column]:
    exact = [column for column in columns if column.name == name]
    return exact or [c for c in columns if c.name.casefold() == name.strip().casefold()]
