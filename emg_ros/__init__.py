"""Drive a robot arm with the muscles of the forearm. docs/python.md describes these names."""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Each is imported on first use, so that a node loads only what it runs.
_PUBLIC = {
    "EmgError": "errors",
    "Recording": "recordings.recording",
    "read": "recordings.formats",
    "load": "model.model_file",
    "save": "model.model_file",
    "train": "model.training",
    "adapt": "model.adaptation",
    "evaluate": "evaluation.evaluate",
    "Feature": "features.base",
    "Classifier": "classifiers.base",
    "register_feature": "features.table",
    "register_classifier": "classifiers.table",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)
