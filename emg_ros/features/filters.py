"""Filter designs. Each takes the rate and the training signals, and gives second-order sections.

A corner that the rate cannot carry is left out, so that one recipe serves every device.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.errors import EmgError
from emg_ros.settings import Setting

NO_FILTER = np.empty((0, 6))
HIGHEST_CORNER = 0.475  # Of the rate.
Corner = Annotated[float, Setting("The corner frequency.", "Hz", 0.1, 20000)]
Order = Annotated[int, Setting("The order of the Butterworth filter.", low=1, high=12)]


def highpass(
    rate: float, signals: Sequence[Floats], *, hz: Corner = 20, order: Order = 4
) -> Floats:
    """Removes the offset, drift and the slow swings of a moving cable."""
    return _butterworth("highpass", rate, hz, order)


def lowpass(
    rate: float, signals: Sequence[Floats], *, hz: Corner = 450, order: Order = 4
) -> Floats:
    """Removes what lies above the band of EMG."""
    return _butterworth("lowpass", rate, hz, order)


def bandpass(
    rate: float,
    signals: Sequence[Floats],
    *,
    low_hz: Corner = 20,
    high_hz: Corner = 450,
    order: Order = 4,
) -> Floats:
    """`highpass` and `lowpass` together."""
    if low_hz >= high_hz:
        raise EmgError(f"filter bandpass: low_hz is {low_hz:g}; make it less than high_hz")
    corners = {"highpass": low_hz, "lowpass": high_hz}
    return np.vstack([_butterworth(kind, rate, hz, order) for kind, hz in corners.items()])


def notch(
    rate: float,
    signals: Sequence[Floats],
    *,
    hz: Annotated[float, Setting("The frequency to remove.", "Hz", 1, 20000)] = 50,
    quality: Annotated[float, Setting("That frequency over the width.", low=1, high=200)] = 30,
) -> Floats:
    """Removes one frequency, such as that of the mains."""
    from scipy.signal import iirnotch

    if hz > HIGHEST_CORNER * rate:
        return NO_FILTER
    return np.concatenate(iirnotch(hz, quality, fs=rate))[None]


def _butterworth(kind: str, rate: float, hz: float, order: int) -> Floats:
    from scipy.signal import butter

    return (
        NO_FILTER if hz > HIGHEST_CORNER * rate else butter(order, hz, kind, fs=rate, output="sos")
    )
