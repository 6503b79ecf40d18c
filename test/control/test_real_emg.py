"""Real recordings through a trained model into teleop."""

import numpy as np
import pytest
from rig import Rig

from emg_ros import Recording, train

MYO_RATE = 200
READINGS = np.array(
    ["rest", "flexion", "extension", "radial", "ulnar", "pronation", "supination", "close"]
)
SHIFT = ("close", "open", "rest", "extension", "flexion")
TIME = np.arange(10 * MYO_RATE) / MYO_RATE
FAULTS = {
    "flat": 0 * TIME,
    "at its rail": 0 * TIME + 127,
    "missing": TIME * np.nan,
    "loose": 100 * np.sin(2 * np.pi * 50 * TIME + 0.3),
    "clipping": np.random.default_rng(0).choice([-128, 127], len(TIME)),
}


def play(rig, model, signal):
    for decision in model.stream().push(signal):
        rig.wait(model.step_s)
        rig.send(decision.gesture, decision.strength, decision.fault)
        yield rig.teleop


def test_another_days_recordings_never_switch_modes(shared):
    def recordings(session):
        for path in sorted((shared / "data/myo_readings" / session).glob("*.txt")):
            table = np.loadtxt(path, delimiter=",")
            yield Recording.labelled(table[:, :-1], MYO_RATE, READINGS[table[:, -1].astype(int)])

    model = train(list(recordings("12345-1")))
    for recording in recordings("12345-2"):
        rig = Rig("ur", model.step_s, idle=3600).enabled()
        assert {teleop.mode for teleop in play(rig, model, recording.signal)} == {"wrist"}
        assert rig.status.state == "enabled"


@pytest.fixture(scope="module")
def wearer(shared):
    """A model, and a later hold of each gesture."""

    def hold(repetition, gesture):
        name = f"R_{repetition}_C_{SHIFT.index(gesture)}.csv"
        signal = np.loadtxt(shared / "data/electrode_shift/subject0/training" / name, delimiter=",")
        return Recording.labelled(signal, MYO_RATE, [gesture] * len(signal))

    model = train([hold(repetition, gesture) for repetition in range(4) for gesture in SHIFT])
    return model, {gesture: hold(4, gesture).signal for gesture in SHIFT}


def loosens(model, signal):
    rig = Rig("ur", model.step_s).enabled()
    rig.arm.put(robotiq_85_left_knuckle_joint=0.4)
    reasons = {teleop.reason.code for teleop in play(rig, model, signal)}
    goals = [command.gripper for command in rig.commands if command.gripper is not None]
    return (np.diff([0.4, *goals]) < 0).any(), "signal" in reasons


@pytest.mark.parametrize("fault", FAULTS)
def test_a_channel_that_fails_never_opens_the_gripper(wearer, fault):
    model, holds = wearer
    assert loosens(model, holds["open"]) == (True, False)
    for gesture in ("rest", "close"):
        for channel in range(8):
            signal = holds[gesture].copy()
            signal[MYO_RATE:, channel] = FAULTS[fault][: len(signal) - MYO_RATE]
            assert loosens(model, signal) == (False, True), (gesture, channel)
