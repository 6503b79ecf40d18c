from pathlib import Path

import numpy as np
import pytest
import synthetic

import emg_ros

RECORDING = synthetic.recording(("flexion", "extension"), 2, 200, repetitions=3)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    synthetic.write_csv(tmp_path / "raw.csv", RECORDING, labelled=False)
    return tmp_path


def test_what_is_cut_trains_a_model(cli):
    options = "--labels", "flexion", "extension", "--out", "cut.csv", "--report", "cut.html"
    result = cli("trials", "raw.csv", "--rate", 200, *options)
    assert "Warning" not in result.stdout
    assert "6 trials" in Path("cut.html").read_text(encoding="utf-8")
    cut = emg_ros.read("cut.csv")
    np.testing.assert_allclose(cut.signal, RECORDING.signal, rtol=1e-6)
    decisions = emg_ros.train(cut, "hudgins").stream().push(RECORDING.signal)
    right = [d.gesture == RECORDING.labels[RECORDING.cues[d.sample - 1]] for d in decisions]
    assert np.mean(right) > 0.85


def test_labels_that_do_not_come_out_even_are_warned_of(cli):
    said = cli("trials", "raw.csv", "--rate", 200, "--labels", "a", "b", "--drop", 3).stdout
    assert "dropped" in said
    assert "labels may have slipped" in said


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--out cut.csv", "--labels"),
        ("--labels a --out raw.csv --report cut.html", "also an input"),
        ("--labels a --out cut.csv --report cut.csv", "its own file"),
        ("--drop 7", "from 1 to 6"),
        ("--threshold 50", "lower --threshold"),
        ("--length-s nan", "above 0"),
    ],
)
def test_a_mistake_is_refused_in_one_line_and_writes_nothing(refused, folder, options, words):
    assert words in refused("trials", "raw.csv", "--rate", 200, *options.split())
    assert [path.name for path in folder.iterdir()] == ["raw.csv"]
