"""Two threads and two Dask workers beside one process."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from rngcheck import Report, check_estimator, check_generator, check_sampler, generators
from validation.benchmarks.dask_cluster import GIB, deep, two_workers, warm_up
from validation.harness import print_table

SEED: dict[str, Any] = {"seed": 1}
RUNS: dict[str, Callable[[Any], Report]] = {
    "estimator, N to 2^20": lambda on: check_estimator(
        lambda rng, n: np.sin(rng.random(n)).mean(), n=2**20, executor=on, **SEED
    ),
    "sampler, 2^28 draws": lambda on: check_sampler(
        lambda rng, n: rng.gamma(2.5, size=n), "gamma(2.5)", 2**28, executor=on, **SEED
    ),
    "generator, deep, 16 GiB": lambda on: deep(16 * GIB, on),
    "generator, deep, 64 GiB": lambda on: deep(64 * GIB, on),
}


def _compared(name: str, run: Callable[[Any], Report], executor: Any) -> list[object]:
    seconds, results = [], []
    for on in (None, executor):
        started = time.monotonic()
        results.append([(each.status, each.message) for each in run(on).findings])
        seconds.append(time.monotonic() - started)
    return [name, *seconds, seconds[0] / seconds[1], "yes" if results[0] == results[1] else "NO"]


def rows() -> Iterator[list[object]]:
    warm_up()
    with ThreadPoolExecutor(2) as threads:
        yield _compared(
            "generator, standard, on threads",
            lambda on: check_generator(generators.PCG64, "standard", executor=on, **SEED),
            threads,
        )
    with two_workers() as client:
        yield from (_compared(name, run, client) for name, run in RUNS.items())


if __name__ == "__main__":
    print_table(["Run", "Alone, s", "On two, s", "Speed-up (target 1.6)", "Same result"], rows())
