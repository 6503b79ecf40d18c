"""A simulated forearm: muscles under a ring of electrodes.

Each muscle is band-limited noise, scaled by its activation. An electrode hears the muscle beneath
it, some of the neighbours, its own noise and the mains. Every sample follows from the seed, its
own number and the cues, so the signal is the same however it is cut into chunks.
"""

from __future__ import annotations

import zlib
from collections import deque

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.recordings.recording import REST

UNIT, LIMITS = "mV", (-2.5, 2.5)
CO_CONTRACTION = "co-contraction"
# How hard each gesture drives eight muscles, in their order around the forearm: pronator teres,
# the radial, finger and ulnar flexors, the ulnar, finger and radial extensors, and supinator.
ACTIVATIONS = {
    REST: (0, 0, 0, 0, 0, 0, 0, 0),
    "flexion": (0.15, 0.9, 0.3, 0.8, 0.05, 0.05, 0.05, 0.05),
    "extension": (0.05, 0.05, 0.05, 0.05, 0.8, 0.35, 0.9, 0.15),
    "pronation": (0.9, 0.25, 0.05, 0.05, 0.15, 0.05, 0.05, 0.05),
    "supination": (0.05, 0.05, 0.05, 0.1, 0.05, 0.15, 0.2, 0.9),
    "radial": (0.1, 0.65, 0.05, 0.05, 0.05, 0.1, 0.8, 0.2),
    "ulnar": (0.05, 0.05, 0.1, 0.8, 0.85, 0.1, 0.05, 0.05),
    "close": (0.1, 0.2, 1.0, 0.2, 0.2, 0.1, 0.3, 0.05),
    "open": (0.05, 0.1, 0.05, 0.2, 0.25, 0.95, 0.15, 0.05),
    CO_CONTRACTION: (0.6, 0.9, 0.8, 0.9, 0.9, 0.8, 0.9, 0.6),
}
MUSCLES = len(ACTIVATIONS[REST])
MUSCLE_MV, NOISE_MV, HUM_MV, HUM_HZ = 0.25, 0.006, 0.003, 50
RESTING_TONE = 0.015
CROSSTALK_WIDTH = 0.6  # In muscles.
REACTION_S, RAMP_S = 0.15, 0.05
EFFORT_SPREAD, PATTERN_SPREAD, WAVER = 0.12, 0.08, 0.08
BLOCK, TAPS = 1024, 65


class Forearm:
    def __init__(self, rate: float, channels: int = 8, seed: int = 0) -> None:
        self.rate, self.sample = rate, 0
        noise, self._chance = map(np.random.default_rng, ([seed, 0], [seed, 1]))
        self._noise = _Noise(noise, rate, channels)
        self._pickup = MUSCLE_MV * _pickup(channels)
        self._hum = HUM_MV * np.sqrt(2) * self._chance.uniform(0.5, 1.5, channels)
        self._waver_hz = self._chance.uniform(0.3, 1.2, MUSCLES)
        self._origin: Floats = np.zeros(MUSCLES)
        self._target: Floats = self._origin
        self._since = 0
        self._intended: deque[tuple[int, Floats]] = deque()

    def intend(self, gesture: str, effort: float = 1.0) -> None:
        """Start on a gesture, after the time that a person takes to react."""
        overall = EFFORT_SPREAD * self._chance.normal()
        spread = overall + PATTERN_SPREAD * self._chance.normal(size=MUSCLES)
        target = effort * _activation(gesture) * np.exp(spread)
        self._intended.append((self.sample + round(REACTION_S * self.rate), target))

    def take(self, count: int) -> Floats:
        """Return the next samples x channels."""
        stop, pieces = self.sample + count, []
        while self._intended and self._intended[0][0] < stop:
            start, target = self._intended.popleft()
            pieces.append(self._signal_until(start))
            self._origin = self._ramp(np.array(start))
            self._target, self._since = target, start
        return np.concatenate([*pieces, self._signal_until(stop)])

    def _ramp(self, samples: Floats) -> Floats:
        remaining = np.exp((self._since - samples) / (RAMP_S * self.rate))
        return self._target + (self._origin - self._target) * remaining

    def _signal_until(self, stop: int) -> Floats:
        samples = np.arange(self.sample, stop, dtype=float)[:, None]
        self.sample = stop
        turns = samples * (2 * np.pi / self.rate)
        drive = RESTING_TONE + self._ramp(samples) * (1 + WAVER * np.sin(turns * self._waver_hz))
        noise = self._noise.take(len(samples))
        signal = (drive * noise[:, :MUSCLES]) @ self._pickup + NOISE_MV * noise[:, MUSCLES:]
        signal += np.sin(turns * HUM_HZ) * self._hum
        return signal.clip(*LIMITS).round(4)


class _Noise:
    """Noise of unit power in the band of surface EMG, for each muscle and then each electrode."""

    def __init__(self, random: np.random.Generator, rate: float, channels: int) -> None:
        hz = np.fft.rfftfreq(TAPS, 1 / rate)[:, None]
        peak = np.r_[np.linspace(70, 110, MUSCLES), np.full(channels, 150)] * min(1, rate / 600)
        shape = hz / peak / (1 + (hz / peak) ** 2) ** 1.5
        taps = np.fft.fftshift(np.fft.irfft(shape, TAPS, axis=0), axes=0)
        self._response = np.fft.rfft(taps / np.linalg.norm(taps, axis=0), BLOCK, axis=0)
        self._random = random
        self._white = random.normal(size=(BLOCK, len(peak)))
        self._ready = self._white[:0]

    def take(self, count: int) -> Floats:
        if count > len(self._ready):
            blocks = (count - len(self._ready)) // (BLOCK - TAPS) + 1
            self._ready = np.concatenate([self._ready, *(self._block() for _ in range(blocks))])
        taken, self._ready = self._ready[:count], self._ready[count:]
        return taken

    def _block(self) -> Floats:
        fresh = self._random.normal(size=(BLOCK - TAPS, self._white.shape[1]))
        self._white = np.concatenate([self._white[-TAPS:], fresh])
        return np.fft.irfft(np.fft.rfft(self._white, axis=0) * self._response, axis=0)[TAPS:]


def _pickup(channels: int) -> Floats:
    """Return muscles x channels. The first electrode lies over the radial flexor."""
    places = 1 + np.arange(channels) * MUSCLES / channels
    apart = (np.arange(MUSCLES)[:, None] - places + MUSCLES / 2) % MUSCLES - MUSCLES / 2
    return 1 / (1 + (apart / CROSSTALK_WIDTH) ** 2)


def _activation(gesture: str) -> Floats:
    """A gesture that the user has named gets a pattern of its own, which follows from the name."""
    if gesture in ACTIVATIONS:
        return np.array(ACTIVATIONS[gesture], dtype=float)
    random = np.random.default_rng(zlib.crc32(gesture.encode(errors="replace")))
    return random.permutation([1.0, 0.7, 0.45, 0.2, 0.05, 0.05, 0.05, 0.05])
