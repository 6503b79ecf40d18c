"""Our messages as bytes, through the rosbags library and the .msg files that ROS builds from."""

from __future__ import annotations

from dataclasses import asdict, fields
from functools import cache
from typing import Any

import numpy as np

from emg_ros.extras import require
from emg_ros.recordings.cues import Cue
from emg_ros.recordings.recording import Frame
from emg_ros.resources import resource

FRAME, CUE = "emg_ros/msg/EmgFrame", "emg_ros/msg/Cue"


def rosbags(module: str) -> Any:
    return require(f"rosbags.{module}", "bags", "a rosbag")


@cache
def typestore() -> Any:
    typesys = rosbags("typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    for path in resource("msg").glob("*.msg"):
        definition = path.read_text(encoding="utf-8")
        store.register(typesys.get_types_from_msg(definition, f"emg_ros/msg/{path.stem}"))
    return store


def encode_frame(frame: Frame, stamp_ns: int) -> bytes:
    low, high = frame.limits or (0.0, 0.0)
    return _encode(
        FRAME,
        stamp_ns,
        stream_id=frame.stream_id,
        first_sample=frame.first_sample,
        rate=frame.rate,
        channels=frame.samples.shape[1],
        samples=np.ascontiguousarray(frame.samples, dtype=np.float64).ravel(),
        unit=frame.unit,
        range_min=low,
        range_max=high,
        channel_names=list(frame.channel_names),
    )


def decode_frame(data: bytes) -> Frame:
    message = typestore().deserialize_cdr(data, FRAME)
    limits = message.range_min, message.range_max
    return Frame(
        message.samples.reshape(-1, message.channels),
        message.first_sample,
        message.rate,
        message.unit,
        limits if limits[0] < limits[1] else None,
        tuple(message.channel_names),
        message.stream_id,
    )


def encode_cue(cue: Cue, stamp_ns: int) -> bytes:
    return _encode(CUE, stamp_ns, **asdict(cue))


def decode_cue(data: bytes) -> Cue:
    message = typestore().deserialize_cdr(data, CUE)
    return Cue(**{field.name: getattr(message, field.name) for field in fields(Cue)})


def _encode(kind: str, stamp_ns: int, **values: Any) -> bytes:
    store = typestore()
    stamp = store.types["builtin_interfaces/msg/Time"](*divmod(stamp_ns, 10**9))
    header = store.types["std_msgs/msg/Header"](stamp, "")
    return bytes(store.serialize_cdr(store.types[kind](header=header, **values), kind))
