"""The filters, features and reductions that a recipe can name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from emg_ros.features.base import Feature, Formula
from emg_ros.parts import Choice, Table

FILTERS = Table(
    "filter",
    {
        "bandpass": "features.filters:bandpass",
        "highpass": "features.filters:highpass",
        "lowpass": "features.filters:lowpass",
        "notch": "features.filters:notch",
    },
)
FEATURES = Table(
    "feature",
    {
        "mav": "features.amplitude:mean_absolute_value",
        "rms": "features.amplitude:root_mean_square",
        "wl": "features.amplitude:waveform_length",
    },
)
REDUCTIONS = Table(
    "reduction",
    {
        "standardise": "features.reductions:Standardise",
    },
)


def build_feature(choice: Choice) -> Feature:
    part = FEATURES.build(choice)
    return part if hasattr(part, "transform") else Formula(part)


def register_feature(name: str, feature: Callable[..., Any]) -> None:
    """Let recipes name a function of (windows, rate), or a subclass of Feature."""
    FEATURES.add(name, feature)
