"""Quick labelled noise, for tests that need a signal but not a lifelike one."""

import csv

import numpy as np

from emg_ros import Recording

GESTURES = ("flexion", "extension", "pronation", "supination", "open", "close")


def recording(gestures=GESTURES, channels=6, rate=500, repetitions=3, hold_s=1.5, seed=0):
    """Rest and each gesture in turn. A gesture is loudest on the channel of its own number."""
    script = [label for gesture in gestures for label in ("rest", gesture)] * repetitions
    labels = np.repeat([*script, "rest"], round(hold_s * rate))
    gains = np.ones((len(labels), channels))
    for gesture in gestures:
        number = GESTURES.index(gesture) if gesture in GESTURES else gestures.index(gesture)
        gains[labels == gesture] = 2
        gains[labels == gesture, number % channels] = 8 * (1 + number // channels)
    noise = np.random.default_rng(seed).normal(size=gains.shape)
    return Recording.labelled(noise * gains, rate, labels)


def write_csv(path, recording, labelled=True):
    header = [f"ch{number + 1}" for number in range(recording.channels)]
    rows = recording.signal.tolist()
    if labelled:
        header.append("label")
        rows = [
            [*row, recording.labels[cue]] for row, cue in zip(rows, recording.cues, strict=True)
        ]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path
