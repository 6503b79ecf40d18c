"""A bare rclpy node that sends what one of our stages sends, and computes nothing.

python _relay.py STAGE EXECUTOR SHAPE_AS_JSON --ros-args ...
"""

import json
import os
import sys
from array import array
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from emg_ros.msg import EmgFrame, Gesture

stage, executor_name, shape = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
for version in ("FASTRTPS", "FASTDDS"):  # Our profile costs CPU, which a bare node does not pay.
    os.environ.pop(f"{version}_DEFAULT_PROFILES_FILE", None)
rclpy.init()
node = rclpy.create_node(stage)


def zeros(count):
    return array("d", bytes(8 * count))


def driver():
    publisher, size = node.create_publisher(EmgFrame, "emg/frames", 400), shape["frame"]
    frame = EmgFrame(channels=shape["channels"], samples=zeros(size * shape["channels"]))

    def send():
        frame.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(frame)
        frame.first_sample += size

    node.create_timer(size / shape["rate"], send)


def classifier():
    publisher = node.create_publisher(Gesture, "emg/gesture_raw", 400)
    sizes = {name: zeros(shape[name]) for name in ("posteriors", "evidence", "levels")}
    gesture = Gesture(label="pronation", labels=shape["labels"], usable=True, **sizes)

    def relay(frame):
        if frame.first_sample % shape["step"] < shape["frame"]:
            gesture.header, gesture.sample = frame.header, frame.first_sample
            publisher.publish(gesture)

    node.create_subscription(EmgFrame, "emg/frames", relay, 400)


def decoder():
    publisher = node.create_publisher(Gesture, "emg/gesture", 400)
    node.create_subscription(Gesture, "emg/gesture_raw", publisher.publish, 400)


def teleop():
    publisher = node.create_publisher(JointTrajectory, "sim_arm/joint_trajectory", 1)
    point = JointTrajectoryPoint(positions=zeros(len(shape["joints"])))
    command = JointTrajectory(joint_names=shape["joints"], points=[point])
    node.create_subscription(Gesture, "emg/gesture", lambda _: publisher.publish(command), 400)


globals()[stage]()
if executor_name == "events":
    from rclpy.experimental import EventsExecutor

    executor = EventsExecutor()
else:
    executor = SingleThreadedExecutor()
executor.add_node(node)
with suppress(ExternalShutdownException, KeyboardInterrupt):
    while rclpy.ok():
        executor.spin_until_future_complete(rclpy.Future(), timeout_sec=60.0)
