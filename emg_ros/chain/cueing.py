"""The driver's side of emg/cue: whom the simulated forearm obeys, and what the driver tells."""

from __future__ import annotations

from emg_ros.recordings.cues import Cue
from emg_ros.recordings.recording import REST, Frame
from emg_ros.sources.source import Source

CALIBRATION, FITTS, PLAYBACK, MANUAL = "calibration", "fitts", "playback", "manual"  # Cue.msg
GUIDED = (CALIBRATION, FITTS)
GUIDE_GONE_S = 2.0  # A guide repeats its cue, so this much silence means that it has ended.
RETELL_S = 1.0  # For a recorder that starts late.


class Cueing:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._manual = ("", 1.0)
        self._guided_until: float | None = None
        self._told: Cue | None = None
        self._told_at = 0.0

    def hear(self, cue: Cue, now: float) -> None:
        """Pass on a cue that asks for something now. One with an end only relabels the past."""
        if cue.activity == PLAYBACK or cue.end_sample:
            return
        if cue.activity in GUIDED:
            self._guided_until = now + GUIDE_GONE_S
            self._source.obey(cue.label or REST, cue.effort)
        else:
            self._manual, self._guided_until = (cue.label, cue.effort), None
            self._source.obey(*self._manual)

    def tell(self, frame: Frame, now: float) -> Cue | None:
        """Return the cue to publish before this frame, if one is due."""
        if self._guided_until is None:
            if not self._is_news(frame, now):
                return None
        elif now < self._guided_until:
            return None  # Ours would overrule the guide's labels.
        else:  # The guide has gone, and its last label must not hold for ever.
            self._guided_until = None
            self._source.obey(*self._manual)
        self._told = Cue(frame.cue, frame.first_sample, 0, frame.stream_id, PLAYBACK)
        self._told_at = now
        return self._told

    def _is_news(self, frame: Frame, now: float) -> bool:
        told = self._told
        if told and (told.label, told.stream_id) != (frame.cue, frame.stream_id):
            return True
        return bool(frame.cue) and (not told or now - self._told_at >= RETELL_S)
