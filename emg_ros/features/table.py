"""The filters, features and reductions that a recipe can name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from emg_ros.features.base import Feature, Formula
from emg_ros.features.registered import UsersFormula, check_feature
from emg_ros.parts import Choice, Table

FILTERS = Table(
    "filter",
    {
        "bandpass": "features.filters:bandpass",
        "highpass": "features.filters:highpass",
        "highpass_if_raw": "features.envelopes:highpass_if_raw",
        "lowpass": "features.filters:lowpass",
        "notch": "features.filters:notch",
    },
)
FEATURES = Table(
    "feature",
    {
        "binned_rms": "features.amplitude:BinnedRms",
        "burg": "features.shape:Burg",
        "cepstrum": "features.transforms:Cepstrum",
        "dft": "features.transforms:fourier",
        "hjorth": "features.shape:Hjorth",
        "iav": "features.amplitude:integrated_absolute_value",
        "log_detector": "features.amplitude:LogDetector",
        "mav": "features.amplitude:mean_absolute_value",
        "mean_frequency": "features.spectrum:MeanFrequency",
        "median_frequency": "features.spectrum:MedianFrequency",
        "modified_mean_frequency": "features.spectrum:ModifiedMeanFrequency",
        "rms": "features.amplitude:root_mean_square",
        "samples": "features.transforms:Samples",
        "signature": "features.signature:Signature",
        "skewness": "features.shape:Skewness",
        "ssc": "features.counts:SlopeSignChanges",
        "stft": "features.transforms:ShortTimeFourier",
        "tdpsd1": "features.descriptors:F1",
        "tdpsd2": "features.descriptors:F2",
        "tdpsd3": "features.descriptors:F3",
        "tdpsd4": "features.descriptors:F4",
        "tdpsd5": "features.descriptors:F5",
        "tdpsd6": "features.descriptors:F6",
        "var": "features.amplitude:variance",
        "wamp": "features.counts:WillisonAmplitude",
        "wavelet": "features.transforms:Wavelet",
        "wl": "features.amplitude:waveform_length",
        "zc": "features.counts:ZeroCrossings",
    },
)
REDUCTIONS = Table(
    "reduction",
    {
        "best_pair": "features.pair:BestPair",
        "pca": "features.reductions:Pca",
        "standardise": "features.reductions:Standardise",
    },
)


def build_feature(choice: Choice) -> Feature:
    part = FEATURES.build(choice)
    if hasattr(part, "transform"):
        return part
    shipped = getattr(part.func, "__module__", "").startswith("emg_ros.")
    return Formula(part) if shipped else UsersFormula(choice.name, part)


def register_feature(name: str, feature: Callable[..., Any]) -> None:
    """Let recipes name a function of (windows, rate), or a subclass of Feature."""
    check_feature(feature)
    FEATURES.add(name, feature)
