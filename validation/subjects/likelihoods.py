"""Gibbs steps for a regression, whose faults keep the prior and show in the log-likelihood."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from rngcheck import check_sampler, laws
from validation.subjects.kinds import Grade, Kind, Subject

_FEWEST_CHAINS, _MOST_CHAINS = 1024, 4096


def regression(rows: int, columns: int, **options: Any) -> Any:
    """Standard normal slopes, inputs and noise. A chain's data has the response as last column."""

    def simulator(rng: Generator, slopes: Any) -> Any:
        x = rng.normal(size=(len(slopes), rows, columns))
        return np.dstack([x, x @ slopes[:, :, None] + rng.normal(size=(len(slopes), rows, 1))])

    prior = laws.multivariate_normal(np.zeros(columns), np.eye(columns))
    return laws.posterior(prior, simulator, 1, **options)


def log_likelihood(slopes: Any, data: Any) -> Any:
    return -np.square(data[:, :, -1:] - data[:, :, :-1] @ slopes[:, :, None]).sum(axis=(1, 2)) / 2


def gibbs(misread: Callable[[Any], Any] = lambda x: x) -> Callable[..., Any]:
    """An exact draw of the posterior, for the inputs as they are `misread`."""

    def kernel(rng: Generator, slopes: Any, data: Any) -> Any:
        inputs = misread(data[:, :, :-1]).swapaxes(1, 2)
        precision = np.eye(slopes.shape[1]) + inputs @ inputs.swapaxes(1, 2)
        noise = np.linalg.cholesky(precision) @ rng.normal(size=(*slopes.shape, 1))
        return np.linalg.solve(precision, inputs @ data[:, :, -1:] + noise)[:, :, 0]

    return kernel


def _regression(rng: Generator, size: int, folder: Path) -> Subject:
    rows, columns = int(rng.integers(3, 9)), int(rng.integers(2, 4))
    angle = float(rng.choice([0, 0, 10 ** rng.uniform(-2, 0), np.pi / 2]))
    turn = np.eye(columns)
    turn[:2, :2] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    law = regression(rows, columns, log_likelihood=log_likelihood, reversible=rng.random() < 0.5)
    kernel, n = gibbs(lambda x: x @ turn), int(np.clip(size, _FEWEST_CHAINS, _MOST_CHAINS))
    grade: Grade = "gross" if angle > 1 else "faulty" if angle else "sound"
    label = f"{rows} × {columns} inputs turned by {angle:.2g}, {n} chains"
    return Subject(
        label, check_sampler, lambda: (kernel, law), {"n": n}, grade, causes=frozenset({""})
    )


KINDS = [Kind("chain: log-likelihoods", _regression, 0.1)]
