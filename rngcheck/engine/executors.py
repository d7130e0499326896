"""Runs tasks here, on a `concurrent.futures` executor or on Dask, with results in task order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing
from itertools import islice
from typing import Any, Generic, TypeVar

import cloudpickle

from rngcheck.deadline import Limits, current_limits, deadline
from rngcheck.engine.parcels import Parcel, pack
from rngcheck.engine.task_graph import TaskGraph, waiting_for_a_worker
from rngcheck.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")


def ordered_map(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Any = None
) -> Generator[Result, None, None]:
    """Yield `function(task)` for each task in order, keeping only a few tasks in flight.

    Tasks must be pure: Dask runs one again if its worker dies. Closing the generator cancels
    what has not started.
    """
    if executor is None:
        yield from map(function, tasks)
        return
    with closing(Work(function, executor)) as work:
        yield from work.map(tasks)


class Work(Generic[Task, Result]):
    """An `ordered_map` that takes tasks several times, while `function` travels once. Close it."""

    def __init__(self, function: Callable[[Task], Result], executor: Any) -> None:
        self.function, self.executor = function, executor
        self._graph = None if shares_memory(executor) else TaskGraph(executor)
        self._parcel: Parcel[Callable[[Task], Result]] | None = None

    def map(self, tasks: Iterable[Task]) -> Generator[Result, None, None]:
        remaining = iter(tasks)
        pending = deque(map(self._submit, islice(remaining, 2 * worker_count(self.executor))))
        try:
            while pending:
                result = self._result(pending[0])
                pending.popleft()
                pending.extend(map(self._submit, islice(remaining, 1)))
                yield result
        finally:
            for future in pending:
                future.cancel()

    def close(self) -> None:
        if self._graph is not None:
            self._graph.close()

    def _submit(self, task: Task) -> Any:
        if self._graph is None:
            return self.executor.submit(_within, current_limits() or Limits(), self.function, task)
        self._parcel = self._parcel or self._graph.share(self.function)
        return self._graph.submit(_run_packed, self._parcel, pack(task))

    def _result(self, future: Any) -> Any:
        if self._graph is not None:
            return cloudpickle.loads(self._graph.result(future))
        with waiting_for_a_worker():
            return future.result()


def shares_memory(executor: Any) -> bool:
    """True if tasks run in this process, where they may touch its objects."""
    return executor is None or isinstance(executor, ThreadPoolExecutor)


def worker_count(executor: Any) -> int:
    """How many tasks `executor` runs at once. Raises InputError if it is no executor."""
    if executor is None:
        return 1
    if isinstance(executor, Executor):
        return int(getattr(executor, "_max_workers", 8))
    if hasattr(executor, "nthreads") and hasattr(executor, "submit"):
        return max(1, int(sum(executor.nthreads().values())))
    raise InputError(
        "executor must be a concurrent.futures.Executor or a dask.distributed.Client, "
        f"not {type(executor).__name__}"
    )


def _within(limits: Limits, function: Callable[[Task], Result], task: Task) -> Result:
    with deadline(limits):
        return function(task)


def _run_packed(function: Parcel[Callable[[Any], Any]], task: bytes) -> bytes:
    """The result is packed too, as it may hold a law with a lambda."""
    return pack(function.open()(cloudpickle.loads(task)))
