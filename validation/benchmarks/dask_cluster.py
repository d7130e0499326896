"""A scheduler and two workers, each in its own process, and the trace of a run on them."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

from distributed import Client, SubprocessCluster, get_task_stream

from rngcheck import Report, check_generator, check_sampler, generators

GIB = 2**30


def deep(size: int, executor: Any) -> Report:
    return check_generator(generators.PCG64, "deep", max_bytes=size, seed=1, executor=executor)


def _warmer() -> Callable[[], None]:
    """A local function, which travels whole: the workers cannot import this module."""

    def warm_up() -> None:
        check_generator(generators.PCG64, "deep", max_bytes=2**23)
        check_sampler(lambda rng, n: rng.random(n), "uniform", 2**16)

    return warm_up


warm_up = _warmer()


@contextmanager
def two_workers() -> Iterator[Any]:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        mock.patch.dict(os.environ, PATH=path),
        SubprocessCluster(n_workers=2, threads_per_worker=1, **places) as cluster,
        Client(cluster) as client,
    ):
        client.wait_for_workers(2)
        client.run(warm_up)
        yield client


@dataclass(frozen=True)
class Task:
    """`size` is the bytes of its result."""

    kind: str
    seconds: float
    size: int


@dataclass(frozen=True)
class Trace:
    """The tasks in the order of their ends, and the CPU seconds of each part of the cluster."""

    tasks: list[Task]
    wall: float
    leader: float
    scheduler: float
    workers: float

    def of(self, *kinds: str) -> list[Task]:
        return [each for each in self.tasks if each.kind in kinds]


def traced(client: Any, run: Callable[[], object]) -> Trace:
    def clocks() -> list[float]:
        workers = sum(client.run(time.process_time).values())
        scheduler = client.run_on_scheduler(time.process_time)
        return [time.monotonic(), time.process_time(), scheduler, workers]

    with get_task_stream(client) as stream:
        before = clocks()
        run()
        used = [end - start for start, end in zip(before, clocks(), strict=True)]
    tasks = [
        Task(each["key"].partition("-")[0], phase["stop"] - phase["start"], each["nbytes"])
        for each in stream.data
        for phase in each["startstops"]
        if phase["action"] == "compute"
    ]
    return Trace(tasks, *used)
