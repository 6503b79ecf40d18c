"""Features of a window's amplitude."""

from __future__ import annotations

import numpy as np

from emg_ros.arrays import Floats


def root_mean_square(windows: Floats, rate: float = 0) -> Floats:
    return np.sqrt(np.einsum("wcs,wcs->wc", windows, windows) / windows.shape[-1])


def mean_absolute_value(windows: Floats, rate: float) -> Floats:
    return np.abs(windows).mean(axis=-1)


def waveform_length(windows: Floats, rate: float) -> Floats:
    return np.abs(np.diff(windows)).sum(axis=-1)
