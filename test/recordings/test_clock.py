"""The rate and the gaps that a column of times gives."""

import numpy as np
import pytest

from emg_ros import EmgError

N = np.arange(3000)
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=len(N)).round(3)
EPOCH = 1_700_000_000


def timed(name, stamps):
    return f"{name},emg\n" + "".join(f"{t},{x}\n" for t, x in zip(stamps, NOISE, strict=True))


def of_day(seconds):
    return [f"{t // 3600 % 24:02.0f}:{t // 60 % 60:02.0f}:{t % 60:06.3f}" for t in seconds]


CLOCKS = {
    "seconds": ("time", N / 1000, 1000),
    "named milliseconds": ("time_ms", N, 1000),
    "unnamed milliseconds": ("time", 5 * N, 200),
    "unnamed microseconds": ("t", 2000 * N + RNG.integers(0, 40, len(N)), 500),
    "microseconds that look like a date": ("time", 10**9 + 2000 * N, 500),
    "rounded milliseconds": ("millis", (N / 0.9).astype(int), 900),
    "faster than the clock": ("millis", N // 2, 2000),
    "whole seconds": ("timestamp", EPOCH + (N + 77) // 250, 250),
    "unix milliseconds": ("timestamp", 1000 * EPOCH + 4 * N, 250),
    "unix nanoseconds": ("stamp", 10**9 * EPOCH + 10**6 * N, 1000),
    "bursts": (
        "time",
        EPOCH + N // 120 * 0.48 + np.cumsum(RNG.exponential(1e-5, len(N))) % 0.01,
        250,
    ),
    "a buffer emptied first": ("time", np.maximum(N - 300, N / 1000) / 100, 100),
    "lost packets": ("time", (N + N // 100 * 30) / 1000, 1000),
    "dates": ("when", [f"2024-03-14T{t}+01:00" for t in of_day(36000 + N / 200)], 200),
    "over midnight": ("clock", of_day(86395 + N / 200), 200),
    "rows or milliseconds": ("t", N, None),
    "standing still": ("time", 0 * N, None),
    "minutes only": ("time", [f"14/03/2024 10:{n // 600:02}" for n in N], None),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_the_rate_comes_from_times_that_repeat_bunch_or_jump(reading, clock):
    name, stamps, rate = CLOCKS[clock]
    recording = reading(timed(name, stamps))
    assert recording.rate == (rate and pytest.approx(rate, rel=0.01))
    assert (recording.signal.shape, recording.gaps, recording.labels) == ((len(N), 1), {}, ())


def test_a_pause_is_a_gap_and_a_reset_is_a_fresh_start(reading):
    stamps = np.where(N < 2000, N + (N >= 1000) * 2500, N - 2000) / 500
    recording = reading(timed("time (s)", stamps))
    assert (recording.rate, recording.gaps) == (500, {1000: 2500, 2000: 0})


@pytest.mark.parametrize(
    ("counts", "gaps"),
    [
        ((N + 3 * (N >= 1000)) % 16, {1000: 3}),
        (2 * (N + 3 * (N >= 1000)) % 256, {1000: 3}),
        (N // 2 % 256, {}),
        (N % 200, {}),
        (N + 500 * (N >= 1000), {1000: 500}),
        (np.where(N == 1234, 124, N), {}),
    ],
    ids=["BITalino", "Daisy", "in packets", "in each trial", "no wrap", "a lost digit"],
)
def test_a_boards_counter_shows_lost_samples(reading, counts, gaps):
    assert reading(timed("index", counts)).gaps == gaps


def test_a_short_hole_is_a_gap_only_where_stamps_are_never_late(reading):
    assert reading(timed("time", (N + 100 * (N >= 1000)) / 200)).gaps == {1000: 100}
    late = np.where((N >= 1000) & (N < 1100), 1100, N)
    assert reading(timed("time", late / 200)).gaps == {}


def test_a_guessed_unit_is_noted_and_the_option_overrides_it(reading):
    assert "taken to be in milliseconds" in reading(timed("time", 5 * N)).notes[0]
    forced = reading(timed("time", 5 * N), rate=1000)
    assert forced.rate == 1000
    assert "seems to be at 200 Hz" in forced.notes[0]


def test_a_stated_rate_cannot_be_contradicted(reading):
    text = timed("n", N).replace("emg", "emg (500 Hz)")
    assert reading(text, rate=499).rate == 500
    with pytest.raises(EmgError, match="states 500 Hz, but --rate is 1000"):
        reading(text, rate=1000)


@pytest.mark.parametrize("rate", [0, -1, float("nan"), float("inf"), 1e9])
def test_an_impossible_rate_is_refused(reading, rate):
    with pytest.raises(EmgError, match="the rate is"):
        reading(timed("n", N), rate=rate)
