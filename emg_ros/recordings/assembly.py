"""From a file's contents and the user's options to pieces of a recording, for every format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from emg_ros.errors import EmgError
from emg_ros.recordings.choosing import channel_columns, label_column
from emg_ros.recordings.clock import UNITS, Clock
from emg_ros.recordings.columns import Column, Kind
from emg_ros.recordings.contents import Contents, Request
from emg_ros.recordings.counter import Counter
from emg_ros.recordings.guessing import guess_kinds
from emg_ros.recordings.labels import Naming, label_in_name
from emg_ros.recordings.limits import check_size
from emg_ros.recordings.options import Options, listed
from emg_ros.recordings.recording import HIGHEST_RATE, LOWEST_RATE, Recording, same_rate
from emg_ros.units import conversion


def pieces(contents: Contents, options: Options, name: str, labelled: bool) -> Iterator[Recording]:
    with np.errstate(all="ignore"):
        guess_kinds(contents)
        label = label_column(contents, options)
        channels = channel_columns(contents, options, label)
        count = len(channels)
        check_size(contents.samples, count)
        clock, counter = _clock(contents, channels), _counter(contents, channels)
    rate = _rate(contents, channels, clock, options.rate)
    unit, scales = _unit(channels)
    naming = Naming(options, contents.rest)
    pattern = options.label_from_name if labelled else None
    fixed = None if pattern is None else label_in_name(name, pattern)
    if not labelled or fixed or label in channels:
        label = None
    about = Recording(np.empty((0, count)), rate, unit=unit, limits=contents.limits, name=name)
    about = replace(about, channel_names=tuple(c.name for c in channels), format=contents.format)
    rows, has_nan = 0, False
    extras = [each.column for each in (clock, counter) if each]
    for piece in contents.read(Request(channels, extras, label)):
        if not len(piece):
            continue
        with np.errstate(all="ignore"):
            signal = piece.signal[:, :count] * scales
            jumps = counter.gaps(piece.signal[:, -1]) if counter else {}
            jumps |= clock.gaps(piece.signal[:, count], rate or clock.rate) if clock else {}
        if not has_nan and (has_nan := not np.isfinite(signal).all()):
            row, n = np.argwhere(~np.isfinite(signal))[0].tolist()
            where = f"sample {rows + row + 1} of {channels[n].name}"
            contents.note(f"some samples are blank, NaN or infinite; the first is {where}")
        rows += len(piece)
        check_size(rows, count)
        if fixed:
            piece = replace(piece, labels=(fixed,), cues=np.zeros(len(piece), int))
        piece = naming.apply(piece) if fixed or label else piece
        yield replace(
            about,
            signal=signal,
            labels=piece.labels,
            cues=piece.cues,
            gaps={**jumps, **piece.gaps},
            first_samples=piece.first_samples,
        )
    if not rows:
        raise EmgError("it holds no samples; check that it is the right file, or record again")
    if advice := naming.advice():
        contents.note(advice)


def _clock(contents: Contents, channels: Sequence[Column]) -> Clock | None:
    times = [c for c in contents.columns if c.kind is Kind.TIME and c not in channels]
    if not times:
        return None
    stamps = contents.peek(times).T
    clocks = {c.index: Clock.of(c, own) for c, own in zip(times, stamps, strict=True)}
    # Some exports give each signal a time column of its own, to the left of it.
    beside = [clocks.get(max((n for n in clocks if n < c.index), default=-1)) for c in channels]
    _check_one_rate([clock.rate if clock else None for clock in beside])
    found = [clock for clock in [beside[0], *clocks.values()] if clock]
    return min(found, key=lambda clock: clock.guessed, default=None)


def _counter(contents: Contents, channels: Sequence[Column]) -> Counter | None:
    found = (c for c in contents.columns if c.kind is Kind.INDEX and not c.textual)
    column = next((column for column in found if column not in channels), None)
    return Counter.of(column, contents.peek([column])[:, 0]) if column else None


def _check_one_rate(rates: Sequence[float | None]) -> None:
    known = [rate for rate in rates if rate]
    if known and max(known) > 1.002 * min(known):
        each = listed(f"{n} at {rate:g} Hz" for n, rate in enumerate(rates, 1) if rate)
        raise EmgError(f"its channels differ in rate ({each}); pick one rate's with --channels")


def _rate(
    contents: Contents, channels: Sequence[Column], clock: Clock | None, given: float | None
) -> float | None:
    _check_one_rate([column.rate for column in channels])
    rates = [c.rate for c in channels if c.rate and LOWEST_RATE <= c.rate <= HIGHEST_RATE]
    if rates:
        if given and not same_rate(given, rates[0]):
            raise EmgError(f"it states {rates[0]:g} Hz, but --rate is {given:g}; leave --rate out")
        if clock and not clock.guessed and not same_rate(clock.rate, rates[0]):
            contents.note(f"it states {rates[0]:g} Hz, but its times give {clock.rate:g} Hz")
        return rates[0]
    told = contents.title_rate
    if clock and not (told and same_rate(told, clock.rate)):
        if told:
            contents.note(f"its title says {told:g} Hz, but its times give {clock.rate:g} Hz")
        elif clock.guessed and not given:
            contents.note(
                f"{clock.column.name} is taken to be in {UNITS[clock.unit_s]}, which gives "
                f"{clock.rate:g} Hz; if it is not, give --rate"
            )
        told = clock.rate
    if given and told and not same_rate(given, told):
        contents.note(f"it seems to be at {told:g} Hz, but is read at the --rate of {given:g} Hz")
    return given or told


def _unit(channels: Sequence[Column]) -> tuple[str, list[float]]:
    """Return the first channel's unit, if all can be brought to it, and each one's factor."""
    units = [column.unit for column in channels]
    if len(set(units)) == 1 or all(unit.endswith("V") for unit in units):
        return units[0], [conversion(unit, units[0]) for unit in units]
    return "", [1.0] * len(units)
