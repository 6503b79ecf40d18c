"""Bags in a live graph. The wheels lack `ros2 bag`, so the test does what its player does."""

import sys
import time

import pytest
import synthetic
from ros_graph import skip_without_ros

skip_without_ros()
rosbag2 = pytest.importorskip("rosbags.rosbag2")

from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from emg_ros import read
from emg_ros.msg import Cue, EmgFrame, Gesture
from emg_ros.nodes.messages import frame_of
from emg_ros.recordings.writing import open_writer
from emg_ros.sources.source import FRAME_S

PAUSE_S = 0.7  # Teleop takes this long a silence for a fault.


def decided(gestures):
    return [(gesture.sample, gesture.label, gesture.posteriors) for gesture in gestures]


def test_a_bag_gives_the_live_decisions_through_loops_pauses_and_sim_time(
    ros, model, model_path, tmp_path
):
    recording = synthetic.recording(["pronation"], repetitions=1, hold_s=0.8, seed=1)
    count = len(model.stream().push(recording.signal))
    frames, gestures = ros.collect(EmgFrame, "emg/frames"), ros.collect(Gesture, "emg/gesture")
    states = ros.collect(JointState, "joint_states")
    for node in ("classifier", "decoder", "teleop", "sim_arm"):
        ros.start(node, model=model_path, use_sim_time=True)
    ros.ready("classifier", "decoder", "teleop", "sim_arm")
    source = synthetic.write_csv(tmp_path / "arm.csv", recording)
    driver = ros.start("driver", source=source, rate=recording.rate)
    ros.says("driver", "has ended")
    ros.until(lambda: len(gestures) == count, "the live decisions")
    live = decided(gestures)
    assert driver.interrupt() == 0
    with open_writer(tmp_path / "run", "mcap") as writer:
        for frame in frames:
            writer.write(frame_of(frame))
    with rosbag2.Reader(tmp_path / "run") as bag:
        stored = [(at, bytes(data)) for on, at, data in bag.messages() if "frames" in on.topic]

    player = ros.publisher(EmgFrame, "emg/frames", listeners=2)
    clock = ros.publisher(Clock, "/clock", 1, listeners=4)

    def play(pause_at=None):
        """Play one round, and return how far the wrist rolled."""
        gestures.clear()
        joint, began = states[-1].name.index("wrist_roll"), time.monotonic()
        before = states[-1].position[joint]
        for number, (at, data) in enumerate(stored):
            began += PAUSE_S * (number == pause_at)
            time.sleep(max(0, began + number * FRAME_S - time.monotonic()))
            clock.publish(Clock(clock=Time(nanoseconds=at).to_msg()))
            player.publish(data)
        ros.until(lambda: len(gestures) == count, "the replayed decisions")
        assert decided(gestures) == live
        return states[-1].position[joint] - before

    play(pause_at=len(stored) // 2)
    ros.until(lambda: play() > 0.01, "the arm to move again")


def test_a_killed_calibration_does_not_label_the_rest_of_a_bag(ros, tmp_path):
    frames, cues = ros.collect(EmgFrame, "emg/frames"), ros.collect(Cue, "emg/cue")
    ros.start("driver", rate=200)
    words = "record", "--source", f"ros:{ros.namespace}", "--out", tmp_path / "run"
    recorder = ros.run(sys.executable, "-m", "emg_ros", *words)
    ros.until(lambda: frames and "Recording to" in recorder.output, "the recorder to start")
    guide, now = ros.publisher(Cue, "emg/cue", listeners=3), frames[-1]
    asked = {"stream_id": now.stream_id, "first_sample": now.first_sample}
    guide.publish(Cue(activity="calibration", label="wave", **asked))

    def told_since():
        heard = [cue.activity for cue in cues[:]]
        return heard[heard.index("calibration") + 1 :] if "calibration" in heard else []

    ros.until(lambda: len(told_since()) > 2, "the driver to speak again")
    assert recorder.interrupt() == 0
    labels = [label for *_, label in read(tmp_path / "run").holds()]
    assert "wave" in labels[:-1]
