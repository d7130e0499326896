"""What is too large, small, wide or narrow in a mean, an estimator or a chain, and by how much."""

import math
import re

import numpy as np
import pytest
from scipy import signal, stats

from rngcheck import check_chain, check_estimator, check_mean
from rngcheck.statistics.means.relations import Measured, confirmed, slips_of
from validation.subjects.number_slips import accepted_states

R = np.random.default_rng


@pytest.mark.parametrize(
    ("cause", "subject", "claim"),
    [
        ("complement", lambda rng, n: rng.random(n) > 0.7, 0.7),
        ("factor", lambda rng, n: rng.normal(math.pi / 4, 1, n), math.pi),
        ("offset", lambda rng, n: rng.poisson(7.3, n) - 1, 7.3),
        ("swapped-entries", lambda rng, n: rng.normal([3.3, 1.7], 1, (n, 2)), [1.7, 3.3]),
    ],
)
def test_the_slip_of_a_mean(cause, subject, claim):
    assert check_mean(subject, claim).details["cause"] == cause


def test_a_mean_that_no_slip_explains_gets_its_size():
    report = check_mean(R(1).normal(3.57, 0.1, 5000), 3.2)
    assert "cause" not in report.details
    assert re.search(r"too large by 0\.3[67]\d* \(12%\)", report.diagnosis)


def test_a_fault_of_arbitrary_size_is_seldom_taken_for_a_slip():
    rng, named = R(1), 0
    for _ in range(1000):
        claim = rng.uniform(1, 10)
        gap = claim * 10 ** rng.uniform(-1.5, 0.5) * rng.choice([-1, 1])
        error = abs(gap) * 10 ** rng.uniform(-4, -1)
        seen = Measured(rng.normal(claim + gap, error), error)
        named += bool(confirmed(seen, claim, slips_of(claim, "the claim")))
    assert named <= stats.binom.isf(1e-6, 1000, 0.01)


@pytest.mark.parametrize(
    ("cause", "mean", "bar"),
    [
        ("factor", lambda n: 0.2, lambda n: 0.3 / n**0.5),
        ("sum-not-mean", lambda n: 2 * n, lambda n: 0.3 / n**0.5),
        ("bias-one-over-n", lambda n: 2 * (n - 1) / n, lambda n: 0.3 / n**0.5),
        ("n-for-root-n", lambda n: 2, lambda n: 0.3 / n),
        ("variance-for-error", lambda n: 2, lambda n: 0.09 / n),
    ],
)
def test_the_slip_of_an_estimator(cause, mean, bar):
    def estimator(rng, n):
        return rng.normal(mean(n), 0.3 / n**0.5), bar(n)

    assert check_estimator(estimator, 2, n=4096, replicates=256).details["cause"] == cause


def test_frequent_wild_results_are_not_taken_for_a_capped_n():
    def estimator(rng, n):
        return rng.normal(2, n**-0.5) + 30 * (rng.random() < 0.2)

    report = check_estimator(estimator, 2, unbiased=False, n=2**16, replicates=128)
    assert report.details["cause"] == "wild-results"


@pytest.mark.parametrize(
    ("cause", "change", "words"),
    [("shift", lambda x: x + 1, "too high by"), ("scale", lambda x: x / 2, "times too narrow")],
)
def test_a_chain_that_is_moved_or_squeezed(cause, change, words):
    draws = signal.lfilter([0.8], [1, -0.6], R(1).normal(size=30_000))
    report = check_chain(change(draws), "norm")
    assert report.details["cause"] == cause
    assert words in report.diagnosis


def test_a_chain_that_runs_away_is_not_told_to_take_longer_steps():
    report = check_chain(R(1).normal(0, 50, 40_000).cumsum(), "norm")
    assert "far outside the law" in report.diagnosis


def test_a_chain_that_drops_its_rejections():
    draws = accepted_states(R(1), stats.norm(), 2.4, 100_000)
    assert check_chain(draws, "norm").details["cause"] == "rejections-dropped"
