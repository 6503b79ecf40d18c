"""Our messages, to and from the types that the core works with."""

from __future__ import annotations

import math
from array import array
from typing import Any

import numpy as np

from emg_ros import msg
from emg_ros.arrays import Floats
from emg_ros.errors import EmgError
from emg_ros.model.decision import Decision
from emg_ros.recordings.cues import Cue
from emg_ros.recordings.recording import REST, Frame

FRAMES, VERDICTS, GESTURES, CUES = "emg/frames", "emg/gesture_raw", "emg/gesture", "emg/cue"


def frame_message(frame: Frame, message: Any = None) -> Any:
    """Fill in all but the header. Reusing a `message` saves making one."""
    message = message or msg.EmgFrame()
    message.stream_id, message.first_sample = int(frame.stream_id), int(frame.first_sample)
    message.rate, message.channels = float(frame.rate), frame.samples.shape[1]
    message.samples = doubles(frame.samples)
    message.unit, message.channel_names = frame.unit, list(frame.channel_names)
    message.range_min, message.range_max = map(float, frame.limits or (0, 0))
    return message


def frame_of(message: Any) -> Frame:
    samples, channels, rate = message.samples, message.channels, message.rate
    if not channels or len(samples) % channels or not 0 < rate < math.inf:
        raise EmgError(
            f"a frame has {len(samples)} values for {channels} channels at a rate of {rate:g} Hz; "
            "correct its publisher"
        )
    low, high = message.range_min, message.range_max
    return Frame(
        np.frombuffer(samples).reshape(-1, channels),
        message.first_sample,
        rate,
        message.unit,
        (low, high) if low < high else None,
        tuple(message.channel_names),
        message.stream_id,
    )


def gesture_message(decision: Decision, message: Any = None) -> Any:
    """Fill in what a decision knows: not the header, stream_id, rate, step or model_id."""
    message = message or msg.Gesture()
    message.sample, message.label = int(decision.sample), decision.gesture
    message.labels, message.posteriors = list(decision.labels), doubles(decision.posteriors)
    message.strength, message.levels = float(decision.strength), doubles(decision.levels)
    message.usable, message.fault = not decision.fault, decision.fault
    message.evidence = doubles(decision.evidence)
    return message


def decision_of(message: Any) -> Decision:
    """A message holds one label, which becomes both `gesture` and `raw`."""
    fault = message.fault or ("" if message.usable else "the gesture is not marked as usable")
    label = REST if fault else message.label
    return Decision(
        message.sample,
        label,
        label,
        tuple(message.labels),
        np.frombuffer(message.posteriors),
        message.strength,
        np.frombuffer(message.levels),
        np.frombuffer(message.evidence),
        fault,
    )


def cue_message(cue: Cue) -> Any:
    return msg.Cue(
        activity=cue.activity,
        label=cue.label,
        effort=float(cue.effort),
        stream_id=int(cue.stream_id),
        first_sample=int(cue.first_sample),
        end_sample=int(cue.end_sample),
    )


def cue_of(message: Any) -> Cue:
    span = message.first_sample, message.end_sample
    return Cue(message.label, *span, message.stream_id, message.activity, message.effort)


def doubles(values: Floats) -> array[float]:
    """Return what a float64[] field takes without looking at each value."""
    return array("d", values.astype(float, copy=False).tobytes())
