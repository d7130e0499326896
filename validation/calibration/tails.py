"""The null laws that many statistics share, simulated through their counts."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from rngcheck.tails.chi_square import cell_counts_p
from rngcheck.tails.counts import binomial_p, poisson_p
from rngcheck.tails.multinomial import test_counts
from rngcheck.tails.pearson import pearson_statistic, pearson_tail, pooled_sparse
from validation.calibration.cases import Family


def _binomial(rng: Generator, count: int) -> Any:
    trials = np.rint(10 ** rng.uniform(1, 11, count)).astype(np.int64)
    probabilities = rng.choice([0.5, 0.1, 1 / 256, 1e-6], count)
    return binomial_p(rng.binomial(trials, probabilities), trials, probabilities)


def _poisson(rng: Generator, count: int) -> Any:
    means = 10 ** rng.uniform(-2, 8, count)
    return poisson_p(rng.poisson(means), means)


def _cells(shapes: Sequence[Any]) -> Callable[[Generator, int], Any]:
    """Each set of cell weights with 10, 1,000 and 10^6 expected in its rarest cell."""
    cases = [(weights / weights.sum(), least) for weights in shapes for least in (10, 1e3, 1e6)]

    def simulate(rng: Generator, count: int) -> Any:
        p_values = np.empty(count)
        for share, (probabilities, least) in zip(
            np.array_split(p_values, len(cases)), cases, strict=True
        ):
            counts = rng.multinomial(
                int(np.ceil(least / probabilities.min())), probabilities, len(share)
            )
            share[:] = cell_counts_p(counts, probabilities)
        return p_values

    return simulate


def _sparse(rng: Generator, count: int) -> Any:
    """Equal and unequal cells that need pooling, and a law at the very end of its allowance."""
    even, falling = np.full(200, 1 / 200), 0.9 ** np.arange(100) / (0.9 ** np.arange(100)).sum()
    off = even * (1 + 0.02 * (-1) ** np.arange(200))
    cases = [(even, even, 60), (even, even, 1500), (falling, falling, 2000), (even, off, 3000)]
    p_values = []
    for part, (claim, truth, total) in zip(
        np.array_split(np.arange(count), len(cases)), cases, strict=True
    ):
        allowance = total * np.abs(np.cumsum([0, *(claim - truth)]))
        tables = rng.multinomial(total, truth, len(part))
        p_values += [fit.p_value for each in tables if (fit := test_counts(each, claim, allowance))]
    return np.array(p_values)


def _pearson(rng: Generator, count: int) -> Any:
    """From 5 expected in a cell. A p-value is slow, so each is that of its statistic rounded up."""
    cases = [(np.ones(3), 15), (np.ones(20), 100), (0.9 ** np.arange(60), 2000), (np.ones(6), 6000)]
    p_values = []
    for part, (weights, total) in zip(
        np.array_split(np.arange(count), len(cases)), cases, strict=True
    ):
        shares = weights / weights.sum()
        tables, expected = rng.multinomial(total, shares, len(part)), total * shares
        cell = pooled_sparse(expected)
        pooling = cell[:, None] == np.arange(cell.max() + 1)
        means = expected @ pooling
        steps = np.ceil(4 * pearson_statistic(tables @ pooling, means)) / 4
        distinct, places = np.unique(np.maximum(steps, len(means)), return_inverse=True)
        p_values.append(np.array([pearson_tail(each, means) for each in distinct])[places])
    return np.concatenate(p_values)


FAMILIES = [
    Family("binomial counts", "bits, tails, single cells", "exact binomial", _binomial),
    Family("Poisson counts", "rare events", "exact Poisson", _poisson),
    Family(
        "chi-square, 2 to 64 cells",
        "chi-square tests on few cells",
        "G statistic with Williams' and continuity corrections",
        _cells([np.ones(2), np.ones(10), 0.7 ** np.arange(24), np.ones(64)]),
    ),
    Family(
        "chi-square, 65 to 256 cells",
        "chi-square tests on many cells",
        "G statistic with Williams' correction",
        _cells([np.ones(65), 0.97 ** np.arange(100), np.ones(256)]),
    ),
    Family(
        "chi-square, sparse or inexact",
        "chi-square tests with rare cells or an allowance",
        "G statistic on pooled cells, and a likelihood ratio",
        _sparse,
    ),
    Family(
        "Pearson's statistic",
        "chi-square tests of each outcome",
        "Poisson counts given their total, by Fourier's series",
        _pearson,
    ),
]
