"""EDF and BDF, as the edfio library writes them."""

import numpy as np
import pytest

edfio = pytest.importorskip("edfio")

SIGNAL = np.random.default_rng(0).normal(size=(800, 2))
MARKS = [(0.5, 1, "open"), (2, None, "Rest"), (3, None, "close"), (4, None, "Recording ends")]


def stored(bdf=False, names=("EMG left", "EMG right"), marks=MARKS):
    kind, whole = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    signals = [
        kind(SIGNAL[::4, 0], 50, label="Wrist", physical_dimension="g"),
        kind(SIGNAL[:, 0], 200, label=names[0], physical_dimension="mV"),
        kind(SIGNAL[:, 1] * 1000, 200, label=names[1], physical_dimension="uV"),
        kind(np.arange(800.0) // 400, 200, label="Status", digital_range=(0, 1)),
    ]
    annotations = marks and [edfio.EdfAnnotation(*mark) for mark in marks]
    return whole(signals, annotations=annotations).to_bytes()


@pytest.mark.parametrize("names", [("EMG left", "EMG right"), ("biceps", "Ch 2")])
@pytest.mark.parametrize(("bdf", "step"), [(False, 1e-4), (True, 1e-6)])
def test_the_emg_comes_in_one_unit_with_annotations_as_labels(reading, bdf, step, names):
    recording = reading(stored(bdf, names))
    np.testing.assert_allclose(recording.signal, SIGNAL, atol=step)
    assert (recording.rate, recording.unit, recording.channel_names) == (200, "mV", names)
    labelled = [hold for hold in recording.holds() if hold[2]]
    assert labelled == [(100, 300, "open"), (400, 600, "rest"), (600, 800, "close")]


def test_a_status_signal_can_be_the_labels(reading):
    content = stored(marks=None)
    assert reading(content).labels == ()
    assert reading(content, label_column="Status").holds() == [(0, 400, "0"), (400, 800, "1")]


def test_a_discontinuous_file_has_a_gap_and_its_labels_stay_in_place(reading):
    content = stored(marks=[(1, 1, "open")]).replace(b"EDF+C", b"EDF+D")
    for old, new in (
        (b"+3\x14\x14", b"+8\x14\x14"),
        (b"+2\x14\x14", b"+7\x14\x14"),
        (b"+1\x15", b"+8\x15"),
    ):
        content = content.replace(old, new)
    recording = reading(content)
    assert (recording.gaps, recording.holds()[-1]) == ({400: 1000}, (600, 800, "open"))


def test_a_file_cut_short_gives_its_whole_records_and_says_so(reading):
    recording = reading(stored()[:-100])
    assert len(recording) == 600
    assert "3 of its 4 records" in recording.notes[0]
