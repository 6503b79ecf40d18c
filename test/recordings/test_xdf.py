"""XDF files, put together here by the format's specification."""

import struct

import numpy as np
import pytest

from emg_ros import EmgError

pytest.importorskip("pyxdf")

SIGNAL = np.random.default_rng(0).normal(size=(400, 3)).astype("<f4")


def chunk(tag, body):
    return struct.pack("<BIH", 4, len(body) + 2, tag) + body


def stream(number, name, kind, rate, times, values, channels=""):
    textual = isinstance(values[0], str)
    facts = {"name": name, "type": kind, "channel_count": 1 if textual else len(values[0])}
    facts |= {"nominal_srate": rate, "channel_format": "string" if textual else "float32"}
    facts["desc"] = f"<channels>{channels}</channels>" if channels else ""
    header = "".join(f"<{key}>{value}</{key}>" for key, value in facts.items())
    stored = chunk(2, struct.pack("<I", number) + f"<info>{header}</info>".encode())
    for start in range(0, len(values), 100):
        rows = [
            struct.pack("<Bd", 8, time)
            + (bytes([1, len(v)]) + v.encode() if textual else v.tobytes())
            for time, v in zip(times[start:], values[start : start + 100], strict=False)
        ]
        stored += chunk(3, struct.pack("<IBI", number, 4, len(rows)) + b"".join(rows))
    return stored


def xdf(*streams):
    return b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)


TIMES = 50 + np.arange(400) / 200
CHANNELS = "".join(
    f"<channel><label>{label}</label><type>{kind}</type><unit>microvolts</unit></channel>"
    for label, kind in (("flexor", "EMG"), ("x", "ACC"), ("extensor", "EMG"))
)
MARKERS = stream(1, "cues", "Markers", 0, [50.499, 51.499], ["open", "rest"])
EMG = stream(2, "arm", "EMG", 200, TIMES, SIGNAL, CHANNELS)


def test_the_emg_stream_is_read_with_markers_as_labels(reading):
    recording = reading(xdf(MARKERS, stream(3, "head", "EEG", 100, TIMES[::2], SIGNAL[::2]), EMG))
    np.testing.assert_array_equal(recording.signal, SIGNAL[:, [0, 2]])
    assert (recording.rate, recording.unit) == (200, "uV")
    assert recording.holds() == [(0, 100, ""), (100, 300, "open"), (300, 400, "rest")]


def test_two_emg_streams_need_a_choice_and_one_may_be_irregular(reading):
    content = xdf(EMG, stream(3, "myo", "EMG", 0, TIMES, SIGNAL))
    with pytest.raises(EmgError, match="--stream one of arm, myo"):
        reading(content)
    assert reading(content, stream="myo").rate == 200


def test_a_file_cut_short_gives_its_whole_chunks_and_says_so(reading):
    recording = reading(xdf(EMG)[:-5])
    assert len(recording) == 300
    assert "cut short" in recording.notes[0]
