"""A link as a source: it numbers the samples, notices a drop-out, and carries on after it."""

from __future__ import annotations

import threading
import time
from collections import deque
from itertools import pairwise

import numpy as np

from emg_ros.errors import EmgError
from emg_ros.recordings.recording import Frame, same_rate
from emg_ros.sources.link import Batch, Link
from emg_ros.sources.source import FRAME_S, Source, new_stream_id

STALL_S = 0.25  # A pause that the samples after it do not make up for is a gap.
SILENT_S, DROPPED_S, RETRY_S = 0.5, 2.0, 0.5
SLOWEST_SAMPLES = 3  # A slow device is given time for this many samples.
LAST_ATTEMPT_S = 1.0
RETRYING = " (trying again)"


class Device(Source):
    def __init__(self, link: Link, rate: float | None = None) -> None:
        self._link = link
        try:
            link.open()
            if rate is not None and not same_rate(rate, link.rate):
                raise EmgError(
                    f"{link.name} samples at {link.rate:g} Hz, not {rate:g}; leave the rate out"
                )
        except BaseException:
            link.close()
            raise
        self._frames: deque[Frame] = deque()
        self._last: Frame | None = None
        self._heard_at = self._opened_at = self._poll_at = time.monotonic()
        self._broken = False  # Whether the link was opened again since the last sample.
        self._mending: threading.Thread | None = None
        self._closing = threading.Event()

    def read(self, timeout: float) -> Frame | None:
        """Drain the link once in FRAME_S, however finely the device chops its output."""
        deadline = time.monotonic() + timeout
        while not self._frames:
            time.sleep(max(0.0, min(self._poll_at, deadline) - time.monotonic()))
            if self._poll_at > deadline:
                return None
            self._poll_at = max(self._poll_at + FRAME_S, time.monotonic() + FRAME_S / 2)
            if not (self._mending and self._mending.is_alive()):
                self._poll()
        return self._frames.popleft()

    def close(self) -> None:
        self._closing.set()
        if self._mending:
            self._mending.join(LAST_ATTEMPT_S)
        if not (self._mending and self._mending.is_alive()):
            self._link.close()

    def _poll(self) -> None:
        link, now = self._link, time.monotonic()
        try:
            batch = link.receive()
        except EmgError as error:
            self._drop(str(error))
            return
        if len(batch.samples):
            self._number(batch, now - self._heard_at)
            self._heard_at, self.problem = now, ""
            return
        silence = now - max(self._heard_at, self._opened_at) - SLOWEST_SAMPLES / link.rate
        if silence > SILENT_S:
            self.problem = f"{link.name} has stopped sending; check its power and its link"
        if silence > DROPPED_S:
            self._drop(self.problem)

    def _number(self, batch: Batch, waited_s: float) -> None:
        link, last, (samples, lost) = self._link, self._last, batch
        kind = Frame(samples, 0, link.rate, link.unit)
        if last is None or not kind.is_like(last):
            count, rate, stream_id, lost[0] = 0, link.rate, new_stream_id(), 0
        else:
            count = last.first_sample + len(last.samples)
            rate, stream_id = last.rate, last.stream_id
            # The device's own counter may have wrapped, or there may be none.
            overdue = round(waited_s * rate) - len(samples) - int(lost.sum())
            if self._broken or overdue > STALL_S * rate + SLOWEST_SAMPLES:
                lost[0] += max(overdue, 1)
        described = rate, link.unit, link.limits, link.channel_names, stream_id
        for start, stop in pairwise(sorted({0, *np.flatnonzero(lost).tolist(), len(samples)})):
            count += int(lost[start])
            self._frames.append(Frame(samples[start:stop], count, *described))
            count += stop - start
        self._last, self._broken = self._frames[-1], False

    def _drop(self, problem: str) -> None:
        # Opening can take seconds, which `read` must not.
        self.problem, self._broken = problem + RETRYING, True
        self._mending = threading.Thread(target=self._mend, daemon=True)
        self._mending.start()

    def _mend(self) -> None:
        self._link.close()
        while not self._closing.wait(RETRY_S):
            try:
                self._link.open()
            except EmgError as error:
                self.problem = f"{error}{RETRYING}"
            else:
                self._opened_at = time.monotonic()
                if not self._closing.is_set():
                    return
            self._link.close()
