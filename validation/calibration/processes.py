"""The test martingales for transitions, and whole runs on the laws of processes."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal, stats

from rngcheck import check_sampler, laws
from rngcheck.report import Report
from rngcheck.tails.martingales import share_p
from validation.calibration.cases import Family, WholeRun

_RUIN = [[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0, 1]]


def _stopped_counts(rng: Generator, count: int) -> Any:
    """A state is visited until it has gone one way so often, so its visits depend on its moves."""
    probability = 10 ** rng.uniform(-3, np.log10(0.5), count)
    hits = np.rint(10 ** rng.uniform(0, 5, count)).astype(np.int64)
    return share_p(hits, hits + rng.negative_binomial(hits, probability), probability)


def _episode(rng: Generator) -> list[int]:
    path = [1]
    while 0 < path[-1] < 3:
        path.append(path[-1] + (1 if rng.random() < 0.5 else -1))
    return path


def _run(seed: int, alpha: float) -> Report:
    rng = np.random.default_rng(seed)
    n, kind = int(2 ** rng.uniform(5, 9)), seed % 4
    data: Any
    law: Any
    if kind == 0:
        data, law = rng.normal(size=(n, 3)).cumsum(axis=1), laws.brownian([1, 2, 3])
    elif kind == 1:
        data = [np.sort(rng.random(count)) for count in rng.poisson(3, n)]
        law = laws.poisson_process(3, 1)
    elif kind == 2:
        data, law = [_episode(rng) for _ in range(n)], laws.process(_RUIN, 1)
    else:
        data = signal.lfilter([1], [1, -0.9], rng.normal(size=4 * n))
        law = laws.process(lambda x: stats.norm(0.9 * x, 1))
    return check_sampler(data, law, alpha=alpha, seed=seed, strict=True)


FAMILIES = [
    Family("counts of moves", "transitions", "a mixture of likelihood ratios", _stopped_counts)
]
RUNS = [WholeRun("check_sampler, processes", _run)]
