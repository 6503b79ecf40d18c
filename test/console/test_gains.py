import pytest

pytest.importorskip("viser")

from emg_ros.console import controls
from emg_ros.console.page import Page
from emg_ros.console.server import private_server


def test_a_slider_keeps_a_new_value_for_a_while_and_then_follows_the_chain(
    chain, tmp_path, monkeypatch
):
    monkeypatch.setattr(controls, "TOUCHED_S", 1e9)
    with private_server(0) as server:
        gains = controls.Gains(Page(server, chain, tmp_path), print)
        gains.draw({"flexion": 1.0})
        slider = gains._sliders["flexion"]
        gains.draw({"flexion": 0.5})
        assert slider.value == 0.5

        slider.value = 2.5  # A browser's value is stored before any callback hears of it.
        gains.draw({"flexion": 0.5})
        assert slider.value == 2.5

        monkeypatch.setattr(controls, "TOUCHED_S", -1)
        gains.draw({"flexion": 0.5})
        assert slider.value == 0.5
