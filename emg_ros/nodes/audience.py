"""Tells a player when to begin, so that discovery does not cost a recording its first frames."""

from __future__ import annotations

from rclpy.node import Node
from rclpy.publisher import Publisher

from emg_ros.nodes.base import DIAGNOSTICS

CHAIN = {"classifier", "decoder", "teleop"}
SETTLE_S = 1.0  # For nodes that we can see to find each other too.
STRAGGLER_S = 2.0  # For nodes that may still be starting.


class Audience:
    def __init__(self, node: Node, publisher: Publisher) -> None:
        self._node, self._publisher = node, publisher
        self._seen: object = None
        self._seen_at = 0.0

    def is_seated(self, now: float) -> bool:
        """Say whether somebody listens, and no node has lately appeared in our namespace."""
        node, namespace = self._node, self._node.get_namespace()
        listeners = self._publisher.get_subscription_count()
        present = {name for name, ns in node.get_node_names_and_namespaces() if ns == namespace}
        reporters = node.get_publishers_info_by_topic(DIAGNOSTICS)
        ready = {info.node_name for info in reporters if info.node_namespace == namespace}
        # The `ros2` command's own nodes, which come and go, begin with an underscore.
        seen = listeners, {name for name in present if not name.startswith("_")}, ready
        if seen != self._seen:
            self._seen, self._seen_at = seen, now
        if not listeners or CHAIN & present - ready:
            return bool(listeners) and now - self._seen_at >= 5 * STRAGGLER_S
        return now - self._seen_at >= (SETTLE_S if ready >= CHAIN else STRAGGLER_S)
