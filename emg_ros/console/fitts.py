"""Fitts's test in the browser: practice, gain tuning, then the test itself."""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from emg_ros.chain.cueing import FITTS
from emg_ros.chain.snapshot import Snapshot
from emg_ros.console.arena import arena
from emg_ros.console.controls import Gains
from emg_ros.console.markup import text
from emg_ros.console.page import QUIET, Page, dated, unused
from emg_ros.control.messages import Intent
from emg_ros.errors import EmgError
from emg_ros.evaluation.fitts.saving import save_trials
from emg_ros.evaluation.fitts.sitting import Sitting, intent_of
from emg_ros.evaluation.fitts.steering import DIRECTIONS, Steering, assign
from emg_ros.evaluation.fitts.targets import draw_targets
from emg_ros.files import check_output
from emg_ros.model.decision import Decision

ABOUT = "Steer a cursor to 16 targets, to measure your control. Practise and tune the gains first."
ANY = "any way"
LONGEST_STEP_S = 0.5  # Decisions further apart than this have a gap between them.


@dataclass(frozen=True)
class FittsOptions:
    gestures: Sequence[str] = ()
    gains: Mapping[str, float] = field(default_factory=dict)
    seed: int | None = None
    out: Path | None = None
    finished: Callable[[Sitting, Path], object] = lambda sitting, path: None


class Fitts:
    def __init__(self, page: Page, options: FittsOptions | None) -> None:
        """With options, practice begins as soon as gestures arrive."""
        self._page, self._options, self._eager = page, options or FittsOptions(), bool(options)
        self._sitting: Sitting | None = None
        self._out: Path | None = None  # None in practice.
        self._seed = self._sample = 0
        self._tuned = dict(self._options.gains)
        page.gui.add_html(text("about", ABOUT))
        self._practise = page.button("Practise", self._begin_practice, color=QUIET)
        self._start = page.button("Start the test", self._begin_test)
        self._leave = page.button("Back to the arm", self.close, color=QUIET)
        self._tuning = page.gui.add_folder(None)
        with self._tuning:
            self._gains = Gains(page, self._set_gain)
            self._only = page.gui.add_dropdown("move", (ANY, *DIRECTIONS))

    @property
    def _testing(self) -> bool:
        return bool(self._sitting and self._out and not self._sitting.done)

    def push(self, decisions: Sequence[Decision], rate: float) -> None:
        if self._eager and decisions:
            self._eager = False
            self._begin_practice()
        for decision in decisions:
            step, self._sample = (decision.sample - self._sample) / rate, decision.sample
            # With no tab open the test waits, or it would count targets that nobody saw.
            if self._sitting and self._page.watched and 0 < step <= LONGEST_STEP_S:
                self._advance(self._sitting, intent_of(decision, rate, step))

    def draw(self, snapshot: Snapshot) -> str:
        """Set the buttons, and return what is on the stage."""
        sitting, testing = self._sitting, self._testing
        self._practise.visible = self._start.visible = not testing
        self._practise.disabled = self._start.disabled = self._page.activity not in ("", FITTS)
        self._leave.visible = self._tuning.visible = sitting is not None
        self._leave.label = "Abandon the test" if testing else "Back to the arm"
        self._only.visible = self._out is None
        if sitting is None:
            return ""
        self._gains.draw(sitting.steering.gains, locked=self._out is not None)
        return arena(sitting, not self._out, snapshot.decision.gesture if snapshot.decision else "")

    def close(self) -> None:
        if self._sitting:
            if self._testing and self._sitting.ended:
                self._page.tell(f"The trials so far are in {self._out}.")
            self._sitting, self._out, self._page.activity = None, None, ""

    def _advance(self, sitting: Sitting, intent: Intent) -> None:
        steering, ended = sitting.steering, len(sitting.ended)
        steering.only = "" if self._out else steering.gestures.get(self._only.value, "")
        sitting.push(intent)
        if self._out and len(sitting.ended) > ended:
            with self._page.reporting():  # A full disk need not end the test.
                self._save(sitting, self._out)
        elif sitting.done and not self._out:
            self._sitting = Sitting(draw_targets(_any_seed()), steering)

    def _save(self, sitting: Sitting, path: Path) -> None:
        chain = self._page.chain
        simulated = {"source": "simulated"} if chain.monitor.simulated else None
        save_trials(path, sitting, self._seed, chain.model_path, simulated)
        if sitting.done:
            self._page.tell(f"Saved the trials in {path}.")
            self._options.finished(sitting, path)

    def _begin_practice(self) -> None:
        self._open(_any_seed(), None)

    def _begin_test(self) -> None:
        seed, out = self._options.seed, self._options.out
        path = unused(out) if out else dated(self._page.folder, "fitts", ".json")
        check_output(path)
        self._open(_any_seed() if seed is None else seed, path)

    def _open(self, seed: int, out: Path | None) -> None:
        if self._testing or self._page.activity not in ("", FITTS):
            return
        if (decision := self._page.chain.monitor.decisions.newest) is None:
            raise EmgError("no gestures arrive; check the driver, classifier and decoder")
        gestures = assign(decision.labels, self._options.gestures, self._options.gains)
        steering = Steering(gestures, self._tuned)
        self._sitting, self._seed, self._out = Sitting(draw_targets(seed), steering), seed, out
        self._page.activity = FITTS

    def _set_gain(self, gesture: str, gain: float) -> None:
        if self._sitting and not self._out:
            self._tuned[gesture] = self._sitting.steering.gains[gesture] = gain


def _any_seed() -> int:
    return random.randrange(1_000_000)
