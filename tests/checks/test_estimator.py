"""Means are drawn from their exact laws, so that the default ladder takes no time."""

import math

import numpy as np
import pytest
from scipy import stats

from rngcheck import InputError, check_estimator
from rngcheck.generators import estimators
from rngcheck.statistics.estimates import bias
from rngcheck.statistics.estimates.ladder import Ladder, Rung, mean_p
from rngcheck.statistics.estimates.rate import fit, slower_p
from tests.support import assert_valid_p_values, finding

E = math.e - 1


def mean(bias=0.0, bar=1.0, points=lambda n: n):
    """The mean of n normal terms with mean 1 and deviation 1."""
    return lambda rng, n: (1 + bias + rng.normal() / points(n) ** 0.5, bar / n**0.5)


def lognormal(sigma):
    def estimate(rng, n):
        terms = rng.lognormal(-(sigma**2) / 2, sigma, n)
        return terms.mean(), terms.std() / n**0.5

    return estimate


def test_a_sound_estimator_passes_with_its_slope():
    report = check_estimator(mean(), truth=1, sigma=1, seed=1, strict=True)
    report.require()
    assert report.details["slope"] == pytest.approx(-0.5, abs=0.03)
    assert [figure.test for figure in report.figures] == ["rate", "bias", "coverage"]


FAULTS = {
    "0.1% bias": (mean(bias=1e-3), {"truth": 1}, "bias"),
    "bias of order 1/N": (lambda rng, n: 1 + 1 / n + rng.normal() / n**0.5, {"truth": 1}, "bias"),
    "claimed −0.75": (mean(), {"truth": 1, "rate": -0.75}, "rate"),
    "claimed −0.75 without truth": (mean(), {"rate": -0.75}, "rate"),
    "short bars": (mean(bar=0.75), {"truth": 1}, "coverage"),
    "points used twice": (mean(points=lambda n: n / 2), {}, "coverage"),
    "sigma too small": (mean(), {"truth": 1, "sigma": 0.8}, "sigma"),
    "sigma too large": (mean(), {"truth": 1, "sigma": 1.3}, "sigma"),
    "a pool of points": (
        lambda rng, n: mean(points=lambda n: min(n, 5000))(rng, n)[0],
        {},
        "error-floor",
    ),
    "Cauchy": (lambda rng, n: rng.standard_cauchy(), {"truth": 0}, "rate"),
    "rare event, tripled": (lambda rng, n: rng.binomial(n, 6e-5) / n, {"truth": 2e-5}, "bias"),
    "NaN": (lambda rng, n: np.nan if rng.random() < 0.1 else 1.0, {}, "finite"),
    "rule of lower order": (
        lambda rng, n: estimators.midpoint(n, np.sqrt),
        {"truth": 2 / 3, "rate": -2},
        "rate",
    ),
    "rule with another limit": (
        lambda rng, n: estimators.midpoint(n, np.exp),
        {"truth": E + 1e-4, "rate": -2},
        "rate",
    ),
}


@pytest.mark.parametrize(("estimator", "claims", "test"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_found(estimator, claims, test):
    # Errors of a fault's own making may be noticed by another test first.
    report = check_estimator(estimator, **claims, seed=1)
    assert report.verdict == "fail"
    assert finding(report, test).status == "fail" or finding(report, test).p_value < 1e-3


SOUND = {
    "faster than claimed": (lambda rng, n: 1 + rng.normal() / n, {"truth": 1}),
    "fading bias": (
        lambda rng, n: 1 + 5 / n + rng.normal() / n**0.5,
        {"truth": 1, "unbiased": False},
    ),
    "slow start": (
        lambda rng, n: 1 + rng.normal() * min(n**-0.5, 300 * n**-1.5),
        {"truth": 1, "rate": -1.5},
    ),
    "rounding floor": (lambda rng, n: 1 + rng.normal() * n**-4.5, {"truth": 1, "rate": -4.5}),
    "rare event": (lambda rng, n: rng.binomial(n, 2e-4) / n, {"truth": 2e-4}),
    "exact": (lambda rng, n: rng.random() * 0 + 0.1 + 0.2, {"truth": 0.3}),
    "rounded truth": (
        lambda rng, n: math.pi + rng.normal() * n**-1.5,
        {"truth": 3.14159, "rate": -1.5},
    ),
    "midpoint": (lambda rng, n: estimators.midpoint(n, np.exp), {"truth": E, "rate": -2}),
    "midpoint without truth": (lambda rng, n: estimators.midpoint(n, np.exp), {"rate": -2}),
    "Gauss to rounding": (
        lambda rng, n: estimators.product_rule(n, np.exp, nodes=3),
        {"truth": E, "rate": -6},
    ),
    "midpoint on a jump": (
        lambda rng, n: estimators.midpoint(n, lambda x: x < 1 / math.pi),
        {"truth": 1 / math.pi, "rate": -1},
    ),
    "refuses small N": (lambda rng, n: 1 + rng.normal() / math.sqrt(n - 100), {"truth": 1}),
}


@pytest.mark.parametrize(("estimator", "claims"), SOUND.values(), ids=SOUND)
def test_awkward_but_sound_estimators_pass(estimator, claims):
    check_estimator(estimator, **claims, replicates=256, seed=1).require()


@pytest.mark.parametrize("sigma", [1, 2, 3, 5])
def test_heavy_tails_never_fail(sigma):
    deviation = math.sqrt(math.expm1(sigma**2))
    assert (
        check_estimator(
            lognormal(sigma), 1, sigma=deviation, n=4096, replicates=256, seed=1
        ).verdict
        != "fail"
    )


@pytest.mark.parametrize(("fading", "refuted"), [(0, True), (-0.5, False)])
def test_an_allowed_bias_must_fade(fading, refuted):
    rng = np.random.default_rng(1)
    sizes = 4 ** np.arange(2, 10)
    errors = [0.004 * (n / sizes[-1]) ** fading + rng.normal(size=1024) / n**0.5 for n in sizes]
    rungs = [Rung(n, each, each, 0) for n, each in zip(sizes, errors, strict=True)]
    assert (bias.weigh(Ladder(rungs, 0, -0.5, False, None)).p_value < 1e-9) == refuted


def test_an_event_that_is_never_met_is_inconclusive():
    assert (
        check_estimator(lambda rng, n: rng.binomial(n, 1e-9) / n, 1e-9, seed=1).verdict
        == "inconclusive"
    )


def test_the_statistics_against_known_values_and_the_null():
    rng = np.random.default_rng(1)
    exact = [Rung(n, np.array([-3, 3]) * n**-0.7, np.ones(2), 0) for n in (10, 100, 1000)]
    assert (fit(exact).slope, fit(exact).intercept) == pytest.approx((-0.7, math.log(3)))
    low, high = (Rung(n, rng.normal(size=200), np.ones(200), 0) for n in (1, 4))
    z = stats.norm.isf(
        stats.mannwhitneyu(
            abs(high.values), 0.55 * abs(low.values), alternative="greater", use_continuity=False
        ).pvalue
    )
    assert slower_p(low, high, -0.5) == pytest.approx(math.exp(-z * z / 2))
    assert mean_p(np.tile([0.0, 2.0], 50)) == pytest.approx(2 * math.exp(-100 / (2 * (2 + 2 / 3))))
    assert_valid_p_values([mean_p(rng.exponential(size=100) - 1) for _ in range(2000)])


@pytest.mark.parametrize(
    ("estimator", "claims", "cause"),
    [
        (lambda rng, n: rng.random(n), {}, "must give a number"),
        (lambda rng, n: (1, -1), {}, "negative standard error"),
        (lambda n: 1, {}, "raised TypeError"),
        (mean(), {"rate": 0.5}, "rate must be negative"),
        (mean(), {"truth": math.nan}, "finite"),
    ],
)
def test_bad_input_names_the_cause(estimator, claims, cause):
    with pytest.raises(InputError, match=cause):
        check_estimator(estimator, **claims)
