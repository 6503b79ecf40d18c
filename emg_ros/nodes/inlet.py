"""A subscription that hears publishers of either reliability."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from emg_ros.nodes import qos

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks


class Inlet:
    """Reliable, so that a lost packet is sent again, unless a publisher does not offer that."""

    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        profile: QoSProfile,
    ) -> None:
        self._node, self._kind, self._topic = node, kind, topic
        self._callback, self._profile = callback, profile
        self._reliable, self._refused = True, False
        self._subscription = self._subscribe()

    @property
    def topic(self) -> str:
        """The full name, after remapping."""
        return self._subscription.topic_name

    def publishers(self) -> list[Any]:
        return self._node.get_publishers_info_by_topic(self._topic)

    def review(self) -> None:
        """Suit the reliability to the publishers that there are now."""
        if self._reliable and not self._refused:
            return
        offers = [publisher.qos_profile.reliability for publisher in self.publishers()]
        reliable = ReliabilityPolicy.BEST_EFFORT not in offers
        if offers and reliable != self._reliable:
            self._node.destroy_subscription(self._subscription)
            self._reliable = reliable
            self._subscription = self._subscribe()

    def _subscribe(self) -> Any:
        profile = self._profile if self._reliable else qos.best_effort(self._profile)
        self._refused = False
        events = SubscriptionEventCallbacks(incompatible_qos=self._note_refusal)
        return self._node.create_subscription(
            self._kind, self._topic, self._callback, profile, event_callbacks=events
        )

    def _note_refusal(self, _: object) -> None:
        self._refused = True
