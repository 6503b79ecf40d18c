"""The picture in which a user reviews the trials that were cut from a recording."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.evaluation.report.charts import GREY, Axis, colours, legend, points, svg, text
from emg_ros.evaluation.report.markup import Html, tag
from emg_ros.evaluation.report.page import section, write_page
from emg_ros.evaluation.report.timeline import WIDTH, seconds, stretch
from emg_ros.evaluation.trials import Trial
from emg_ros.files import PathLike
from emg_ros.recordings.recording import Recording

ROW_S, POINTS_A_SECOND = 70, 20
TOP, FLOOR, SIDE = 18, 130, 20
DROPPED = "dropped"


def write_review(
    path: PathLike, recording: Recording, levels: Floats, threshold: float, trials: Sequence[Trial]
) -> None:
    rate, colour = recording.known_rate, colours(trial.label for trial in trials if trial.label)
    if not all(trial.label for trial in trials):
        colour.setdefault(DROPPED, GREY)
    # On a scale of logarithms, weak gestures show beside strong ones.
    up = Axis(-0.3, float(np.log(max(levels.max(), 2 * threshold))), FLOOR, TOP)
    duration = len(recording) / rate
    rows = []
    for start, stop in pairwise(np.linspace(0, duration, int(np.ceil(duration / ROW_S)) + 1)):
        across = Axis(start, stop, SIDE, WIDTH - SIDE)
        at = np.arange(start, stop, 1 / POINTS_A_SECOND)
        heights = np.log(levels.take((at * rate).astype(int), mode="clip").clip(np.exp(up.low)))
        outline = points(map(across.at, at), map(up.at, heights))
        y = up.at(np.log(threshold))
        marks = (
            *_numbered(across, trials, rate, colour),
            tag("polyline", points=outline, fill="none", stroke="#33404f"),
            tag("line", x1=SIDE, x2=WIDTH - SIDE, y1=y, y2=y, stroke="#d6455d", stroke_dasharray=4),
            *seconds(across, FLOOR + 16),
        )
        rows.append(tag("figure", svg(WIDTH, FLOOR + 22, "the level and the trials", marks)))
    about = (
        f"The curve is the signal's level. A trial rises {threshold:.1f} times over the quiet on "
        "both sides, as the dashed line does over rest. Drop a false trial by its number with "
        "--drop. If trials are missing or run together, lower --threshold."
    )
    review = section(f"{len(trials)} trials", about, legend(colour), rows)
    write_page(path, "Trials to review", recording.name, [review])


def _numbered(
    across: Axis, trials: Sequence[Trial], rate: float, colour: Mapping[str, str]
) -> list[Html]:
    marks = []
    for number, trial in enumerate(trials, 1):
        span = trial.start / rate, trial.stop / rate, trial.label or DROPPED
        if span[0] < across.high and span[1] > across.low:
            middle = (max(span[0], across.low) + min(span[1], across.high)) / 2
            shade = stretch(across, span, TOP, FLOOR - TOP, colour[span[2]])
            marks.append(tag("g", shade, fill_opacity="0.35"))
            marks.append(text(across.at(middle), TOP - 5, str(number), class_="number"))
    return marks
