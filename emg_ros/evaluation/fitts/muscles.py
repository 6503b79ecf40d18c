"""Recorded EMG on demand: whichever gesture is wanted, for as long as it is wanted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.errors import EmgError
from emg_ros.model.model import Model
from emg_ros.recordings.recording import REST, Recording

# People lag their cues, and some let go early, so only this share of a hold is surely the gesture.
STEADY = (0.3, 0.9)
FADE_S = 0.15  # About as long as a muscle takes to contract.


class Muscles:
    """Plays the steady parts of a person's holds, fading from one into the next."""

    def __init__(
        self, recordings: Iterable[Recording], model: Model, gestures: Sequence[str], seed: int
    ) -> None:
        self._fade = max(round(FADE_S * model.rate), 1)
        self._clips: dict[str, list[Floats]] = {label: [] for label in (REST, *gestures)}
        for recording in recordings:
            scale = model.scale_of(recording, recording.name)
            self._add(replace(recording, signal=recording.signal * scale))
        if missing := [label for label, clips in self._clips.items() if not clips]:
            raise EmgError(
                f"the wearer's recordings have no hold of {', '.join(missing)} that lasts a "
                "second; give labelled recordings of rest and of all six gestures"
            )
        self._offset = np.concatenate(self._clips[REST]).mean(axis=0)
        self._chance = np.random.default_rng(seed)
        self._gesture = REST
        self._ahead = self._clip()

    def take(self, gesture: str, count: int) -> Floats:
        """Return the next `count` samples, while `gesture` is being made."""
        if gesture != self._gesture:
            self._gesture = gesture
            self._ahead = self._joined(self._ahead[: self._fade])
        while len(self._ahead) < count + self._fade:
            self._ahead = self._joined(self._ahead)
        samples, self._ahead = self._ahead[:count], self._ahead[count:]
        return samples + self._offset

    def _add(self, recording: Recording) -> None:
        for start, stop, label in recording.holds():
            first, last = (start + round(share * (stop - start)) for share in STEADY)
            clip = recording.signal[first:last]
            if label in self._clips and len(clip) >= 3 * self._fade and np.isfinite(clip).all():
                self._clips[label].append(clip)

    def _clip(self) -> Floats:
        clips = self._clips[self._gesture]
        clip = clips[self._chance.integers(len(clips))]
        return clip[self._chance.integers(len(clip) // 2) :] - self._offset

    def _joined(self, old: Floats) -> Floats:
        """Fade the end of `old` into a new clip. Sine and cosine keep the power level."""
        new, fade = self._clip(), self._fade
        angle = np.linspace(0, np.pi / 2, fade)[:, None]
        blend = old[-fade:] * np.cos(angle) + new[:fade] * np.sin(angle)
        return np.concatenate([old[:-fade], blend, new[fade:]])
