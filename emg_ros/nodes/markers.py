"""Draws the gesture, the posteriors, the channels' levels and teleop's state for RViz."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PointStamped
from visualization_msgs.msg import MarkerArray

from emg_ros import msg
from emg_ros.arrays import Floats
from emg_ros.chain.monitor import STATE_LIFE_S, STREAM_LIFE_S, Feed
from emg_ros.control import names
from emg_ros.control.messages import Status
from emg_ros.control.simulated_arm import BASE
from emg_ros.model.decision import Decision
from emg_ros.nodes import panel, qos
from emg_ros.nodes.base import BaseNode
from emg_ros.nodes.messages import GESTURES, decision_of
from emg_ros.nodes.teleop_messages import status_of

PERIOD_S = 0.1
LIFETIME = Duration(nanosec=500_000_000)  # So that the panel vanishes if this node dies.
FADING = 0.998  # Of the loudest level, with each drawing.


class MarkersNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("markers", **options)
        self._decisions = Feed[Decision](STREAM_LIFE_S)
        self._statuses = Feed[Status](STATE_LIFE_S)
        self._ball = Feed[panel.Position](STATE_LIFE_S)
        self._frame, self._loudest, self._quietest = BASE, 0.0, math.inf
        self._markers = self.create_publisher(MarkerArray, names.MARKERS, qos.NEWEST)
        self.listen(msg.Gesture, GESTURES, self._on_gesture, qos.NEWEST)
        self.listen(msg.TeleopStatus, names.STATUS, self._on_status, qos.NEWEST)
        self.listen(PointStamped, names.BALL, self._on_ball, qos.NEWEST)
        self.every(PERIOD_S, self._draw)

    def _on_gesture(self, message: Any) -> None:
        self._decisions.put(decision_of(message))

    def _on_status(self, message: Any) -> None:
        self._frame = message.header.frame_id or BASE
        self._statuses.put(status_of(message))

    def _on_ball(self, message: Any) -> None:
        self._ball.put((message.point.x, message.point.y, message.point.z))

    def _draw(self) -> None:
        if not self._markers.get_subscription_count():
            return
        decision, ball = self._decisions.newest, self._ball.newest
        markers = [*panel.state(self._statuses.newest), *panel.gesture(decision)]
        if decision:
            markers += [*panel.posteriors(decision), *panel.levels(self._scaled(decision.levels))]
        if ball:
            markers += panel.scene(ball)
        for marker in markers:  # The stamp stays 0, so RViz takes the newest transform.
            marker.header.frame_id, marker.lifetime = self._frame, LIFETIME
        self._markers.publish(MarkerArray(markers=markers))

    def _scaled(self, levels: Floats) -> list[float]:
        """The unit is anything, so a full bar is the loudest of late, or ten times rest."""
        levels = np.nan_to_num(levels, posinf=0.0)
        if (peak := float(levels.max(initial=0.0))) > 0:
            self._loudest = max(self._loudest * FADING, peak)
            self._quietest = min(self._quietest / FADING, peak)
        return (levels / max(self._loudest, 10 * self._quietest)).tolist()
