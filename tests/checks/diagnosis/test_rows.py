"""The slips of vectors, shuffles, paths, kernels and references."""

import numpy as np
import pytest
from scipy import stats

from rngcheck import check_sampler, laws
from rngcheck.checks.sampler.false_causes import ORDER_TESTS

COVARIANCE = np.array([[4, 1.8], [1.8, 1]])
TIMES = np.linspace(0.25, 1, 4)


def disk(rng, n, power=0.5, turn=2 * np.pi):
    radius, angle = rng.random(n) ** power, turn * rng.random(n)
    return np.c_[radius * np.cos(angle), radius * np.sin(angle)]


def swap_with_any(rng, n):
    decks, rows = np.tile(np.arange(6), (n, 1)), np.arange(n)
    for i in range(6):
        j = rng.integers(6, size=n)
        decks[rows, i], decks[rows, j] = decks[rows, j], decks[rows, i]
    return decks


SLIPS = {
    "uniform-radius": (lambda rng, n: disk(rng, n, power=1), laws.ball(2)),
    "part-of-region": (lambda rng, n: disk(rng, n, turn=np.pi / 2), laws.ball(2)),
    "transposed-factor": (
        lambda rng, n: rng.normal(size=(n, 2)) @ np.linalg.cholesky(COVARIANCE),
        laws.multivariate_normal([0, 0], COVARIANCE),
    ),
    "swap-with-any": (swap_with_any, laws.permutations(6)),
    "dt-for-root": (
        lambda rng, n: 0.25 * rng.normal(size=(n, 4)).cumsum(axis=1),
        laws.brownian(TIMES),
    ),
    "sum-left-out": (lambda rng, n: 0.5 * rng.normal(size=(n, 4)), laws.brownian(TIMES)),
    "ito-term-left-out": (
        lambda rng, n: np.exp(0.6 * TIMES + 0.5 * rng.normal(size=(n, 4)).cumsum(axis=1)),
        laws.brownian(TIMES, 0.6, 1, 1, geometric=True),
    ),
    "scale": (
        lambda rng, n: 60 * rng.gamma(3, size=n),
        laws.like(lambda rng, n: rng.gamma(3, size=n)),
    ),
}


@pytest.mark.parametrize("cause", SLIPS)
def test_a_slip_is_named_and_no_dependence_is_blamed(cause):
    report = check_sampler(*SLIPS[cause], 8192)
    assert report.details["cause"] == cause
    failed = {each.test for each in report.findings if each.status == "fail"}
    assert failed & ORDER_TESTS <= ({"memory"} if cause == "sum-left-out" else set())
    if cause in ("uniform-radius", "part-of-region", "dt-for-root"):
        assert not failed & {"correlations", "pairs", "signs"}


def test_coordinates_that_do_go_together_are_still_blamed():
    def linked(rng, n):
        return rng.multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], n)

    report = check_sampler(linked, laws.multivariate_normal([0, 0]), 8192)
    assert "correlations" in {each.test for each in report.findings if each.status == "fail"}
    assert "Coordinate 1 and coordinate 2 have correlation 0.3, not 0" in report.diagnosis


@pytest.mark.parametrize(("noise", "words"), [(1.2, "too widely"), (0.6, "too narrowly")])
def test_a_kernel_is_told_which_way_it_errs(noise, words):
    def kernel(rng, x):
        return 0.6 * x + noise * rng.normal(size=x.shape)

    assert words in check_sampler(kernel, laws.invariant(stats.norm()), 4096).diagnosis
