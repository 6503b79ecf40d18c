"""A serial monitor's log, saved as it was printed."""

import numpy as np
import pytest

from emg_ros import EmgError

CODES = np.random.default_rng(0).integers(300, 700, (200, 2))


def printed(template, banner="MyoWare Example_01, v2.0 ready\r\n"):
    times = (f"10:00:{n / 100:06.3f}" for n in range(len(CODES)))
    lines = (
        template.format(*row, n=n, t=t) for n, (row, t) in enumerate(zip(CODES, times, strict=True))
    )
    return banner + "".join(f"{line}\r\n" for line in lines)


@pytest.mark.parametrize(
    ("template", "channels", "rate"),
    [
        ("{0}", 1, None),
        ("{0} {1}", 2, None),
        ("{0},{1};", 2, None),
        ("[{0}, {1}]", 2, None),
        ("Sensor value: {0}", 1, None),
        ("sample = {0}", 1, None),
        ("Label 1:{0},Label 2:{1}", 2, None),
        ("n:{n},emg1:{0},emg2:{1}", 2, None),
        ("A0: {0}\tA1: {1}", 2, None),
        (">left:{0}\r\n>right:{1}", 2, None),
        ("{t} -> {0}", 1, 100),
        ("{t} -> {0},{1}", 2, 100),
        ("{t} > EMG:{0} ax:{1}", 1, 100),
        ("[2024-03-14 {t}] {0}\t{1}", 2, 100),
        ("\x1b[0;32m{t} emg={0}\x1b[0m", 1, 100),
    ],
)
def test_a_log_gives_its_samples(reading, template, channels, rate):
    recording = reading(printed(template))
    np.testing.assert_array_equal(recording.signal, CODES[:, :channels])
    assert (recording.rate, recording.labels) == (rate, ())


@pytest.mark.parametrize("template", ["{0},{1}", "a:{0},b:{1}", "{t} -> {0},{1}"])
def test_torn_lines_and_banners_are_left_out_and_noted(reading, template):
    lines = printed(template, "").splitlines(keepends=True)
    torn = [b"?\xff\xf0\r\n23\r\n", *map(str.encode, lines[:90]), b"Battery low\r\n"]
    recording = reading(b"".join([*torn, *map(str.encode, lines[90:]), lines[0][:-6].encode()]))
    np.testing.assert_array_equal(recording.signal, CODES)
    assert any("left out: 2, the first at line 93" in note for note in recording.notes)


def test_a_header_line_a_rate_in_the_banner_and_a_unit_are_used(reading):
    stamped = reading(printed("{t} -> {n},{0}", "10:00:00.000 -> index,biceps\r\n"))
    assert stamped.channel_names == ("biceps",)
    with_unit = reading(printed("EMG: {0} mV", "Sampling at 500 Hz\r\n"))
    assert (with_unit.rate, with_unit.unit) == (500, "mV")


@pytest.mark.parametrize("template", ["{t} -> {0}\t{1}\tWORD", "a: {0} b: {1} State: WORD"])
def test_a_word_after_the_numbers_is_the_label(reading, template):
    recording = reading(printed(template).replace("WORD", "rest", 50).replace("WORD", "wave in"))
    np.testing.assert_array_equal(recording.signal, CODES)
    assert recording.holds() == [(0, 50, "rest"), (50, 200, "wave in")]


def test_a_log_that_is_largely_something_else_is_refused(reading):
    with pytest.raises(EmgError, match="too many lines are not samples"):
        reading(printed("a:{0},b:{1}") + "a:1,b:2,c:3\n" * 100)
