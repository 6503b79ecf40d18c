"""A run of targets. Time is counted in decisions, so it stands still while none arrive."""

from __future__ import annotations

from collections.abc import Sequence

from emg_ros.control.messages import Intent
from emg_ros.evaluation.fitts.attempt import Attempt
from emg_ros.evaluation.fitts.steering import Steering
from emg_ros.evaluation.fitts.targets import Target
from emg_ros.model.decision import Decision
from emg_ros.recordings.recording import REST

# A target waits for rest, or its reaction time would be the last movement's. But not for ever.
PAUSE_S, LONGEST_PAUSE_S = 1.0, 5.0


class Sitting:
    def __init__(self, targets: Sequence[Target], steering: Steering) -> None:
        self.targets, self.steering = targets, steering
        self.ended: list[Attempt] = []
        self.attempt: Attempt | None = None  # None between targets.
        self._paused_s = self._rested_s = 0.0

    @property
    def done(self) -> bool:
        return len(self.ended) == len(self.targets)

    def push(self, intent: Intent) -> None:
        if self.done or not 0 < intent.step < LONGEST_PAUSE_S:
            return
        if attempt := self.attempt:
            cursor = self.steering.move(attempt.cursor, intent)
            attempt.advance(cursor, intent.step, intent.gesture, usable=not intent.fault)
            if attempt.outcome:
                self.ended.append(attempt)
                self.attempt, self._paused_s, self._rested_s = None, 0.0, 0.0
        elif not intent.fault:
            self._paused_s += intent.step
            self._rested_s = self._rested_s + intent.step if intent.gesture == REST else 0.0
            if self._rested_s >= PAUSE_S or self._paused_s >= LONGEST_PAUSE_S:
                self.attempt = Attempt(self.targets[len(self.ended)])
                self.steering.start_afresh()


def intent_of(decision: Decision, rate: float, step_s: float) -> Intent:
    said = decision.gesture, decision.strength, decision.sample
    return Intent(*said, rate, step_s, fault=decision.fault)
