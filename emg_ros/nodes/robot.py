"""Teleop's way out: a trajectory controller, and perhaps a gripper's action and MoveIt Servo."""

from __future__ import annotations

from array import array

from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from emg_ros.control import names, reasons
from emg_ros.control.messages import Command
from emg_ros.control.teleop import Teleop
from emg_ros.nodes import qos
from emg_ros.nodes.base import BaseNode
from emg_ros.nodes.gripper import GripperClient
from emg_ros.nodes.servo import ServoClient


class Robot:
    def __init__(self, node: BaseNode, teleop: Teleop) -> None:
        self._teleop, profile = teleop, teleop.profile
        topic = names.trajectory_topic(profile.controller)
        self._trajectories = node.create_publisher(JointTrajectory, topic, qos.NEWEST)
        # The stamp stays 0, which means "now" whatever the controller's clock says.
        self._point = JointTrajectoryPoint()
        self._trajectory = JointTrajectory(points=[self._point])
        gripper = profile.gripper
        self._gripper = GripperClient(node, gripper) if gripper and gripper.action else None
        self._servo = profile.servo and ServoClient(node, teleop, profile.servo)

    def send(self, command: Command) -> None:
        if targets := command.targets:
            if not self._trajectory.joint_names:
                self._trajectory.joint_names = list(targets)
            self._point.positions = array("d", targets.values())
            span = self._point.time_from_start
            span.sec, span.nanosec = divmod(round(command.horizon * 1e9), 10**9)
            self._trajectories.publish(self._trajectory)
        if command.twist and self._servo:
            self._servo.send(command.twist)
        if command.gripper is not None and self._gripper:
            self._gripper.send(command.gripper)

    def review(self, now: float) -> None:
        """Tell teleop which of the outputs would not get through. A real one never answers."""
        if self._teleop.profile.simulated:
            return
        outages, heard = self._teleop.outages, self._trajectories.get_subscription_count()
        unheard = None if heard else reasons.NO_CONTROLLER.about(self._trajectories.topic_name)
        outages["joint"] = unheard
        outages["gripper"] = self._gripper.review() if self._gripper else unheard
        if self._servo:
            outages["servo"] = self._servo.review(now)

    def finish(self) -> None:
        if self._servo:
            self._servo.finish()
