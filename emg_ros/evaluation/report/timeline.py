"""The signal over time, with labelled stretches below or behind it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.evaluation.report.charts import GREY, Axis, points, svg, text
from emg_ros.evaluation.report.markup import Html, tag

WIDTH, LEFT, RIGHT = 1060, 150, 22
LANE, RIBBON, GAP = 26, 15, 3
MOST_CHANNELS, LONGEST_NAME = 12, 22
Span = tuple[float, float, str]  # From and to in seconds, and the label.


def spans(ends_s: Floats, labels: Array, step_s: float) -> list[Span]:
    """Join a run of like decisions into one span. Each holds until the next is due."""
    breaks = (labels[1:] != labels[:-1]) | (np.diff(ends_s) > 1.5 * step_s)
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(labels)] if len(labels) else []
    return [(ends_s[a], ends_s[b - 1] + step_s, str(labels[a])) for a, b in pairwise(edges)]


def timeline(
    signal: Floats,
    rate: float,
    ribbons: Sequence[tuple[str, Iterable[Span]]],
    colour: Mapping[str, str],
) -> Html:
    """Draw the channels to one scale, and a ribbon of labels for each name below them."""
    across = Axis(0, len(signal) / rate, LEFT, WIDTH - RIGHT)
    shown = np.unique(np.linspace(0, signal.shape[1] - 1, MOST_CHANNELS).round().astype(int))
    centred = signal[:, shown] - np.median(signal[:, shown], axis=0)
    centred = (centred / (np.quantile(np.abs(centred), 0.9995) or 1)).clip(-1, 1)
    marks = []
    for lane, channel in enumerate(shown.tolist()):
        middle = (lane + 0.5) * LANE
        marks.append(text(LEFT - 8, middle + 4, f"channel {channel + 1}", "end"))
        marks.append(band(middle - centred[:, lane] * LANE / 2, across.start, across.stop))
    top = len(shown) * LANE + 8
    for name, stretches in ribbons:
        short = name if len(name) <= LONGEST_NAME else f"…{name[1 - LONGEST_NAME :]}"
        marks.append(text(LEFT - 8, top + RIBBON - 3, short, "end"))
        marks += (
            stretch(across, span, top, RIBBON, colour.get(span[2], GREY)) for span in stretches
        )
        top += RIBBON + GAP
    return svg(WIDTH, top + 22, "the signal, cues and decisions", marks, seconds(across, top + 14))


def band(heights: Floats, left: float, right: float) -> Html:
    """Draw the lowest and highest sample under each pixel, so that no spike is lost."""
    starts = np.unique(np.linspace(0, len(heights) - 1, max(round(right - left), 2)).astype(int))
    xs = np.linspace(left, right, len(starts))
    low, high = np.minimum.reduceat(heights, starts), np.maximum.reduceat(heights, starts)
    outline = points(np.r_[xs, xs[::-1]], np.r_[low, high[::-1]])
    return tag("polygon", points=outline, class_="signal")


def stretch(across: Axis, span: Span, top: float, height: float, fill: str) -> Html:
    left, right = (across.at(min(max(at, across.low), across.high)) for at in span[:2])
    size = {"x": left, "y": top, "width": max(right - left, 0.5), "height": height}
    return tag("rect", tag("title", span[2]), fill=fill, **size)


def seconds(across: Axis, y: float) -> Iterator[Html]:
    return (text(across.at(tick), y, f"{tick:g} s") for tick in across.ticks(14))
