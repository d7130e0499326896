"""Makes the replicates of a random estimator, here or on workers."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any

from rngcheck.checks.estimator import schedule
from rngcheck.checks.estimator.schedule import Task
from rngcheck.deadline import GRACE_SECONDS
from rngcheck.engine.executors import ordered_map, worker_count
from rngcheck.engine.progress import show_progress
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.generators import clock
from rngcheck.sources.estimates.calls import Caller
from rngcheck.sources.estimates.results import Results

# Tasks go to a worker in bundles of up to this many seconds, which outweigh their trip.
_SECONDS_PER_TRIP = 0.25
# A call shorter than this is timed again if it seems too slow, as the machine may have paused.
_RETIMED_SECONDS = 0.05


class Runs:
    """Each task has its own generator, so it gives the same replicates wherever it runs.

    `replicates` counts those of the largest of `sizes`, in the rounds that are complete.
    """

    def __init__(self, caller: Caller, settings: Settings, executor: Any) -> None:
        self.caller, self.settings, self.executor = caller, settings, executor
        self.sizes: list[int] = []
        self.replicates = 0
        #: The mean time of a call at each size.
        self.seconds: dict[int, float] = {}
        self._done: dict[Task, Results] = {}

    def add_size(self, n: int) -> None:
        """Make `n` the largest size, with one replicate. What still fits the schedule is kept."""
        task = Task(n, 0, 1)
        results, self.seconds[n] = _perform(self.caller, self.settings, task)
        self._keep(task, results)
        self.sizes, self.replicates = [*self.sizes, n], 1

    def time_again(self) -> None:
        for n in self.sizes:
            if self.seconds[n] < _RETIMED_SECONDS:
                _, seconds = _perform(self.caller, self.settings, Task(n, 0, 1))
                self.seconds[n] = min(self.seconds[n], seconds)

    def cost(self, replicates: int, *further: float) -> float:
        """The seconds that so many take, if `further` sizes with calls that long are added."""
        seconds = [*(self.seconds[n] for n in self.sizes), *further]
        return schedule.cost(seconds, replicates) / worker_count(self.executor)

    def fill(self, replicates: int, until: float | None) -> bool:
        """Go on to so many replicates. False if the clock reached `until` seconds first."""
        rounds = [each for each in schedule.rounds(replicates) if each[1] > self.replicates]
        missing = [
            [task for task in schedule.tasks(self.sizes, *each) if task not in self._done]
            for each in rounds
        ]
        work = partial(_perform_all, self.caller, self.settings)
        bundles = self._bundles(list(chain.from_iterable(missing)))
        with closing(ordered_map(work, bundles, self.executor)) as performed:
            outcomes = chain.from_iterable(performed)
            for (_, after), tasks in zip(rounds, missing, strict=True):
                for task in tasks:
                    if until is not None and not self._fits(task, until):
                        return False
                    results, seconds = next(outcomes)
                    weight = len(results) / task.stop
                    self.seconds[task.n] += weight * (seconds - self.seconds[task.n])
                    self._keep(task, results)
                self.replicates = after
                show_progress(after / replicates, f"{after:,} runs at N = {self.sizes[-1]:,}")
        return True

    def results(self) -> list[Results]:
        parts: dict[int, list[Results]] = {n: [] for n in self.sizes}
        for each in schedule.rounds(self.replicates):
            for task in schedule.tasks(self.sizes, *each):
                parts[task.n].append(self._done[task])
        return [Results.joined(each) for each in parts.values()]

    def _fits(self, task: Task, until: float) -> bool:
        seconds = self.seconds[task.n] * (task.stop - task.start) / worker_count(self.executor)
        return self.settings.elapsed + max(seconds - GRACE_SECONDS, 0) < until

    def _keep(self, task: Task, results: Results) -> None:
        first = next(iter(self._done.values()), results)
        widths = [each.estimates.shape[1] for each in (first, results)]
        if widths[0] != widths[1]:
            raise InputError(
                f"the estimator gave {widths[0]:,} numbers and then {widths[1]:,}; it must give a "
                "number, a vector of one length, or a value and its standard error"
            )
        self._done[task] = results

    def _bundles(self, tasks: list[Task]) -> Iterator[list[Task]]:
        """Runs of tasks, which get shorter toward the end so that the workers finish together."""
        costs = [self.seconds[task.n] * (task.stop - task.start) for task in tasks]
        most = 0 if self.executor is None else _SECONDS_PER_TRIP
        left, shares, held = sum(costs), 2 * worker_count(self.executor), 0.0
        bundle: list[Task] = []
        for task, seconds in zip(tasks, costs, strict=True):
            bundle.append(task)
            held += seconds
            if held >= min(most, left / shares):
                yield bundle
                bundle, left, held = [], left - held, 0.0
        if bundle:
            yield bundle


def _perform(caller: Caller, settings: Settings, task: Task) -> tuple[Results, float]:
    """The results, and the seconds of one call."""
    rng, times = settings.rng(1, task.n, task.start), task.stop - task.start
    started = clock.now()
    return caller(rng, task.n, times), (clock.now() - started) / times


def _perform_all(
    caller: Caller, settings: Settings, tasks: list[Task]
) -> list[tuple[Results, float]]:
    return [_perform(caller, settings, task) for task in tasks]
