from dataclasses import replace

import pytest
import synthetic

import emg_ros
from emg_ros import EmgError
from emg_ros.recordings.writing import save

NAMED = replace(synthetic.recording(), channel_names=("a", "b", "c", "d"))
SWAPPED = replace(NAMED, channel_names=("b", "a", "c", "d"))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("order") / "me.model"
    emg_ros.save(emg_ros.train(NAMED), path)
    return emg_ros.load(path)


def test_the_same_channels_in_another_order_are_refused(stored, tmp_path):
    for attempt in (
        lambda: emg_ros.train([NAMED, SWAPPED]),
        lambda: emg_ros.adapt(stored, SWAPPED),
        lambda: stored.stream().push_frame(next(SWAPPED.frames(100))),
        lambda: save([NAMED, SWAPPED], tmp_path / "both.csv"),
    ):
        with pytest.raises(EmgError, match="order b, a, c, d; pick them in the order a, b, c, d"):
            attempt()


@pytest.mark.parametrize("names", [(), ("A1", "A2", "A3", "A4")])
def test_channels_may_have_other_names_or_none(stored, names):
    frame = next(replace(NAMED, channel_names=names).frames(500))
    assert stored.stream().push_frame(frame)[-1].usable
