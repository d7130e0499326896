"""The bounds behind the statistics on rows, and whole runs on vectors and against references."""

from functools import cache
from typing import Any, cast

import numpy as np
from numpy.random import Generator

from rngcheck import check_sampler, laws
from rngcheck.laws.coercion import as_law
from rngcheck.laws.vectors.choices import WeightedSubsets
from rngcheck.report import Report
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.references.rare_values import Column, RareValues
from rngcheck.statistics.vectors.correlations import product_sum_p
from rngcheck.statistics.vectors.weighted_runs import WeightedRuns
from rngcheck.tails.counts import binomial_p
from rngcheck.tails.martingales import repeats_p
from rngcheck.tails.sums import bennett_p, square_sum_p
from validation.calibration.cases import Family, WholeRun, in_turn

_LAWS = (
    "dirichlet([0.2, 1, 3])",
    "dirichlet_multinomial([0.5, 1, 2], 20)",
    "invwishart(5, [[2, 1], [1, 2]])",
    "lkj_cholesky(3, 2)",
    "multinomial(12, [0.1, 0.2, 0.7])",
    "multivariate_hypergeom([5, 9, 30], 11)",
    "multivariate_normal([0, 1, 2], [[1, 1, 0], [1, 1, 0], [0, 0, 4]])",
    "multivariate_t([0, 1], [[2, 1], [1, 2]], 3)",
    "ortho_group(3)",
    "permutations(9)",
    "random_table([5, 9], [4, 4, 6])",
    "special_ortho_group(3)",
    "subsets(49, 6)",
    "subsets(5, 2, [1, 2, 3, 4, 50])",
    "unitary_group(2)",
    "vonmises_fisher([0, 0.6, 0.8], 5)",
    "wishart(4, [[2, 1], [1, 2]])",
    "density",
)


@cache
def _law(text: str) -> Any:
    return (
        laws.sphere(3, density=lambda p: np.maximum(p[:, 2], 0))
        if text == "density"
        else as_law(text)
    )


def _scores(rng: Generator, *shape: int) -> Any:
    return (rng.random(shape, np.float32) - 0.5) * 12**0.5


def _products(rng: Generator, count: int) -> Any:
    """At the fewest rows that are judged, where the products are furthest from normal."""
    return product_sum_p((_scores(rng, count, 30) * _scores(rng, count, 30)).sum(axis=1), 30)


def _squares(rng: Generator, count: int) -> Any:
    return square_sum_p(np.square(_scores(rng, count, 4, 30).sum(axis=2)).sum(axis=1) / 30, 4)


def _repeats(rng: Generator, count: int) -> Any:
    """64 draws among equally likely outcomes, from a few to very many."""
    outcomes = np.rint(10 ** rng.uniform(0.5, 5, count))
    distinct, expected = np.zeros((2, count))
    for _ in range(64):
        expected += distinct / outcomes
        distinct += rng.random(count) >= distinct / outcomes
    return repeats_p(64 - distinct, expected, is_exact=True)


def _cycles(rng: Generator, count: int) -> Any:
    """The cycles of up to 1,000 shuffles of 20 items: the k-th item closes one with probability
    1/k.
    """
    rows, probabilities = np.rint(10 ** rng.uniform(0, 3, count)).astype(int), 1 / np.arange(1, 21)
    cycles = rng.binomial(rows[:, None], probabilities).sum(axis=1)
    excess = np.abs(cycles - rows * probabilities.sum())
    return np.minimum(2 * bennett_p(excess, rows * (probabilities @ (1 - probabilities))), 1)


def _lone_repeats(rng: Generator, count: int) -> Any:
    """100 draws a side among up to 512 outcomes, tallied for all simulations at once."""
    keys = (rng.random((2, count, 100), np.float32) * 2 ** rng.uniform(6, 9, (count, 1))).astype(
        int
    )
    ours, theirs = (
        np.bincount((each + 512 * np.arange(count)[:, None]).ravel(), minlength=512 * count)
        .astype(np.uint8)
        .reshape(count, 512)
        for each in keys
    )
    mine, other = ((ours > 1) & (theirs == 0)).sum(axis=1), ((theirs > 1) & (ours == 0)).sum(axis=1)
    return binomial_p(mine, mine + other, 0.5)


def _written(draws: Any, rng: Generator) -> Any:
    if draws.dtype.kind != "f":
        return draws
    return (draws, draws.astype(np.float32), draws.round(4))[rng.integers(3)]


def _exact(seed: int, alpha: float) -> Report:
    rng, law = np.random.default_rng(seed), _law(_LAWS[seed % len(_LAWS)])
    draws = law.sample(rng, int(2 ** rng.uniform(6, 12)))
    return check_sampler(_written(draws, rng), law, alpha=alpha, seed=seed)


def _by_reference(seed: int, alpha: float) -> Report:
    rng, law = np.random.default_rng(seed), _law(_LAWS[seed % len(_LAWS)])
    draws, reference = (law.sample(rng, int(2 ** rng.uniform(6, 11))) for _ in range(2))
    return check_sampler(_written(draws, rng), laws.like(reference), alpha=alpha, seed=seed)


def _rare_values(rng: Generator, count: int) -> float:
    sizes = (2 ** rng.uniform(5, 10, 2)).astype(int)
    ours, theirs = (
        np.unique(np.floor(count ** rng.random(size)), return_counts=True) for size in sizes
    )
    statistic = RareValues([Column(0, "")], [theirs], is_saved=False)
    statistic.ours = [[ours]]
    return cast(Evidence, statistic.evaluate()).p_value


def _weighted_runs(rng: Generator, size: int) -> float:
    law = laws.subsets(range(size), int(rng.integers(1, 5)), 10 ** rng.uniform(-1, 1, size))
    statistic, rows = WeightedRuns(cast(WeightedSubsets, law)), int(2 ** rng.uniform(5, 9))
    statistic.add(law.sample(rng, rows))
    statistic.total = rows
    return cast(Evidence, statistic.evaluate()).p_value


FAMILIES = [
    Family(
        "rare values", "rare-values", "Chernoff's bound", in_turn(_rare_values, (10, 10**3, 10**6))
    ),
    Family(
        "runs of items",
        "weighted-runs",
        "Chernoff's bound",
        in_turn(_weighted_runs, (5, 200)),
        0.02,
    ),
    Family("products of scores", "correlations", "Bernstein's form", _products),
    Family("sums of squared correlations", "correlations", "Chernoff's bound", _squares),
    Family("repeats of rows", "repeated-rows", "a mixture of Poisson martingales", _repeats),
    Family("lone repeats", "repeated-rows", "binomial", _lone_repeats),
    Family("cycles", "shuffle-traits", "Bennett's bound", _cycles),
]
# Not strict: a warning that rounding hides part of a law is true, and no false alarm.
RUNS = [WholeRun("check_sampler, vectors", _exact), WholeRun("check_sampler, like", _by_reference)]
