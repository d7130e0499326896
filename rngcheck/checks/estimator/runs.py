"""Gathers an estimator's replicates: up the ladder once, then more on every rung."""

import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from rngcheck.engine.executors import ordered_map, worker_count
from rngcheck.engine.progress import show_progress
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.sources.estimates.opening import Estimator, replicate
from rngcheck.statistics.estimates.ladder import Rung

#: The replicates come in this many equal parts; looks follow parts 1, 2, 4, 8 and 16.
PARTS = 16
_SMALLEST_N = 16
# An estimator may refuse sizes up to this, if larger ones work.
_MAY_REFUSE = 1024
_EVALUATIONS_PER_TASK = 2**22
# Tasks go to a worker in bundles of about this many seconds, which outweigh their trip.
_SECONDS_PER_TRIP = 0.5

Task = tuple[int, range]


class Runs:
    """Each task has its own generator, so it gives the same replicates wherever it runs."""

    def __init__(
        self, estimator: Estimator, largest: int, replicates: int, settings: Settings, executor: Any
    ) -> None:
        self.estimator, self.replicates = estimator, replicates
        self.settings, self.executor = settings, executor
        self.rows: dict[int, list[Floats]] = {}
        self._seconds_per_evaluation = 0.0
        self.sizes = self._accepted(
            [largest >> k for k in range(largest.bit_length()) if largest >> k >= _SMALLEST_N][::-1]
        )
        self.is_deterministic = all(map(self._ignores_rng, self.sizes[:2]))
        # A random estimator is measured at every second size.
        self.sizes = self.sizes if self.is_deterministic else self.sizes[::-2][::-1]

    def _accepted(self, sizes: list[int]) -> list[int]:
        while True:
            try:
                replicate(self.estimator, self.settings.rng(0), sizes[0], 1)
                return sizes
            except InputError as error:
                if error.__cause__ is None or sizes[0] >= _MAY_REFUSE or len(sizes) < 4:
                    raise
                sizes = sizes[1:]

    def _ignores_rng(self, n: int) -> bool:
        rng = self.settings.rng(0)
        before = rng.bit_generator.state
        values = replicate(self.estimator, rng, n, 3)[:, 0]
        return bool(rng.bit_generator.state == before and np.ptp(values) == 0 and values[0] != 0)

    def climb(self, seconds: float | None) -> None:
        """The first part on every rung. The top is given up if it would take over `seconds`."""
        for index, n in enumerate(self.sizes):
            started = time.monotonic()
            self._run([(n, range(1))] if self.is_deterministic else list(self._tasks(n, 0, 1)))
            ahead = (time.monotonic() - started) * (4 if self.is_deterministic else 3 * PARTS)
            if (
                index >= 3
                and n != self.sizes[-1]
                and (self.settings.out_of_time() or (seconds and ahead > seconds))
            ):
                # The new top rung has been given the replicates of a lower one.
                self.sizes = self.sizes[: index + 1]
                rows = np.concatenate(self.rows[n])
                self.rows[n] = [rows[: -(-len(rows) // 2)]]
                return

    def extend(self, done: int, parts: int) -> None:
        """Bring every rung from `done` parts to `parts`, one part at a time."""
        self._run(
            [
                task
                for part in range(done, parts)
                for n in self.sizes
                for task in self._tasks(n, part, part + 1)
            ]
        )

    def _tasks(self, n: int, first: int, last: int) -> Iterator[Task]:
        part = -(-self.replicates // PARTS)
        size = int(np.clip(_EVALUATIONS_PER_TASK // n, 1, part))
        # Lower rungs are cheap, and get a second helping.
        for offset in (0, PARTS * part)[: 1 + (n != self.sizes[-1])]:
            for start in range(first * part, last * part, size):
                yield n, range(offset + start, offset + min(start + size, last * part))

    def _run(self, tasks: list[Task]) -> None:
        work = partial(_perform, self.estimator, self.settings)
        started = time.monotonic()
        with closing(ordered_map(work, self._bundles(tasks), self.executor)) as results:
            for (n, _), rows in zip(tasks, chain.from_iterable(results), strict=True):
                self.rows.setdefault(n, []).append(rows)
                top = sum(map(len, self.rows.get(self.sizes[-1], ())))
                show_progress(min(top / self.replicates, 1), f"N = {n:,}")
                if self.settings.out_of_time():
                    return
        seconds = (time.monotonic() - started) * worker_count(self.executor)
        self._seconds_per_evaluation = seconds / max(sum(map(_evaluations, tasks)), 1)

    def _bundles(self, tasks: list[Task]) -> Iterator[list[Task]]:
        """Runs of tasks, which get shorter toward the end so that the workers finish together."""
        pace, left = self._seconds_per_evaluation, sum(map(_evaluations, tasks))
        most = _SECONDS_PER_TRIP / pace if pace and self.executor is not None else 0
        shares, held = 2 * worker_count(self.executor), 0
        bundle: list[Task] = []
        for task in tasks:
            bundle.append(task)
            held += _evaluations(task)
            if held >= min(most, left / shares):
                yield bundle
                bundle, left, held = [], left - held, 0

    def rungs(self, truth: float | None) -> list[Rung]:
        tables = (np.concatenate(parts) for parts in self.rows.values())
        return [
            Rung(float(table[:, 2].mean()), table[:, 0], table[:, 1], truth) for table in tables
        ]


def _evaluations(task: Task) -> int:
    return task[0] * len(task[1])


def _perform(estimator: Estimator, settings: Settings, tasks: list[Task]) -> list[Floats]:
    return [
        replicate(estimator, settings.rng(1, n, numbers.start), n, len(numbers))
        for n, numbers in tasks
    ]
