"""Checking the features that users register, so that a slip is named before a model is made."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from emg_ros.arrays import Floats
from emg_ros.errors import EmgError
from emg_ros.features.base import Feature, Formula


class UsersFormula(Formula):
    def __init__(self, name: str, function: Callable[[Floats, float], Floats]) -> None:
        super().__init__(function)
        self.name = name

    def fit(self, windows: Floats, rate: float) -> UsersFormula:
        self.rate_ = rate
        # Live, windows come one at a time, and must give what they gave in training.
        together, alone = self.transform(windows)[-1:], self.transform(windows[-1:])
        slack = 1e-6 * np.abs(together).max(initial=0)
        if together.shape != alone.shape or (np.abs(together - alone) > slack).any():
            raise EmgError(
                f"the feature {self.name} mixes the windows; work along the last axis, the samples"
            )
        return self

    def transform(self, windows: Floats) -> Floats:
        values = np.asarray(self.function(windows, self.rate_))
        if values.shape[:1] != windows.shape[:1] or values.dtype.kind not in "biuf":
            raise EmgError(
                f"the feature {self.name} gave {values.dtype} of the shape {values.shape} for "
                f"{len(windows)} windows; return windows x real values"
            )
        return values.reshape(len(windows), -1).astype(float)


def check_feature(feature: Callable[..., Any]) -> None:
    if not (issubclass(feature, Feature) if inspect.isclass(feature) else _takes_two(feature)):
        raise EmgError(
            f"{feature!r:.60} is not a feature; "
            "give a function of (windows, rate), or a subclass of emg_ros.Feature"
        )


def _takes_two(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind_partial("windows", "rate")
    except (TypeError, ValueError):
        return False
    return True
