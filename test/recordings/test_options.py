import numpy as np
import pytest

from emg_ros import EmgError, read

SIGNAL = np.random.default_rng(0).normal(size=(120, 5)).round(3)
TABLE = "time,emg1,emg2,emg3,emg4,accX,phase,class\n" + "".join(
    f"{n / 100},{','.join(map(str, row))},{'ab'[n // 60]},{n // 40}.0\n"
    for n, row in enumerate(SIGNAL)
)


@pytest.mark.parametrize(
    ("asked", "columns"),
    [
        ("1-2,4", [0, 1, 3]),
        ("3, 1", [2, 0]),
        ("EMG2,accX", [1, 4]),
        ("emg3-accX", [2, 3, 4]),
        ([4, "emg1"], [3, 0]),
    ],
)
def test_channels_are_picked_by_number_or_name(reading, asked, columns):
    np.testing.assert_array_equal(reading(TABLE, channels=asked).signal, SIGNAL[:, columns])


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ({}, ("0", "1", "2")),
        ({"rest": 2}, ("0", "1", "rest")),
        ({"label_names": "0=rest, 1=Open,2=open"}, ("rest", "open")),
        ({"label_names": {0: "relax", 1: ""}, "rest": "Relax"}, ("rest", "2")),
        ({"label_column": "Phase"}, ("a", "b")),
        ({"label_column": 7}, ("a", "b")),
        ({"label_column": "last"}, ("0", "1", "2")),
        ({"label_column": "none"}, ()),
    ],
)
def test_labels_are_picked_and_named(reading, options, labels):
    assert reading(TABLE, **options).labels == labels


def test_zero_is_not_taken_for_rest_unasked(reading):
    assert any("--rest" in note for note in reading(TABLE).notes)


def test_blank_labels_are_unlabelled_unless_they_are_called_rest(reading):
    text = TABLE.replace(",0.0\n", ",\n")
    assert reading(text).holds()[0] == (0, 40, "")
    assert reading(text, rest="").holds()[0] == (0, 40, "rest")


def test_a_column_that_was_guessed_to_be_labels_can_be_a_channel(reading):
    text = "".join(f"{x},0\n" for x in SIGNAL[:, 0])
    assert (reading(text).channels, reading(text, label_column="none").channels) == (1, 2)


@pytest.mark.parametrize(
    ("name", "pattern", "label"),
    [
        ("Flexion.csv", "{label}", "flexion"),
        ("open_hand_03.csv", "{label}_*", "open"),
        ("open_hand_03.csv", "{label}_0*", "open_hand"),
        ("R_0_C_2.csv", "*_C_{label}", "rest"),
        ("gesture_0_10.txt.gz", "*_{label}.txt.gz", "10"),
        ("close/1.csv", "{label}/*", "close"),
    ],
)
def test_a_label_is_taken_from_the_files_name(tmp_path, name, pattern, label):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(TABLE)
    recording = read(tmp_path / name, label_from_name=pattern, rest="2")
    assert (recording.holds(), recording.channels) == ([(0, 120, label)], 4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"channels": "0"}, "its channels are 1 to 4"),
        ({"channels": "2-5"}, "its channels are 1 to 4"),
        ({"channels": "1,emg1"}, "a channel twice"),
        ({"channels": "biceps"}, "no column 'biceps'.*emg1"),
        ({"channels": "class"}, "class holds the labels"),
        ({"channels": "phase"}, "'a' under phase"),
        ({"label_column": "9"}, "no column '9'"),
        ({"label_names": "rest,open"}, "give pairs"),
        ({"label_names": "1=a,1.0=b"}, "twice"),
        ({"label_from_name": "*.csv"}, "give one {label}"),
        ({"label_from_name": "x_{label}"}, "does not fit"),
        ({"label_from_name": "{label}", "label_column": "class"}, "keep one"),
        ({"decimal": "dot"}, "point or comma"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"encoding": "hex"}, "--encoding"),
    ],
)
def test_a_wrong_option_is_named(reading, options, words):
    with pytest.raises(EmgError, match=words):
        reading(TABLE, **options)
