"""Millivolts from the converter codes of PLUX's EMG sensors, for live boards and files alike."""

from typing import Any

import numpy as np

from emg_ros.arrays import Floats

# The supply in millivolts over the sensor's gain. The first BITalino's gain is 1008, but its files
# and the newer board's do not always say which they are.
BITALINO_SPAN_MV = 3300 / 1009
BIOSIGNALSPLUX_SPAN_MV = 3000 / 1000


def millivolts(codes: Any, bits: Any, device: str = "bitalino_rev") -> Floats:
    """Convert codes of `bits` bits, which may be given for each channel."""
    span = BITALINO_SPAN_MV if "bitalino" in device.lower() else BIOSIGNALSPLUX_SPAN_MV
    return (np.asarray(codes) / 2.0 ** np.asarray(bits) - 0.5) * span


def limits(bits: int, device: str = "bitalino_rev") -> tuple[float, float]:
    low, high = millivolts([0, 2**bits - 1], bits, device).tolist()
    return low, high
