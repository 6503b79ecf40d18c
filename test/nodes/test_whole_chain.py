"""Five processes, watched from outside."""

import csv
import time
from functools import partial
from itertools import pairwise

import numpy as np
import synthetic
from ros_graph import skip_without_ros

skip_without_ros()

from sensor_msgs.msg import JointState

from emg_ros import Recording
from emg_ros.msg import Cue, Gesture

MYO_RATE, TRAINING_S, REST_S, HOLD_S = 200, 32, 2.0, 2.2
# By the number of its file: each gesture, the joint that it moves, and which way.
MYO = {
    1: ("flexion", "wrist_flex", 1),
    2: ("extension", "wrist_flex", -1),
    3: ("radial", "wrist_deviation", 1),
    4: ("ulnar", "wrist_deviation", -1),
    5: ("pronation", "wrist_roll", 1),
    6: ("supination", "wrist_roll", -1),
    7: ("close", "gripper", -1),
}


def split_myo(person, folder):
    """Write the first part of each file, and one file of a later rest and hold from each."""
    training, excerpts, cut = [], [], TRAINING_S * MYO_RATE
    for number, (gesture, _, _) in MYO.items():
        table = np.loadtxt(person / f"{number}.txt", delimiter=",")
        labels = np.where(table[:cut, -1], gesture, "rest")
        first_part = Recording.labelled(table[:cut, :-1], MYO_RATE, labels)
        training.append(synthetic.write_csv(folder / f"{gesture}.csv", first_part))
        onsets = np.flatnonzero(np.diff(table[:, -1]) > 0)
        onset = onsets[onsets > cut + REST_S * MYO_RATE][0]
        excerpts.append(table[onset - round(REST_S * MYO_RATE) : onset + round(HOLD_S * MYO_RATE)])
    later = Recording(np.concatenate([*excerpts, excerpts[0][:MYO_RATE]])[:, :-1], MYO_RATE)
    return training, synthetic.write_csv(folder / "later.csv", later, labelled=False)


def seconds(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def positions(states):
    return dict(zip(states[-1].name, states[-1].position, strict=True))


def obeying(ros, teleop, gesture):
    """Return a cue that rests when teleop asks for it, as it does after a busy machine's stall."""
    asked_to_relax = any("relax" in report.message for report in ros.reports(teleop)[-1:])
    return Cue(activity="manual", label="rest" if asked_to_relax else gesture)


def test_real_emg_moves_each_joint_its_own_way_as_predict_says(ros, shared, cli, tmp_path):
    training, later = split_myo(shared / "data/myo_readings/12345-1", tmp_path)
    model, predicted = tmp_path / "me.model", tmp_path / "predicted.csv"
    assert cli("train", *training, "--rate", MYO_RATE, "--out", model).returncode == 0
    assert cli("predict", model, later, "--rate", MYO_RATE, "--out", predicted).returncode == 0
    rows = list(csv.DictReader(predicted.read_text().splitlines()))

    states = ros.collect(JointState, "joint_states")
    verdicts, gestures = (ros.collect(Gesture, t) for t in ("emg/gesture_raw", "emg/gesture"))
    # The driver comes first, and must keep the recording until the others listen.
    ros.start("driver", source=later, rate=MYO_RATE)
    ros.says("driver", "waiting for a listener")
    for node in ("classifier", "decoder", "teleop", "sim_arm"):
        ros.start(node, model=model)
    ros.until(lambda: len(gestures) == len(verdicts) == len(rows), "every decision", 180)
    states = states[:]

    assert [(g.sample, g.label) for g in gestures] == [
        (int(r["sample"]), r["gesture"]) for r in rows
    ]
    assert [verdict.label for verdict in verdicts] == [row["raw"] for row in rows]
    for gesture, row in zip(gestures, rows, strict=True):
        expected = [float(row[f"p_{label}"]) for label in gesture.labels]
        np.testing.assert_allclose(gesture.posteriors, expected, atol=1e-7)

    def motion(start_s, stop_s):
        """How far each joint went while that part of the recording was played."""
        played = [g.sample / MYO_RATE for g in gestures], [seconds(g) for g in gestures]
        ends, stamps = np.interp([start_s, stop_s], *played), [seconds(s) for s in states]
        paths = zip(states[0].name, np.array([s.position for s in states]).T, strict=True)
        return {name: np.diff(np.interp(ends, stamps, path))[0] for name, path in paths}

    for turn, (gesture, joint, direction) in enumerate(MYO.values()):
        cued = turn * (REST_S + HOLD_S) + REST_S
        assert max(map(abs, motion(cued - 0.8, cued).values())) < 1e-3, f"rest before {gesture}"
        moved = motion(cued, cued + HOLD_S + 0.5)
        own = direction * moved.pop(joint)
        assert own > max(0.1, 2 * max(map(abs, moved.values()))), (gesture, own, moved)


def test_nodes_start_in_any_order_and_the_chain_picks_up_after_each_is_killed(ros, forearm_model):
    states = ros.collect(JointState, "joint_states")
    nodes = {}
    for name in ("sim_arm", "teleop", "decoder", "classifier", "driver"):
        nodes[name] = ros.start(name, model=forearm_model)
        ros.ready(name)
    cues = ros.publisher(Cue, "emg/cue")

    def ask(gesture, condition):
        ros.until(lambda: cues.publish(obeying(ros, "teleop", gesture)) or condition(), gesture)

    def reported_since(name, moment):
        arrays = [array for array in ros.diagnostics[:] if seconds(array) > moment]
        return any(array.status[0].name.endswith(name) for array in arrays)

    for turn, name in enumerate(nodes):
        nodes[name].kill()
        nodes[name].wait()
        killed_at = time.time()
        nodes[name] = ros.start(name, model=forearm_model)
        ros.until(partial(reported_since, name, killed_at), f"{name} again")
        gesture, way = [("pronation", 1), ("supination", -1)][turn % 2]
        ask("rest", lambda: ros.reports("teleop")[-1].message == "the wearer is at rest")
        before = positions(states)["wrist_roll"]
        ask(gesture, lambda: way * (positions(states)["wrist_roll"] - before) > 0.1)  # noqa: B023


def test_two_chains_share_a_graph_without_crosstalk_each_in_one_process(ros, forearm_model):
    wanted = {"left": ("flexion", "wrist_flex"), "right": ("pronation", "wrist_roll")}
    states = {side: ros.collect(JointState, f"{side}/joint_states") for side in wanted}
    gestures = {side: ros.collect(Gesture, f"{side}/emg/gesture") for side in wanted}
    for side in wanted:
        for node in ("combined", "sim_arm"):
            ros.start(node, namespace=f"{ros.namespace}/{side}", model=forearm_model)
    cues = {side: ros.publisher(Cue, f"{side}/emg/cue") for side in wanted}

    def ask(gestures):
        for side, gesture in zip(wanted, gestures, strict=True):
            cues[side].publish(obeying(ros, f"{ros.namespace}/{side}/teleop", gesture))

    def resting(side):
        said = ros.reports(f"{ros.namespace}/{side}/teleop")[-2:]
        return [report.message for report in said] == ["the wearer is at rest"] * 2

    ros.until(lambda: ask(["rest", "rest"]) or all(map(resting, wanted)), "rest")
    before = {side: positions(states[side]) for side in wanted}

    def moved(side):
        now = positions(states[side])
        return {joint for joint, start in before[side].items() if abs(now[joint] - start) > 0.2}

    ros.until(lambda: ask(["flexion", "pronation"]) or all(map(moved, wanted)), "both arms to move")
    for side, (_, joint) in wanted.items():
        assert moved(side) == {joint}
        assert len({gesture.stream_id for gesture in gestures[side]}) == 1
        assert all(a.sample < b.sample for a, b in pairwise(gestures[side][:]))
