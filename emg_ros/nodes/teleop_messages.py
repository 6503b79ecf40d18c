"""Teleop's messages, to and from the types that the core works with."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from emg_ros import msg
from emg_ros.control.messages import Intent, Status
from emg_ros.recordings.recording import REST


def intent_of(message: Any) -> Intent:
    rate, strength, usable, fault = message.rate, message.strength, message.usable, message.fault
    if fault or not usable:
        fault = fault or "the gesture is not marked as usable"
    label = REST if fault else message.label or REST
    return Intent(label, strength, message.sample, rate, message.step, message.stream_id, fault)


def status_message(status: Status) -> Any:
    """Fill in all but the header."""
    return msg.TeleopStatus(**vars(status))


def status_of(message: Any) -> Status:
    values = {field.name: getattr(message, field.name) for field in fields(Status)}
    lists = {name: tuple(values[name]) for name in ("modes", "gestures", "motions", "gains")}
    values.update(lists)
    return Status(**values)
