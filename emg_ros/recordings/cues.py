"""Cues, which ask for a gesture over a span of samples, and how they add up to labels."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace

from emg_ros.recordings.recording import Frame


@dataclass(frozen=True)
class Cue:
    """The fields of Cue.msg. An empty label asks for nothing, and an end of 0 means onwards."""

    label: str
    first_sample: int
    end_sample: int = 0
    stream_id: int = 0
    activity: str = ""
    effort: float = 1.0


class Timeline:
    """What was asked for at each sample of each stream. Where cues overlap, the later one wins."""

    def __init__(self) -> None:
        # For each stream, where the label changes and to what. None is where no cue has reached.
        self._streams: dict[int, tuple[list[float], list[str | None]]] = {}

    def add(self, cue: Cue) -> None:
        first, end = cue.first_sample, cue.end_sample or math.inf
        if end <= first:
            return
        starts, labels = self._streams.setdefault(cue.stream_id, ([-math.inf], [None]))
        low, high = bisect_left(starts, first), bisect_right(starts, end)
        changes = [(first, cue.label, labels[low - 1]), (end, labels[high - 1], cue.label)]
        starts[low:high] = [start for start, label, before in changes if label != before]
        labels[low:high] = [label for _, label, before in changes if label != before]

    def spans(self, stream_id: int, first: int, end: int) -> Iterator[tuple[int, int, str | None]]:
        """Yield the start, stop and label of each run from `first` up to `end`."""
        starts, labels = self._streams.get(stream_id, ([-math.inf], [None]))
        run = bisect_right(starts, first)
        while first < end:
            stop = int(min(starts[run], end)) if run < len(starts) else end
            yield first, stop, labels[run - 1]
            first, run = stop, run + 1

    def agrees(self, cue: Cue, end: int) -> bool:
        """Say whether adding the cue would change no label before `end`."""
        spans = self.spans(cue.stream_id, cue.first_sample, min(cue.end_sample or end, end))
        return all((label or "") == cue.label for _, _, label in spans)

    def pieces(self, frame: Frame) -> Iterator[Frame]:
        """Cut a frame where the cue changes. It keeps its own cue where none has been added."""
        first = frame.first_sample
        for start, stop, label in self.spans(frame.stream_id, first, first + len(frame.samples)):
            samples = frame.samples[start - first : stop - first]
            cue = frame.cue if label is None else label
            yield replace(frame, samples=samples, first_sample=start, cue=cue)
