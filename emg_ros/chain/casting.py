"""Pairs a source with a model before any node starts, so that a misfit is refused in one line."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from emg_ros.errors import EmgError
from emg_ros.model.examples import too_short
from emg_ros.model.model_file import load, save
from emg_ros.model.training import train
from emg_ros.recordings.formats import read
from emg_ros.sources.forearm import CO_CONTRACTION
from emg_ros.sources.simulated import GESTURES, RATE, simulated_recording
from emg_ros.sources.table import HIGHEST_RATE, LOWEST_RATE

SIMULATED = "simulated"


@dataclass(frozen=True)
class Casting:
    source: str
    model: str
    rate: float | None


def cast(source: str, model_path: str | None, rate: float | None, folder: Path) -> Casting:
    """With no model, train one for the simulated forearm into `folder`."""
    if rate is not None and not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise EmgError(f"the rate is {rate:g}; give {LOWEST_RATE:g} to {HIGHEST_RATE:g} Hz")
    if not model_path:
        if source != SIMULATED:
            raise EmgError(f"{source} needs a model; name one that `emg-ros train` has made")
        return Casting(source, _practice_model(folder, rate or RATE), rate)
    model = load(model_path)
    if source == SIMULATED:
        return Casting(f"{SIMULATED}:channels={model.channels}", model_path, rate or model.rate)
    if Path(source).is_file() or Path(source).is_dir():
        recording = read(source, rate)
        model.scale_for(source, recording.rate, recording.channels, recording.unit)
        if len(recording) < model.windowing.length:
            raise too_short(source, model.windowing)
        rate = rate if recording.rate else model.rate  # As `predict` assumes.
    return Casting(source, model_path, rate)


def _practice_model(folder: Path, rate: float) -> str:
    path = folder / "simulated.model"
    save(train(simulated_recording((*GESTURES, CO_CONTRACTION), rate=rate)), path)
    return str(path)
