"""How gestures move the cursor. It has the arm's own throttle."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from emg_ros.control.messages import Intent
from emg_ros.control.throttle import Throttle
from emg_ros.errors import EmgError
from emg_ros.evaluation.fitts.targets import Cursor
from emg_ros.recordings.recording import REST
from emg_ros.settings import unknown

# Each direction's axis in a Cursor, and its sign.
DIRECTIONS = {
    "up": (1, 1),
    "down": (1, -1),
    "left": (0, -1),
    "right": (0, 1),
    "grow": (2, 1),
    "shrink": (2, -1),
}
FERREIRAS = ("extension", "flexion", "supination", "pronation", "open", "close")
TOP_SPEEDS = (12.0, 12.0, 6.0)  # Points a second. A contraction as in training gives half.


def assign(
    labels: Sequence[str], chosen: Sequence[str] = (), gains: Iterable[str] = ()
) -> dict[str, str]:
    """Give each direction a gesture: the chosen ones, or Ferreira's and then any that are spare."""
    gestures = [label for label in labels if label != REST]
    if len(gestures) < len(DIRECTIONS):
        raise EmgError(
            f"Fitts's test needs six gestures and the model has {len(gestures)}; "
            "calibrate with six or more"
        )
    for gesture in chosen:
        if gesture not in gestures:
            raise unknown("the model has no gesture", gesture, gestures)
        if chosen.count(gesture) > 1:
            raise EmgError(f"{gesture} is given two directions; name six different gestures")
    spare = (gesture for gesture in gestures if gesture not in FERREIRAS)
    usual = (gesture if gesture in gestures else next(spare) for gesture in FERREIRAS)
    assigned = dict(zip(DIRECTIONS, chosen or usual, strict=True))
    for gesture in gains:
        if gesture not in assigned.values():
            raise unknown("there is a gain, but no direction, for", gesture, assigned.values())
    return assigned


class Steering:
    def __init__(self, gestures: Mapping[str, str], gains: Mapping[str, float]) -> None:
        self.gestures = dict(gestures)  # By direction.
        self._axes = {gesture: DIRECTIONS[name] for name, gesture in gestures.items()}
        self._throttle = Throttle(gains={name: gains.get(name, 1.0) for name in self._axes})
        self.gains = self._throttle.gains
        self.only = ""  # While its gain is tuned, any contraction counts as this gesture.

    def start_afresh(self) -> None:
        self._throttle.reset()

    def move(self, cursor: Cursor, intent: Intent) -> Cursor:
        gesture = REST if intent.fault else intent.gesture
        if self.only and gesture != REST:
            gesture = self.only
        share = self._throttle.push(gesture, intent.strength)
        if not share or gesture not in self._axes:
            return cursor
        axis, sign = self._axes[gesture]
        stride = [0.0, 0.0, 0.0]
        stride[axis] = sign * share * TOP_SPEEDS[axis] * intent.step
        return cursor.moved(*stride)
