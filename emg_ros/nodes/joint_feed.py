"""The newest position of each of a robot's joints."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from itertools import zip_longest

from rclpy.node import Node
from sensor_msgs.msg import JointState

from emg_ros.nodes.polled import Polled

DEPTH = 64  # So that the arm's messages do not push out its gripper's rare ones.


class JointFeed:
    def __init__(self, node: Node, topics: Iterable[str], joints: Collection[str]) -> None:
        self._joints = joints
        self._sources = [Polled(node, JointState, topic, DEPTH) for topic in topics]
        self.topics = [source.topic for source in self._sources]

    def take(self) -> dict[str, float]:
        """Return the joints that have been reported since the last call."""
        found: dict[str, float] = {}
        # The topics take turns, so that all of a fast one is not decoded in search of a gripper.
        for messages in zip_longest(*(source.take() for source in self._sources)):
            for message in messages:
                if message and len(message.name) == len(message.position):
                    for name, position in zip(message.name, message.position, strict=True):
                        if name in self._joints and math.isfinite(position):
                            found.setdefault(name, position)
            if len(found) == len(self._joints):
                break
        return found

    def close(self) -> None:
        for source in self._sources:
            source.close()
