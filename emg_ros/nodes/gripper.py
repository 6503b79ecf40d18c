"""A client for either kind of gripper action. The server's own type decides which."""

from __future__ import annotations

import time
from typing import Any

from rclpy.action import ActionClient
from rclpy.node import Node

from emg_ros.control import reasons
from emg_ros.control.profile import Gripper

KINDS = {
    f"control_msgs/action/{kind}_FeedbackMessage": kind
    for kind in ("GripperCommand", "ParallelGripperCommand")
}
RETRY_S = 1.0


class GripperClient:
    """Results are never asked for: a gripper that stalls on a good grasp reports a failure."""

    def __init__(self, node: Node, gripper: Gripper) -> None:
        self._node, self._gripper = node, gripper
        self._name = node.resolve_topic_name(gripper.action)
        self._action: Any = None
        self._client: Any = None
        self._rejected_until = 0.0

    def review(self) -> reasons.Reason | None:
        """Find the server, and return what would keep a goal from it."""
        if self._client and self._client.server_is_ready():
            rejected = time.monotonic() < self._rejected_until
            return reasons.REJECTED.about(self._name) if rejected else None
        try:
            from control_msgs import action as actions
        except ImportError:
            return reasons.NO_PACKAGE.about("control_msgs", "control-msgs")
        for server in self._node.get_publishers_info_by_topic(f"{self._name}/_action/feedback"):
            action = getattr(actions, KINDS.get(server.topic_type, ""), None)
            if action and action is not self._action:
                if self._client:
                    self._client.destroy()
                self._action, self._client = action, ActionClient(self._node, action, self._name)
                break
        return reasons.NO_GRIPPER.about(self._name)

    def send(self, position: float) -> None:
        goal, effort = self._action.Goal(), self._gripper.effort
        if hasattr(goal.command, "max_effort"):
            goal.command.position, goal.command.max_effort = position, effort
        else:
            goal.command.name, goal.command.position = [self._gripper.joint], [position]
            goal.command.effort = [effort] if effort else []
        self._client.send_goal_async(goal).add_done_callback(self._note_answer)

    def _note_answer(self, answer: Any) -> None:
        if not answer.result().accepted:
            self._rejected_until = time.monotonic() + RETRY_S
