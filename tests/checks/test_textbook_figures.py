"""Every generator and sampler report gives what a student would get from SciPy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from rngcheck import check_generator, check_sampler, laws


def pair(report, test):
    figures = report.details["textbook"][test]
    return pytest.approx((figures["statistic"], figures["p_value"]), rel=1e-6, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("digits", [3, 17])
@pytest.mark.parametrize(("n", "power"), [(200, 1), (40_000, 1.2)])
def test_uniforms_in_either_check_even_if_they_fail_early(n, power, digits, tmp_path):
    values = (np.random.default_rng(1).random(n) ** power).round(digits)
    np.savetxt(path := tmp_path / "u.txt", values, f"%.{digits}f")
    for report in (check_generator(path), check_sampler(path, "uniform"), check_generator(values)):
        assert report.details["textbook"]["count"] == n
        assert stats.kstest(values, "uniform")[:2] == pair(report, "kolmogorov_smirnov")
        assert tuple(stats.pearsonr(values[:-1], values[1:])) == pair(report, "lag_1")
        assert "they do not decide the verdict" in str(report)
        assert ("alpha=0.01 is the usual" in str(report)) == (n == 200)


def test_rolls_have_a_bin_for_each_face():
    rolls = np.random.default_rng(1).integers(1, 7, 600)
    for report in (check_generator(rolls), check_sampler(rolls, "randint(1, 7)")):
        assert tuple(stats.chisquare(np.bincount(rolls)[1:])) == pair(report, "chi_square")
        assert report.details["textbook"]["chi_square"]["bins"] == list("123456")
        assert "observed  expected" in str(report)


@pytest.mark.parametrize("dtype", ["u4", "i4", "u8"])
def test_words_are_divided_by_their_modulus(dtype):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    words = np.random.default_rng(1).integers(low, high, 3000, dtype, endpoint=True)
    known = stats.kstest(words.astype(float), stats.uniform(low, high - low + 1.0).cdf)
    assert known[:2] == pair(check_generator(words), "kolmogorov_smirnov")


def test_an_atom_is_no_gap():
    rng = np.random.default_rng(1)
    rain = rng.exponential(size=2000) * rng.integers(2, size=2000)
    report = check_sampler(rain, laws.mixture([(0.5, 0), (0.5, stats.expon())]))
    assert report.details["textbook"]["kolmogorov_smirnov"]["statistic"] < 0.05


def test_a_reference_gets_the_tests_of_two_samples_and_a_vector_those_of_its_first_part():
    ours, theirs = np.random.default_rng(1).normal(size=(2, 900, 2))
    report = check_sampler(ours[:, 0], laws.like(theirs[:, 0]))
    assert stats.ks_2samp(ours[:, 0], theirs[:, 0])[:2] == pair(report, "kolmogorov_smirnov")
    report = check_sampler(ours, laws.multivariate_normal([0, 0]))
    assert stats.kstest(ours[:, 0], "norm")[:2] == pair(report, "kolmogorov_smirnov")


@pytest.mark.slow
def test_a_long_run_uses_its_first_values_whoever_draws_them():
    def run(executor):
        return check_sampler(stats.norm(), "norm", 2**18, executor=executor).details["textbook"]

    with ThreadPoolExecutor(2) as threads:
        assert run(threads) == run(None)
    assert run(None)["count"] == 2**17
