import numpy as np
import pytest
from scipy import stats

from rngcheck import InputError, check_generator, check_sampler, laws


def of_draws(draws):
    return dict(zip(*(each.tolist() for each in np.unique(draws, return_counts=True)), strict=True))


def as_generator(counts, span=None, alpha=1e-6, tolerance=None):
    return check_generator(counts, range=span, alpha=alpha, tolerance=tolerance, seed=0)


def as_sampler(counts, law, **options):
    return check_sampler(counts, law, seed=0, **options)


def finding(report, test):
    return next(each for each in report.findings if each.test == test)


def test_p_values_are_those_of_scipy():
    report = as_generator({1: 40, 2: 35, 3: 41, 4: 38, 5: 42, 6: 104})
    assert report.verdict == "fail"
    assert finding(report, "frequency").message == "6: 104 times, expected 50"
    assert finding(report, "frequency").p_value == pytest.approx(
        12 * stats.binom.sf(103, 300, 1 / 6)
    )
    counts = 10**4 + np.resize([120, -120], 100)
    # Pearson's statistic has two thirds of the test, and G the rest.
    assert finding(as_generator(dict(enumerate(counts))), "chi-square").p_value == pytest.approx(
        1.5 * stats.chisquare(counts).pvalue, rel=0.05
    )


@pytest.mark.parametrize("total", [10**3, 10**9, 10**15])
def test_a_pass_is_earned_at_any_size_and_a_small_bias_fails(total):
    rng = np.random.default_rng(total)
    report = as_generator(dict(enumerate(rng.multinomial(total, [1 / 6] * 6).tolist(), 1)))
    assert (report.verdict, report.count) == ("pass", total)
    assert total**-0.5 < report.bounds["cdf"] < 5 * total**-0.5
    assert finding(report, "dependence").status == "skipped"
    heads = int(rng.binomial(total, 0.5 + 6 * total**-0.5))
    assert as_generator({"H": heads, "T": total - heads}).verdict == "fail"


def test_too_little_is_inconclusive_and_too_even_fails():
    assert as_generator({"H": 6, "T": 4}).verdict == "inconclusive"
    assert as_generator({"H": 510, "T": 490}, tolerance=1e-3).verdict == "inconclusive"
    assert as_generator(dict.fromkeys(range(256), 1000)).verdict == "fail"


@pytest.mark.slow
def test_ranges():
    five = {1: 210, 2: 190, 3: 205, 4: 188, 5: 207}
    assert as_generator(five).passed
    assert "6: 0 times" in finding(as_generator(five, (1, 6)), "frequency").message
    assert "outside the range 1 to 4" in as_generator(five, (1, 4)).findings[0].message
    assert as_generator({1: 200, 2: 210, 4: 190}).verdict == "fail"
    assert as_generator({4: 100}).verdict == "fail"
    assert finding(as_generator({0: 500, 2: 480, 4: 510}), "range").status == "warning"
    words = of_draws(np.random.default_rng(2).integers(2**64, size=2000, dtype=np.uint64))
    assert as_generator(words, (0, 2**64 - 1)).passed
    assert as_generator({**words, 7: 3}, (0, 2**64 - 1)).verdict == "fail"


@pytest.mark.slow
def test_sound_tallies_fail_no_more_often_than_alpha():
    rng = np.random.default_rng(3)
    failures = 0
    for run in range(300):
        draws = rng.integers(int(2 ** rng.uniform(1, 9)), size=int(10 ** rng.uniform(1.5, 4)))
        counts = of_draws(draws.astype(str) if run % 2 else draws)
        failures += as_generator(counts, alpha=0.1).verdict == "fail"
    assert failures <= stats.binom.isf(1e-4, 300, 0.1)


def test_laws():
    rng = np.random.default_rng(4)
    counts = of_draws(rng.poisson(7, 10**5))
    assert as_sampler(counts, "poisson(7)").passed
    assert as_sampler(counts, "poisson(7.1)").verdict == "fail"
    for outside in (-1, 2.5):
        assert finding(as_sampler({**counts, outside: 1}, "poisson(7)"), "support").status == "fail"
    assert finding(as_sampler({**counts, 60: 1}, "poisson(7)"), "outliers").status == "warning"
    assert as_sampler({**counts, 60: 5}, "poisson(7)").verdict == "fail"
    assert as_sampler(counts, "poisson(7)", excludes=[0]).verdict == "fail"
    assert as_sampler({"H": 3020, "T": 6980}, "{H: 0.3, T: 0.7}").passed
    assert as_sampler({"True": 3020, "False": 6980}, "bernoulli(0.3)").passed
    assert as_sampler({"H": 3020, "T": 6980, "E": 1}, {"H": 0.3, "T": 0.7}).verdict == "fail"
    with pytest.raises(InputError, match="need a table or a law"):
        as_sampler(counts, laws.sphere(3))


@pytest.mark.slow
@pytest.mark.parametrize("rounded", [np.floor, np.round, np.ceil])
def test_bins_of_a_continuous_law_may_be_named_by_any_edge(rounded):
    counts = of_draws(rounded(np.random.default_rng(5).normal(size=10**6) * 10) / 10)
    report = as_sampler(counts, "norm")
    assert report.passed
    assert report.bounds["cdf"] > 0.039  # the mass of the fullest bin
    assert as_sampler(counts, "norm(0, 1.02)").verdict == "fail"
