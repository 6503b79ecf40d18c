"""Joint states, read when they are needed. Arms send up to a thousand a second."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from emg_ros.nodes import qos

# Deep enough that a gripper's rare messages are not pushed out by the arm's.
_PROFILE = qos.best_effort(QoSProfile(depth=64))


class JointFeed:
    def __init__(self, node: Node, topics: Iterable[str], joints: Collection[str]) -> None:
        self._joints = joints
        self._subscriptions = [
            node.create_subscription(JointState, topic, print, _PROFILE) for topic in topics
        ]
        # An executor would wake Python for each message. rclpy has no public way to poll.
        for subscription in self._subscriptions:
            node._subscriptions.remove(subscription)

    @property
    def topics(self) -> list[str]:
        return [subscription.topic_name for subscription in self._subscriptions]

    def take(self) -> dict[str, float]:
        """Return the newest position of each joint that has been reported since the last call."""
        found: dict[str, float] = {}
        for subscription in self._subscriptions:
            unread = []
            while taken := subscription.handle.take_message(JointState, True):
                unread.append(taken[0])
            while unread and len(found) < len(self._joints):
                message = deserialize_message(unread.pop(), JointState)
                if len(message.name) == len(message.position):
                    for name, position in zip(message.name, message.position, strict=True):
                        if name in self._joints and math.isfinite(position):
                            found.setdefault(name, position)
        return found

    def close(self) -> None:
        for subscription in self._subscriptions:
            subscription.destroy()
