"""Buttons that flex the simulated forearm for as long as they are held."""

from __future__ import annotations

import time
from typing import Any

from emg_ros.chain.cueing import CALIBRATION
from emg_ros.chain.snapshot import Snapshot
from emg_ros.console.markup import box, text
from emg_ros.console.page import QUIET, Page
from emg_ros.console.pictures import picture
from emg_ros.recordings.recording import REST

BRIEFEST_S = 0.4  # A click makes a gesture long enough to be decoded.
GONE_S = 0.8  # A held button repeats itself, so this much silence is a tab that has closed.


class Forearm:
    def __init__(self, page: Page) -> None:
        self._page, gui = page, page.gui
        self._panel = gui.add_folder(None, visible=False)
        with self._panel:
            title = box("heading section", "Simulated forearm", text("aside", "hold to flex"))
            gui.add_html(title)
            self._grid = gui.add_folder(None)
            self._effort = gui.add_slider("effort", 0.2, 2.0, 0.1, 1.0, marks=())
            self._script = page.button("Follow the script", self._hand_back, color=QUIET)
        self._buttons: dict[str, Any] = {}
        self._pressed = "", 0.0, 0.0  # Which, since when, and until when.
        self._manual = False
        self._sent = "", 1.0

    @property
    def held(self) -> tuple[str, float]:
        """The gesture whose button is down, if any, and the effort."""
        gesture, _, until = self._pressed
        return gesture if time.monotonic() < until else "", self._effort.value

    def tick(self) -> None:
        gesture, effort = self.held
        if self._page.activity:
            return  # Its own cues lead the forearm.
        self._manual |= bool(gesture)
        wanted = (gesture or REST, effort) if self._manual else ("", 1.0)
        if wanted != self._sent:
            self._sent = wanted
            self._page.chain.flex(*wanted)

    def draw(self, snapshot: Snapshot) -> None:
        self._panel.visible = snapshot.simulated and self._page.activity != CALIBRATION
        self._script.visible = self._manual and not self._page.activity
        labels = snapshot.decision.labels if snapshot.decision else self._buttons
        gestures = [label for label in labels if label != REST]
        if gestures != list(self._buttons):
            for button in self._buttons.values():
                button.remove()
            with self._grid:
                self._buttons = {gesture: self._button(gesture) for gesture in gestures}
        for gesture, button in self._buttons.items():
            button.color = None if gesture == snapshot.cue else QUIET

    def close(self) -> None:
        if self._manual:
            self._page.chain.flex(REST)

    def _button(self, gesture: str) -> Any:
        button = self._page.gui.add_button(gesture, color=QUIET)
        button._icon_html = picture(gesture)  # The public `icon` takes only viser's own.

        def since() -> float:
            return self._pressed[1] if self.held[0] == gesture else time.monotonic()

        @button.on_hold
        async def press(_: object) -> None:
            self._pressed = gesture, since(), time.monotonic() + GONE_S

        @button.on_click
        async def release(_: object) -> None:
            start = since()
            self._pressed = gesture, start, start + BRIEFEST_S

        return button

    def _hand_back(self) -> None:
        self._manual, self._pressed = False, ("", 0.0, 0.0)
