"""What to show the wearer."""

from __future__ import annotations

from dataclasses import dataclass

from emg_ros.calibration.plan import Phase, Step, instruction
from emg_ros.recordings.recording import REST


@dataclass(frozen=True)
class View:
    phase: Phase
    testing: bool  # Whether this is a part of the test with random cues.
    gesture: str  # What to do now, if anything.
    upcoming: str  # What a countdown leads to. The test keeps it a secret.
    title: str
    instruction: str
    seconds_left: float  # 0 where there is no countdown to show.
    progress: float  # Of the whole calibration, from 0 to 1.
    levels: tuple[float, ...]  # For each channel, from 0 to 1.
    warnings: tuple[str, ...]
    results: tuple[str, ...]
    waiting: bool  # For `proceed`.


def wording(step: Step) -> tuple[str, str]:
    """Return a step's title and instruction."""
    if step.phase == "hold":
        return f"Hold: {step.gesture}", instruction(step.gesture)
    if step.phase == "prepare" and step.testing:
        return "Test: rest", "Stay loose, and make the next gesture as soon as it is shown."
    if step.phase == "prepare" and step.gesture:
        return f"Rest. Next: {step.gesture}", f"When the time is up: {instruction(step.gesture)}"
    return {
        "check": ("Signal check", "Make a fist and let go: the levels should rise and fall."),
        "baseline": ("Resting baseline", f"{instruction(REST)} Keep still."),
        "prepare": ("Rest", instruction(REST)),
        "training": ("Training", "You can move freely."),
        "review": ("Results", "Redo a gesture that is weak or too like another, or go on."),
        "done": ("Done", "The model is ready."),
    }[step.phase]
