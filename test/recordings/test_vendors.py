"""Vendors' tables in the forms that their programs' versions write, with made-up samples."""

import json

import numpy as np
import pytest

from emg_ros import EmgError

RNG = np.random.default_rng(0)
EMG = RNG.normal(size=(80, 16)).round(5)
CODES = RNG.integers(0, 1024, (80, 3))


def lines(rows, delimiter=", "):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def opensignals(devices, rows):
    header = f"# OpenSignals Text File Format. Version 1\n# {json.dumps(devices)}\n# EndOfHeader\n"
    return header + lines(([*row, ""] for row in rows), "\t")


def bitalino(sensors, bits, **more):
    ports = [f"A{n + 1}" for n in range(len(sensors))]
    return {
        "device": "bitalino_rev",
        "sampling rate": 1000,
        "sensor": sensors,
        "label": ports,
        "column": ["nSeq", "I1", "I2", "O1", "O2", *ports],
        "resolution": [4, 1, 1, 1, 1, *bits],
    } | more


def test_opensignals_gives_only_emg_and_in_millivolts(reading):
    device = bitalino(["EMGBITREV", "ACCBITREV", "EMG"], [10, 10, 6])
    recording = reading(opensignals({"a": device}, [[n, 0, 0, 0, 0, 700, 3, 0] for n in range(9)]))
    assert (recording.channel_names, recording.unit, recording.rate) == (("A1", "A3"), "mV", 1000)
    np.testing.assert_allclose(recording.signal[0], [0.6005, -1.6353], atol=1e-4)


def test_opensignals_with_two_boards_in_their_positions(reading):
    devices = {"b": bitalino(["EMG"], [10], position=1), "a": bitalino(["ECG"], [10], position=0)}
    recording = reading(
        opensignals(devices, [[n, 0, 0, 0, 0, 3, n, 0, 0, 0, 0, 700] for n in range(9)])
    )
    np.testing.assert_allclose(recording.signal, [[0.6005]] * 9, atol=1e-4)


def test_opensignals_converted_values_are_not_converted_again(reading):
    device = bitalino(["EMG"], [10], convertedValues=1)
    recording = reading(opensignals({"a": device}, [[0, 0, 0, 0, 0, x] for x in EMG[:, 0]]))
    np.testing.assert_array_equal(recording.signal, EMG[:, :1])


def test_opensignals_keeps_its_boards_order_and_tells_what_it_leaves_out(reading):
    devices = {"a": bitalino(["RAW", "EMG"], [10, 10]), "b": bitalino(["EMG"], [10], position=1)}
    rows = [[n, 0, 0, 0, 0, 3, 700, n, 0, 0, 0, 0, 0.25] for n in range(9)]
    recording = reading(opensignals(devices, rows))
    np.testing.assert_allclose(recording.signal, [[0.6005, 0.25]] * 9, atol=1e-4)
    assert "not taken for EMG: A1" in recording.notes[0]


def test_opensignals_from_before_it_named_its_columns(reading):
    device = {"device": "bioplux", "sampling rate": 1000, "resolution": 12}
    device |= {"sensor": ["EMG"], "label": ["CH1"]}
    assert reading(opensignals({"a": device}, [[0, 3072], [1, 0]])).signal.tolist() == [
        [0.75],
        [-1.5],
    ]


def test_opensignals_whose_header_does_not_fit_its_rows_is_refused(reading):
    with pytest.raises(EmgError, match="names 6 columns, but its rows have 3"):
        reading(opensignals({"a": bitalino(["EMG"], [10])}, CODES))


@pytest.mark.parametrize("channels", [4, 8, 16])
@pytest.mark.parametrize("times", ["18:51:16.{}", "18:51:16.{}, 1557936889{}", "1557936889{}"])
def test_an_old_openbci_file_has_no_names(reading, channels, times):
    title = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
    rows = (
        [n, *EMG[n, :channels], *EMG[n, :3], times.replace("{}", f"{4 * n:03}")] for n in range(80)
    )
    recording = reading(title + lines(rows))
    np.testing.assert_array_equal(recording.signal, EMG[:, :channels])
    assert (recording.format, recording.rate, recording.unit) == ("OpenBCI GUI", 250, "uV")


def test_a_new_openbci_file_leaves_its_other_channels_out(reading):
    title = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 200 Hz\n%Board = x\n"
    names = ["Sample Index", "EXG Channel 0", "EXG Channel 1", "Accel Channel 0", "Not Used"]
    names += ["Digital Channel 0 (D11)", "Analog Channel 0", "Timestamp", "Marker Channel"]
    rows = ([n, *EMG[n, :6], 1.7e9 + n / 200, 0.0] for n in range(80))
    recording = reading(title + lines([names, *rows]))
    np.testing.assert_array_equal(recording.signal, EMG[:, :2])
    assert (recording.rate, recording.notes) == (200, ())


@pytest.mark.parametrize(("width", "channels", "rate"), [(24, 8, 250), (15, 4, 200), (32, 16, 125)])
def test_brainflow_files_have_no_header(reading, width, channels, rate):
    data = RNG.normal(size=(80, width))
    data[:, 0], data[:, -2], data[:, -1] = np.arange(80), 1.7e9 + np.arange(80) / rate, 0
    data[:, 1 : 1 + channels] = EMG[:, :channels]
    recording = reading(lines(data, "\t"))
    np.testing.assert_allclose(recording.signal, EMG[:, :channels], atol=1e-6)
    assert (recording.format, recording.rate, recording.unit) == ("BrainFlow", rate, "uV")


def discover(rates, lengths):
    """Version 2: a time for each signal, a row of periods, and markers to the right."""
    names = ["EMG 1 (mV)", "ACC X (G)", "EMG 1 (mV)"]
    rows = [
        ["Application:", "Trigno Discover (2.1.0.7)"],
        ["Date/Time:", "2026/09/29 15:50:51"],
        ["Collection Length (seconds):", 0.04],
        ["flexor (1)", "", "", "", "extensor (2)"],
        ["sensor mode: 65", "", "", "", "sensor mode: 40"],
        [cell for name in names for cell in (f"{name[:5]} Time Series (s)", name)],
        [cell for rate in rates for cell in ("", f"{rate} Hz")],
        [
            *(c for rate in rates for c in ("", f"{1 / rate} s")),
            "",
            "Type",
            "Name",
            "Label",
            "Time (s)",
        ],
    ]
    for n in range(max(lengths)):
        pairs = ((n / rates[k], EMG[n, k]) if n < lengths[k] else ("", "") for k in range(3))
        marker = ["General", "E1", "E1", 0.01] if n < 2 else []
        rows.append([*(cell for pair in pairs for cell in pair), "", *marker])
    return lines(rows)


def test_trigno_discover_2(reading):
    recording = reading(discover([1259.2593, 148.1481, 1259.2593], [80, 9, 80]))
    np.testing.assert_array_equal(recording.signal, EMG[:, [0, 2]])
    assert recording.channel_names == ("flexor (1): EMG 1 (mV)", "extensor (2): EMG 1 (mV)")
    assert (recording.rate, recording.unit, recording.labels) == (1259.2593, "mV", ())


def test_emg_at_two_rates_needs_a_choice_and_the_slower_ends_early(reading):
    text = discover([2148.1481, 148.1481, 1259.2593], [80, 6, 47])
    with pytest.raises(EmgError, match=r"1 at 2148.15 Hz, 2 at 1259.26 Hz.*--channels"):
        reading(text)
    slower = reading(text, channels="2")
    np.testing.assert_array_equal(slower.signal, EMG[:47, 2:3])
    assert slower.rate == 1259.2593


@pytest.mark.parametrize("german", [False, True])
def test_emgworks_without_a_preamble_takes_the_rate_from_its_own_times(reading, german):
    names = ["X [s]", "Avanti sensor 1: ACC.X 1 [g]", "X [s]", "Avanti sensor 1: EMG 1 [V]"]
    rows = [
        [*((n / 148, EMG[n, 1]) if n < 6 else ("", "")), n / 2000, EMG[n, 0]] for n in range(80)
    ]
    body = lines(rows, ";").replace(".", ",") if german else lines(rows, ",")
    recording = reading(lines([names], ";" if german else ",") + body)
    np.testing.assert_array_equal(recording.signal, EMG[:, :1])
    assert (recording.format, recording.rate, recording.unit) == ("Delsys EMGworks", 2000, "V")
