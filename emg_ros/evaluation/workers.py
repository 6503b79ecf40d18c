"""Spreading work over the processor's cores."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from emg_ros.classifiers.table import CLASSIFIERS
from emg_ros.errors import EmgError
from emg_ros.features.table import FEATURES
from emg_ros.parts import Table

T = TypeVar("T")
_OPEN_TABLES = (FEATURES, CLASSIFIERS)


@dataclass(frozen=True)
class Workers:
    count: int | None = None  # One for each core unless given.
    progress: Callable[[str, int, int], object] = lambda stage, done, total: None

    def run(self, stage: str, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """Return what each task returns, in order."""
        from joblib import Parallel, cpu_count, delayed

        if self.count is not None and self.count < 1:
            raise EmgError(f"cannot work with {self.count} jobs; give 1 or more")
        count = min(self.count or cpu_count(), cpu_count())
        self.progress(stage, 0, len(tasks))
        if count == 1 or len(tasks) < 2:
            outcomes = (task() for task in tasks)
        else:
            pool = Parallel(count, backend="loky", return_as="generator")
            outcomes = pool(delayed(_in_worker)(task, _OPEN_TABLES) for task in tasks)
        done = []
        for outcome in outcomes:
            done.append(outcome)
            self.progress(stage, len(done), len(tasks))
        return done


def _in_worker(task: Callable[[], T], tables: Sequence[Table]) -> T:
    """A worker is a new process, which knows nothing of the parts that the user registered."""
    for own, given in zip(_OPEN_TABLES, tables, strict=True):
        vars(own).update(vars(given))
    return task()
