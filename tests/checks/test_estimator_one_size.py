import math

import numpy as np
import pytest
from scipy import stats

import rngcheck
from rngcheck import InputError, check_estimator
from rngcheck.cli import run
from rngcheck.statistics.estimates.tail_index import heavy_tail_p
from tests.support import finding


def at(n, estimator, truth, **options):
    return check_estimator(estimator, truth, rate=None, n=n, **options)


def mean_and_error(rng, n):
    return rng.normal(0, n**-0.5), math.sqrt(rng.chisquare(n - 1) / (n - 1) / n)


def intervals(factor):
    def estimator(rng, n):
        mean, error = mean_and_error(rng, n)
        return mean - factor * error, mean + factor * error

    return estimator


def share(p):
    return lambda rng, n: rng.binomial(n, p) / n


def table(n, hits, misses):
    lows = np.r_[np.linspace(-0.9, -0.1, hits), np.linspace(0.1, 0.9, misses)] / math.e
    return {"n": np.full(len(lows), n), "low": lows, "high": lows + 1}


@pytest.mark.parametrize("n", [2, 3, 7])
def test_students_interval_passes_and_the_normal_one_fails(n):
    report = at(n, intervals(stats.t(n - 1).ppf(0.975)), 0, interval=0.95)
    assert report.passed
    assert [each.test for each in report.findings] == ["coverage"]
    assert f"% at N = {n}" in str(report)
    assert at(n, intervals(1.96), 0, interval=0.95).verdict == "fail"


def test_the_p_value_of_a_coverage_is_binomial():
    report = at(5, table(5, 900, 100), 0, interval=0.95)
    exact = 2 * stats.binom.cdf(900, 1000, 0.95)
    assert finding(report, "coverage").p_value == pytest.approx(exact, rel=1e-9)


def test_a_standard_error_from_few_terms_is_a_warning_unless_it_is_too_short():
    report = at(3, mean_and_error, 0, unbiased=False)
    assert (report.verdict, finding(report, "coverage").status) == ("pass", "warning")
    report = at(3, lambda rng, n: tuple(np.multiply(mean_and_error(rng, n), [1, 0.5])), 0)
    assert finding(report, "coverage").status == "fail"


def test_short_values_do_not_excuse_walds_interval():
    def wald(rng, n):
        p = rng.binomial(n, 0.5) / n
        half = 1.96 * math.sqrt(p * (1 - p) / n)
        return p, p - half, p + half

    assert finding(at(10, wald, 0.5, interval=0.95), "coverage").status == "fail"  # 89%


def test_a_rounded_truth_does_not_fail_narrow_intervals():
    def narrow(rng, n):
        return tuple(math.pi + 1e-7 * (rng.normal() + np.array([-1.96, 1.96])))

    report = at(5, narrow, 3.1416, interval=0.95)
    assert report.verdict == "inconclusive"
    assert "more digits" in finding(report, "coverage").message


@pytest.mark.parametrize(("n", "p"), [(4096, 0.001), (1000, 0.0005), (10, 0.02), (2, 0.5)])
def test_rare_events(n, p):
    assert at(n, share(p), p).passed
    for factor in (0.4, 1.8):
        assert at(n, share(factor * p), p).verdict == "fail"


@pytest.mark.parametrize("n", [2, 5])
def test_a_variance_needs_bessels_correction(n):
    assert at(n, lambda rng, n: rng.chisquare(n - 1) / (n - 1), 1).passed
    assert at(n, lambda rng, n: rng.chisquare(n - 1) / n, 1).verdict == "fail"


@pytest.mark.parametrize(
    ("estimator", "truth"),
    [
        (lambda rng, n: rng.lognormal(0, 6), math.exp(18)),
        (lambda rng, n: rng.standard_cauchy(), 0),
        (share(1e-12), 1e-12 / 3),
    ],
    ids=["lognormal", "cauchy", "never met"],
)
def test_what_the_replicates_cannot_show_is_inconclusive(estimator, truth):
    assert at(2, estimator, truth, max_replicates=4096).verdict == "inconclusive"


def test_one_wild_result_bars_a_pass():
    values = np.r_[np.random.default_rng().normal(size=2000), 1e6]
    assert at(5, {"n": np.full(2001, 5), "estimate": values}, 0).verdict == "inconclusive"


def test_a_large_size_hides_no_bias():
    assert at(10**9, lambda rng, n: rng.normal(0.3) / n**0.5, 0).verdict == "fail"


@pytest.mark.slow
def test_vectors_and_sigma():
    def estimator(rng, n):
        return rng.normal([1, 2, 3], n**-0.5)

    assert at(4, estimator, [1, 2, 3], sigma=1).bounds.keys() == {"bias", "sigma"}
    assert finding(at(4, estimator, [1, 2.2, 3]), "bias").message.startswith("entry [1]")
    assert finding(at(4, estimator, [1, 2, 3], sigma=0.8), "sigma").status == "fail"


def test_only_n_is_called_and_the_replay_line_has_the_claim():
    sizes = set()

    def estimator(rng, n):
        sizes.add(n)
        return rng.normal()

    report = at(100, estimator, 0, tolerance=0.08)
    assert sizes == {100}
    assert report.bounds["bias"] <= 0.08
    again = eval(report.replay, {"rngcheck": rngcheck, "estimator": estimator})
    assert again.findings == report.findings


def test_a_table_is_judged_at_one_of_its_sizes(tmp_path):
    parts = table(3, 700, 300), table(9, 950, 50)
    rows = np.vstack([np.column_stack(list(each.values())) for each in parts])
    np.savetxt(path := tmp_path / "runs.csv", rows, delimiter=",", header="n,low,high", comments="")
    report = at(None, path, 0, interval=0.95)
    assert report.passed
    assert "1,000 rows at other sizes not tested" in report.summary
    words = [str(path), "--truth", "0", "--interval", "0.95", "--rate", "none", "-n", "3"]
    assert run(["estimator", *words]) == 1
    with pytest.raises(InputError, match="no row with n = 4"):
        at(4, path, 0, interval=0.95)


@pytest.mark.parametrize(
    ("n", "truth", "options", "message"),
    [
        (1, 0.5, {}, "n must be"),
        (5, None, {}, "give a truth"),
        (5, 0.5, {"unbiased": False}, "nothing to judge"),
        (5, 0.5, {"unbiased": False, "tolerance": 0.1}, "tolerance is on the bias"),
    ],
)
def test_claims_that_cannot_be_judged(n, truth, options, message):
    with pytest.raises(InputError, match=message):
        at(n, share(0.5), truth, **options)


def test_a_bound_on_coverage_names_its_sizes_with_a_rate_too():
    report = check_estimator(mean_and_error, 0, n=4096, replicates=256)
    assert "at N = 1,024 and 4,096 taken together" in " ".join(str(report).split())


def test_hills_test():
    ratios = np.r_[np.full(10, math.exp(0.3)), np.ones(90)]
    assert heavy_tail_p(ratios, 2) == pytest.approx(stats.poisson.sf(9, 6))
    rng = np.random.default_rng()
    index = rng.uniform(1, 3)
    p_values = [heavy_tail_p(1 + rng.pareto(index, 400), index) for _ in range(1000)]
    assert stats.kstest(p_values, "uniform").pvalue > 1e-7
    assert heavy_tail_p(rng.exponential(size=2**16), 1.5) < 1e-9


@pytest.mark.parametrize("alpha", [1e-6, 1e-4, 0.01])
def test_a_table_is_barred_only_by_a_strong_contradiction(alpha):
    rng = np.random.default_rng(1)
    for count, level in zip(rng.integers(500, 3000, 3), (0.8, 0.95, 0.99), strict=True):
        for hits in stats.binom.ppf([1e-2, 2e-4, 2e-5, 1e-6], count, level).astype(int):
            p_value = 2 * stats.binom.cdf(hits, count, level)
            report = at(5, table(5, hits, count - hits), 0, interval=level, alpha=alpha)
            assert report.passed == (p_value > np.clip(alpha, 1e-5, 1e-3))
            if report.passed:
                assert report.bounds["coverage"] > level - hits / count
                assert ("sound tables" in str(report)) == (p_value <= 1e-3)


def test_no_short_table_passes_with_intervals_of_half_the_length():
    half = 2 * stats.norm.cdf(1.96 / 2) - 1
    for count in (12, 20, 40, 80, 160):
        hits = int(stats.binom.isf(1e-3, count, half))
        assert not at(5, table(5, hits, count - hits), 0, interval=0.95).passed
