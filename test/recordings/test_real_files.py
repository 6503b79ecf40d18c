"""Files that real devices wrote, against what their publishers say of them."""

import csv
import gzip
import re

import numpy as np
import pytest

from emg_ros import read

MEASURED = {"myo_data_capture.csv": 199.9, "myoware_esp32_log.csv": 10}
UNITS = {
    "bitalino_opensignals_biceps.txt": "mV",
    "bitalino_opensignals.h5": "mV",
    "biosignalsplux_paper_gesture.txt": "mV",
    "openbci_gui_raw_eeg.txt": "uV",
    "myo_data_capture.csv": "counts",
    "delsys_emgworks.csv": "V",
    "delsys_trigno_discover.csv": "mV",
    "myoware_esp32_log.csv": "",
    "delsys_trigno.edf": "mV",
    "ninapro_db1_s1_e1.mat": "",
    "lsl_clock_resets_not_emg.xdf": "",
    "arduino_semicolon.csv": "",
}


@pytest.mark.parametrize("name", UNITS)
def test_each_devices_file_under_a_misleading_name(shared, tmp_path, name):
    folder = shared / "data/device_files"
    with (folder / "SOURCES.tsv").open(encoding="utf-8") as file:
        [truth] = [row for row in csv.DictReader(file, delimiter="\t") if row["file"] == name]
    (tmp_path / "a.csv").write_bytes(gzip.compress((folder / name).read_bytes(), 1))
    recording = read(tmp_path / "a.csv")
    assert recording.channels == int(re.findall(r"\d+", truth["emg_channels"])[-1])
    assert (len(recording), recording.unit) == (int(truth["samples"]), UNITS[name])
    stated = re.match(r"[\d.]+", truth["rate_hz"])
    if name in MEASURED:
        assert recording.rate == pytest.approx(MEASURED[name], rel=0.02)
    else:
        assert recording.rate == (stated and float(stated[0]))
    assert bool(recording.labels) != truth["labels"].startswith("none")


def test_the_edf_agrees_with_edfio(shared):
    edfio = pytest.importorskip("edfio")
    path = shared / "data/device_files/delsys_trigno.edf"
    signals = edfio.read_edf(path).signals
    np.testing.assert_allclose(read(path).signal.T, [signals[0].data, signals[7].data], atol=1e-9)


def test_ninapro_is_labelled_by_the_real_movement(shared):
    from scipy.io import loadmat

    path = shared / "data/device_files/ninapro_db1_s1_e1.mat"
    recording, stored = read(path, 100), loadmat(path)
    assert recording.labels == ("rest", *map(str, range(1, 13)))
    np.testing.assert_array_equal(recording.cues, stored["restimulus"][:, 0])
    np.testing.assert_array_equal(recording.signal, stored["emg"])


def test_biopatrec_is_labelled_by_its_clock(shared):
    recording = read(min((shared / "data/biopatrec").glob("*.mat")))
    assert (recording.signal.shape, recording.rate, len(recording.takes())) == (
        (360000, 4),
        2000,
        10,
    )
    assert recording.holds()[5:7] == [(30000, 36000, "rest"), (36000, 42000, "Close Hand")]


@pytest.mark.parametrize(
    ("pattern", "channels", "labels"),
    [
        ("3dc/*/train/EMG/*_0_0.txt.gz", 10, ()),
        ("contraction_intensity/*/*_Light_C1_R1.csv.gz", 8, ()),
        ("electrode_shift/*/training/R_0_C_2.csv", 8, ()),
        ("myo_readings/*-1/0.txt", 8, ("0",)),
        ("myo_readings/*-2/7.txt", 8, ("0", "7")),
    ],
)
def test_the_public_sets_tables_have_no_header(shared, pattern, channels, labels):
    paths = sorted((shared / "data").glob(pattern))[:3]
    assert {(read(path).channels, read(path).labels) for path in paths} == {(channels, labels)}
