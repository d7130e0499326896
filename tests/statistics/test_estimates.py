"""The confidence intervals of check_estimator: known values, the null, and a fault."""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from rngcheck.statistics.estimates import measures, trend
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.claim_result import plus_minus
from rngcheck.statistics.estimates.fit import fit
from rngcheck.statistics.estimates.measures import MINUS_LOG_PS, Measure
from tests.support import assert_valid_p_values
from validation.calibration import estimator as calibrated


def normal(value, error):
    margin = error * np.sqrt(2 * MINUS_LOG_PS)
    return Measure(value, margin, margin).quantity()


def test_margins_add_as_those_of_normal_laws_do():
    first = normal(30, 3)
    difference = first * 2 - normal(10, 4) - first
    assert math.log(difference.p_above(0)) == pytest.approx(-(4**2) / 2, rel=0.01)
    assert difference.p_below(0) == 1
    assert difference.at_most(math.exp(-8)) == pytest.approx(20 + 4 * 5, rel=0.03)


def test_a_mean_has_the_stated_bound_which_is_above_students_tail():
    p_value = measures.mean_of(1, 1, 2, 101).quantity().p_above(0)
    assert math.log(p_value) == pytest.approx(-50 * math.log(1 + 1 / 4), rel=0.01)
    for count in (12, 64, 4096):
        p_value = measures.mean_of(6 / count**0.5, 1, 0, count).quantity().p_above(0)
        assert stats.t.sf(6, count - 1) < p_value < 40 * stats.t.sf(6, count - 1)


def test_the_lower_end_of_a_spread_is_the_empirical_likelihood():
    terms = np.random.default_rng(1).standard_t(4, 200)
    relative = terms**2 / (0.5 * np.mean(terms**2)) - 1
    best = optimize.minimize_scalar(lambda t: -np.log1p(t * relative).sum(), bounds=(0, 1))
    spread = measures.log_root_mean_square(terms).quantity()
    assert math.log(spread.p_above(spread.value - math.log(2) / 2)) == pytest.approx(
        best.fun, rel=0.03
    )


def test_a_share_has_chernoffs_bound():
    deviance = 1000 * (special.rel_entr(0.9, 0.95) + special.rel_entr(0.1, 0.05))
    assert math.log(measures.share_of(900, 1000).quantity().p_below(0.95)) == pytest.approx(
        -deviance, rel=0.01
    )
    assert measures.share_of(0, 100).quantity().at_most(1e-3) == pytest.approx(
        1 - 1e-3**0.01, rel=0.1
    )


@pytest.mark.parametrize("count", [32, 64, 1000])
def test_the_ends_of_a_quantile_miss_no_more_often_than_stated(count):
    measure = measures.quantile_of(np.arange(1.0, count + 1), 0.75)
    lowest, highest = measure.value - measure.below, measure.value + measure.above
    assert (stats.binom.cdf(lowest - 1, count, 0.75) <= np.exp(-MINUS_LOG_PS)).all()
    assert (stats.binom.sf(highest - 1, count, 0.75) <= np.exp(-MINUS_LOG_PS)).all()
    assert highest[np.searchsorted(MINUS_LOG_PS, 3)] < 0.75 * count + 2 * count**0.5 + 1


def test_equal_spreads_give_valid_p_values_and_a_larger_one_is_found():
    def p_value(ratio):
        low, high = (
            SampleSize(1, rng.laplace(size=128)),
            SampleSize(4, ratio * rng.laplace(size=64)),
        )
        return (high.log_spread - low.log_spread).p_above(0)

    rng = np.random.default_rng(1)
    assert_valid_p_values([p_value(1) for _ in range(1000)])
    assert p_value(10) < 1e-8


def test_one_far_result_does_not_prove_a_large_spread():
    values = np.r_[np.random.default_rng(1).normal(size=63), 1e4]
    assert SampleSize(1, values).log_spread.p_above(0) > 1e-8


def chain(memory):
    return lambda n: math.log(2 * memory / n * (1 + memory / n * math.expm1(-n / memory))) / 2


@pytest.mark.parametrize(
    ("log_error", "noise", "lasts"),
    [
        (lambda n: -0.3 * math.log(n), 0.01, True),
        (lambda n: -0.3 * math.log(n), 0.3, None),
        (chain(30), 0.01, False),
        (chain(10**4), 0.01, False),
        (lambda n: -0.5 * math.log(min(n, 300)), 0.01, False),
    ],
)
def test_only_a_lag_along_a_line_lasts(log_error, noise, lasts):
    points = [trend.Point(n, normal(log_error(n), noise)) for n in 4 ** np.arange(2, 7)]
    assert trend.lag_lasts(points, -0.5) is lasts


def test_no_chain_looks_like_a_power_law_of_its_own():
    for memory in np.geomspace(10, 10**6, 40):
        points = [trend.Point(n, normal(chain(memory)(n), 1e-4)) for n in 4 ** np.arange(2, 7)]
        assert not trend.lag_lasts(points, -0.5)


def test_the_fitted_line():
    line = fit([SampleSize(n, np.array([-3, 3]) * n**-0.7, 0) for n in (10, 100, 1000)])
    assert (line.slope, line.intercept) == pytest.approx((-0.7, math.log(3)))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.5712, 0.00093, "0.5712 ± 0.0009"),
        (-0.3, 0.00098, "−0.300 ± 0.001"),
        (-1e-5, 0.02, "0.00 ± 0.02"),
        (1.7e-9, 2e-9, "(2 ± 2)e−9"),
        (0.003, 6e-7, "0.00300"),
        (0.1, 0, "0.100"),
    ],
)
def test_a_value_and_its_error_end_at_one_digit(value, error, text):
    assert plus_minus(value, error) == text


@pytest.mark.parametrize(
    ("block", "cases"),
    [
        (calibrated._means, calibrated._MEANS),
        (calibrated._spreads, calibrated._SPREADS),
        (calibrated._typical, calibrated._TYPICAL),
    ],
)
def test_calibration_examines_every_sample_with_a_small_p_value(block, cases):
    for case in cases:
        suspects, p_value = block(np.random.default_rng(1), case, 400)
        assert min(map(p_value, np.flatnonzero(~suspects))) > 0.1
