import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rngcheck.statistics.textbook.base import Claimed
from rngcheck.statistics.textbook.order import runs
from rngcheck.statistics.textbook.summary import textbook, textbook_of_two
from tests.support import assert_valid_p_values

TESTS = ("kolmogorov_smirnov", "chi_square", "lag_1", "runs")
CONTINUOUS = [stats.uniform(), stats.norm(1e6, 1e-3), stats.cauchy(), stats.gamma(0.2, scale=1e-9)]
DISCRETE = [stats.randint(1, 7), stats.poisson(3), stats.poisson(1e4), stats.bernoulli(0.4)]


def claimed(law):
    return Claimed(law.cdf, hasattr(law, "pmf"), "{:g}".format)


def pair(figures):
    return figures["statistic"], figures["p_value"]


@given(st.sampled_from(CONTINUOUS), st.integers(10, 3000), st.floats(-1, 1), st.integers(0, 999))
def test_a_continuous_law_agrees_with_scipy(law, n, shift, seed):
    values = law.rvs(n, random_state=seed) + shift**9 * (law.ppf(0.7) - law.ppf(0.3))
    found, bins = textbook(values, claimed(law)), min(10, n // 5)
    # The CDF just below a value is taken one float lower, which near 10^6 is 10^-7 σ.
    known = stats.kstest(values, law.cdf)[:2]
    assert pair(found["kolmogorov_smirnov"]) == pytest.approx(known, abs=1e-5)
    assert pair(found["lag_1"]) == pytest.approx(
        stats.pearsonr(values[:-1], values[1:]), 1e-4, 1e-6
    )
    counts = np.histogram(law.cdf(values), bins, (0, 1))[0]
    assert pair(found["chi_square"]) == pytest.approx(tuple(stats.chisquare(counts)), 1e-3, 1e-4)
    assert found["chi_square"]["degrees_of_freedom"] == bins - 1


@pytest.mark.parametrize("n", [10_001, 2**17])
def test_the_limit_law_is_right_to_five_decimals(n):
    for seed in range(3):
        values = np.random.default_rng(seed).random(n)
        found = textbook(values, claimed(stats.uniform()))["kolmogorov_smirnov"]
        assert pair(found) == pytest.approx(stats.kstest(values, "uniform")[:2], abs=1e-5)


@given(st.sampled_from(DISCRETE), st.integers(30, 3000), st.integers(0, 999))
def test_a_discrete_law_has_its_own_steps_and_full_bins(law, n, seed):
    values = law.rvs(n, random_state=seed).astype(float)
    found = textbook(values, claimed(law))
    points = np.arange(values.min() - 1, values.max() + 1)
    gaps = np.abs(stats.ecdf(values).cdf.evaluate(points) - law.cdf(points))
    assert found["kolmogorov_smirnov"]["statistic"] == pytest.approx(gaps.max())
    table = found["chi_square"]
    assert min(table["expected"]) > 4.999
    assert pair(table) == pytest.approx(stats.chisquare(table["observed"], table["expected"]))


def test_bins_are_named_as_a_student_would():
    rng = np.random.default_rng(1)
    rolls = textbook(rng.integers(1, 7, 600) + 0.0, claimed(stats.randint(1, 7)))["chi_square"]
    assert rolls["bins"] == list("123456")
    uniform = textbook(rng.random(200), claimed(stats.uniform()))["chi_square"]
    assert uniform["bins"][:3] == ["up to 0.1", "0.1 to 0.2", "0.2 to 0.3"]
    assert (
        "0 to 0.253347"
        in textbook(rng.normal(size=200), claimed(stats.norm()))["chi_square"]["bins"]
    )


def test_runs_against_a_worked_example():
    # 6 runs among 5 high and 5 low values: the mean is 6, and with 10 runs z = 4 / sqrt(20/9).
    assert runs(np.array([1, 1, 0, 0, 1, 0, 0, 1, 1, 0.0]), 1)["statistic"] == 0
    assert runs(np.arange(10) % 2.0, 1)["statistic"] == pytest.approx(4 / (20 / 9) ** 0.5)


def test_two_samples_agree_with_scipy():
    values, reference = np.random.default_rng(1).normal(size=(2, 400))
    found = textbook_of_two(values, reference, str)
    assert pair(found["kolmogorov_smirnov"]) == pytest.approx(stats.ks_2samp(values, reference)[:2])
    assert sum(found["chi_square"]["observed"]) == 400
    assert textbook_of_two(values + 1, reference, str)["chi_square"]["p_value"] < 1e-9


def test_null_p_values_are_about_uniform_and_a_sorted_bent_sample_is_caught():
    rng, law = np.random.default_rng(1), Claimed(lambda x: np.clip(x, 0, 1), False, str)
    found = [textbook(rng.random(200), law) for _ in range(200)]
    faulty = textbook(np.sort(rng.random(200) ** 3), law)
    for test in TESTS:
        assert_valid_p_values([each[test]["p_value"] for each in found])
        assert faulty[test]["p_value"] < 1e-9


@pytest.mark.parametrize("value", [0.0, 0.5, 1e300])
def test_a_constant_has_no_order_to_test(value):
    found = textbook(np.full(50, value), claimed(stats.norm()))
    assert (found["lag_1"], found["runs"]) == (None, None)
    assert found["chi_square"]["p_value"] < 1e-9
