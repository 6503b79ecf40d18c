"""Ferreira's features of a waveform's shape."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.features.relative import SILENCE, Relative, dot
from emg_ros.settings import Setting


class Skewness(Relative):
    """The third central moment over the cubed deviation, corrected for bias (Ferreira, 3.12)."""

    shortest = 3

    def formula(self, windows: Floats) -> Floats:
        count = windows.shape[-1]
        centred = windows - windows.mean(axis=-1, keepdims=True)
        squares = centred * centred
        biased = dot(squares, centred) / count / (squares.mean(axis=-1) + SILENCE**2) ** 1.5
        return biased * np.sqrt(count * (count - 1)) / (count - 2)


class Hjorth(Relative):
    """Activity s0^2, mobility s1 / s0 and complexity s2 s0 / s1^2 (Ferreira, 3.17 to 3.19).

    s0, s1 and s2 are the deviations of the window and of its first and second differences.
    """

    shortest = 4

    def formula(self, windows: Floats) -> Floats:
        slopes = np.diff(windows)
        s0, s1, s2 = (
            np.maximum(values.std(axis=-1), SILENCE)
            for values in (windows, slopes, np.diff(slopes))
        )
        return np.stack(((s0 * self.level_) ** 2, s1 / s0, s2 * s0 / s1**2), axis=-1)


@dataclass
class Burg(Relative):
    """The a[i] of the AR prediction x[n] = -sum(a[i] x[n - i]), by Burg's method (Ferreira)."""

    order: Annotated[int, Setting("How many coefficients.", low=1, high=64)] = 7

    @property
    def shortest(self) -> int:
        return self.order + 1

    def formula(self, windows: Floats) -> Floats:
        polynomial = np.zeros((*windows.shape[:-1], self.order + 1))
        polynomial[..., 0] = 1
        forward = backward = windows
        for order in range(1, self.order + 1):
            forward, backward = forward[..., 1:], backward[..., :-1]
            power = dot(forward, forward) + dot(backward, backward) + SILENCE**2
            reflection = (-2 * dot(forward, backward) / power)[..., None]
            polynomial[..., : order + 1] += reflection * polynomial[..., order::-1]
            forward, backward = forward + reflection * backward, backward + reflection * forward
        return polynomial[..., 1:]
