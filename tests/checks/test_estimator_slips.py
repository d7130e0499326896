"""Estimators that ignore n or fix their own seed, and the rules that only look like them."""

import math
import random
from functools import partial

import numpy as np
import pytest

from rngcheck import check_estimator
from tests.support import finding

SMALL = {"n": 4096, "replicates": 64, "seed": 1}


def hits(points):
    return 4 * np.mean((points**2).sum(axis=0) < 1)


def with_own_rng(n, start):
    return hits(np.random.default_rng(start).random((2, n)))


def with_global_seed(n, start):
    np.random.seed(start)  # noqa: NPY002
    return hits(np.random.rand(2, n))  # noqa: NPY002


def with_own_random(n, start):
    return hits(np.frombuffer(random.Random(start).randbytes(4 * n), "u2").reshape(2, n) / 2**16)


@pytest.mark.parametrize(
    "estimator",
    [
        lambda n: 3.14,
        lambda n: 3.14159,
        lambda rng, n: 0,
        lambda rng, n: hits(rng.random((2, 50))),
        lambda n: with_own_rng(50, None),
        lambda n: with_own_rng(50, 1),
    ],
)
def test_an_unused_n_is_the_only_finding(estimator):
    report = check_estimator(estimator, math.pi, **SMALL)
    assert report.verdict == "fail"
    assert ["ignores n" in each.message for each in report.findings] == [True]


def test_the_truth_itself_passes_with_a_warning():
    report = check_estimator(lambda n: math.pi, math.pi)
    assert (report.verdict, finding(report, "error-floor").status) == ("pass", "warning")


@pytest.mark.parametrize(
    "estimator",
    [
        lambda rng, n: rng.normal(math.pi, max(n, 10**4) ** -0.5),
        lambda rng, n: rng.normal(math.pi, 0.01 if isinstance(n, int) else 1),
        lambda rng, n: rng.normal(math.pi, 0.01 + 0 * len(f"{n}")),
    ],
)
def test_any_use_of_n_counts(estimator):
    assert check_estimator(estimator, math.pi, **SMALL).verdict == "inconclusive"


@pytest.mark.parametrize(
    "rule", [lambda n: 3.14 + 0 * n, lambda n: 3.14 + 1 / n, lambda n: math.pi + math.sin(n) / 100]
)
def test_a_rule_whose_error_does_not_fall_fails(rule):
    assert check_estimator(rule, math.pi).verdict == "fail"


@pytest.mark.parametrize("rate", [-0.5, None])
@pytest.mark.parametrize("seeded", [with_own_rng, with_global_seed, with_own_random])
def test_a_fixed_seed_is_named_and_its_noise_is_no_bias(seeded, rate):
    def check(estimate):
        return check_estimator(lambda n: estimate(n), math.pi, rate, **SMALL)

    for start in range(4):
        report = check(partial(seeded, start=start))
        assert report.verdict == "inconclusive"
        assert report.findings[0].message.startswith("the estimator fixes its own seed")


def test_a_fixed_seed_does_not_excuse_a_gross_bias():
    report = check_estimator(lambda n: with_own_rng(n, 1) / 4, math.pi, n=2**14)
    assert (report.verdict, any("own seed" in note for note in report.notes)) == ("fail", True)


def test_a_rule_may_seed_a_generator():
    def shifted_grid(n):
        return np.exp((np.arange(n) + np.random.default_rng(1).random()) / n).mean()

    check_estimator(shifted_grid, math.e - 1, n=4096, strict=True).require()


def test_a_constant_fails_at_one_size_but_an_unmet_event_does_not():
    claim = {"truth": math.pi, "rate": None, **SMALL}
    assert "ignores n" in finding(check_estimator(lambda n: 3.14, **claim), "bias").message
    jump = (math.pi - 3.14) / 1e-9
    report = check_estimator(lambda rng, n: 3.14 + jump * (rng.random() < 1e-9), **claim)
    assert report.verdict == "inconclusive"
