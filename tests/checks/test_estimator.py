"""Means are drawn from their exact laws, so that the default range of sizes takes no time."""

import math

import numpy as np
import pytest

from rngcheck import check_estimator
from rngcheck.generators import estimators
from tests.support import finding

E = math.e - 1
SMALL = {"n": 4096, "replicates": 256, "seed": 1}


def mean(bias=0.0, bar=1.0, points=lambda n: n):
    """The mean of n normal terms with mean 1 and deviation 1."""
    return lambda rng, n: (1 + bias + rng.normal() / points(n) ** 0.5, bar / n**0.5)


def value(bias=lambda n: 0, spread=lambda n: n**-0.5):
    return lambda rng, n: rng.normal(1 + bias(n), spread(n))


def chain_spread(rho):
    def spread(n):
        return (((1 + rho) / (1 - rho) - 2 * rho * (1 - rho**n) / (n * (1 - rho) ** 2)) / n) ** 0.5

    return spread


def batches(count):
    def estimate(rng, n):
        return rng.normal(1, n**-0.5), (rng.chisquare(count - 1) / (count - 1) / n) ** 0.5

    return estimate


def wild(probability, results):
    return lambda rng, n: (
        rng.choice(results) if rng.random() < probability else rng.normal(1, n**-0.5)
    )


def net(rng, n):
    """As for a scrambled net, the RMS error is N^−3/2 and nearly all errors are far smaller."""
    return 1 + rng.normal() * (1 / n if rng.random() < 16 / n else n**-2.0)


def short_batches(rng, n):
    spread, length = chain_spread(0.995), math.isqrt(n)
    return rng.normal(1, spread(n)), ((spread(length) ** 2 - spread(n) ** 2) / (length - 1)) ** 0.5


def step(t):
    return lambda n: math.ceil(n * t - 0.5) / n


def test_a_sound_estimator_passes_with_its_slope_and_bounds():
    report = check_estimator(mean(), truth=1, sigma=1, seed=1, strict=True)
    report.require()
    assert report.details["slope"] == pytest.approx(-0.5, abs=0.03)
    assert (report.details["n"], report.count) == (2**18, 1024 + 7 * 2048)
    assert [figure.test for figure in report.figures] == ["rate", "bias", "coverage"]
    assert list(report.bounds) == ["bias", "rate", "sigma", "coverage"]
    standard_error = 2**-9 / 32
    assert 4 * standard_error < report.bounds["bias"] < 10 * standard_error
    assert len(report.ruled_out) == 4


ONE, FADING = {"truth": 1}, {"truth": 1, "unbiased": False}
FAULTS = {
    "0.1% bias": (mean(bias=1e-3), ONE, "bias"),
    "bias of order 1/N": (value(lambda n: 1 / n), ONE, "bias"),
    "0 in three runs of a hundred": (wild(0.03, [0]), ONE, "bias"),
    "rare event, tripled": (lambda rng, n: rng.binomial(n, 6e-5) / n, {"truth": 2e-5}, "bias"),
    "rare event, halved": (lambda rng, n: rng.binomial(n, 1e-5) / n, {"truth": 2e-5}, "bias"),
    "a constant that is wrong": (lambda rng, n: 0 * rng.random() / n + 1.1, ONE, "bias"),
    "bias under a large offset": (value(lambda n: 1e9 + 0.01), {"truth": 1e9 + 1}, "bias"),
    "net with a bias": (lambda rng, n: net(rng, n) + 1e-3, ONE, "bias"),
    "level bias": (value(lambda n: 1e-3), FADING, "bias"),
    "lasting bias under a fading one": (value(lambda n: 0.01 + 500 / n), FADING, "bias"),
    "bias that fades too slowly": (value(lambda n: n**-0.25), FADING, "bias"),
    "claimed −0.75": (mean(), {**ONE, "rate": -0.75}, "rate"),
    "claimed −0.75 without truth": (mean(), {"rate": -0.75}, "rate"),
    "only √N points": (value(spread=lambda n: n**-0.25), {**ONE, "n": 4096}, "rate"),
    "net that claims −2.5": (net, {**ONE, "rate": -2.5, "n": 4096}, "rate"),
    "short bars": (mean(bar=0.75), ONE, "coverage"),
    "bars of 0": (mean(bar=0), ONE, "coverage"),
    "points used twice": (mean(points=lambda n: n / 2), {}, "coverage"),
    "bars that ignore correlation": (
        mean(points=lambda n: chain_spread(0.9)(n) ** -2),
        ONE,
        "coverage",
    ),
    "erratic bars": (lambda rng, n: mean(bar=rng.lognormal(0, 0.7))(rng, n), ONE, "coverage"),
    "sigma too small": (mean(), {**ONE, "sigma": 0.8}, "sigma"),
    "sigma too large": (mean(), {**ONE, "sigma": 1.3}, "sigma"),
    "a pool of points": (value(spread=lambda n: min(n, 5000) ** -0.5), {}, "error-floor"),
    "a pool beyond the default size": (
        value(spread=lambda n: min(n, 2**17) ** -0.5),
        {},
        "error-floor",
    ),
    "n is ignored": (value(spread=lambda n: 0.01), ONE, "error-floor"),
    "wild on both sides": (wild(0.01, [-1e6, 1e6]), ONE, "wild-results"),
    "wild or exact": (lambda rng, n: 1e6 if rng.random() < 0.08 else n / n, ONE, "wild-results"),
    "NaN": (wild(0.1, [np.nan]), {}, "finite"),
    "NaN bars": (mean(bar=np.nan), ONE, "finite"),
    "infinite bars": (mean(bar=np.inf), ONE, "finite"),
    "rule of lower order": (
        lambda n: estimators.midpoint(n, np.sqrt),
        {"truth": 2 / 3, "rate": -2},
        "rate",
    ),
    "rule of lower order without truth": (lambda n: 1 + 1 / n, {"rate": -2}, "rate"),
    "rule with another limit": (
        lambda n: estimators.midpoint(n, np.exp),
        {"truth": E + 1e-4, "rate": -2},
        "rate",
    ),
    "rule on a step that claims −2": (
        step(1 / math.pi),
        {"truth": 1 / math.pi, "rate": -2},
        "rate",
    ),
}


@pytest.mark.parametrize(("estimator", "claims", "test"), FAULTS.values(), ids=FAULTS)
def test_a_fault_fails_the_test_that_looks_for_it(estimator, claims, test):
    report = check_estimator(estimator, **claims, seed=1)
    assert (report.verdict, report.bounds) == ("fail", {})
    assert finding(report, test).status == "fail"


SOUND = {
    "faster than claimed": (value(spread=lambda n: 1 / n), ONE),
    "fading bias": (value(lambda n: 5 / n), FADING),
    "bias at the claimed rate": (value(lambda n: 3 / n**0.5 - 20 / n), FADING),
    "slow start": (value(spread=lambda n: min(n**-0.5, 300 * n**-1.5)), {**ONE, "rate": -1.5}),
    "rounding floor": (value(spread=lambda n: n**-4.5), {**ONE, "rate": -4.5}),
    "single precision": (
        lambda rng, n: np.float32(rng.normal(1.1, n**-1.5)),
        {"truth": 1.1, "rate": -1.5},
    ),
    "rare event": (lambda rng, n: rng.binomial(n, 2e-4) / n, {"truth": 2e-4}),
    "tiny scale": (lambda rng, n: 1e-200 * rng.normal(1, n**-0.5), {"truth": 1e-200}),
    "huge scale": (lambda rng, n: 1e200 * rng.normal(0, n**-0.5), {"truth": 0}),
    "exact": (lambda rng, n: rng.random() * 0 / n + 0.1 + 0.2, {"truth": 0.3}),
    "cancels to 0": (lambda rng, n: (u := rng.random()) + (0.1 - u) - 0.1 * n / n, {"truth": 0}),
    "Student errors": (lambda rng, n: 1 + rng.standard_t(2.5) / n**0.5, ONE),
    "net": (net, {**ONE, "rate": -1.5}),
    "chain": (value(spread=chain_spread(0.999)), ONE),
    "refuses small N": (lambda rng, n: 1 + rng.normal() / math.sqrt(n - 100), ONE),
    "0/0 at small N": (
        lambda rng, n: rng.binomial(k := rng.binomial(n, 0.01), 0.5) / np.float64(k),
        {"truth": 0.5},
    ),
    "midpoint": (lambda rng, n: estimators.midpoint(n, np.exp), {"truth": E, "rate": -2}),
    "midpoint without truth": (lambda rng, n: estimators.midpoint(n, np.exp), {"rate": -2}),
    "Gauss to rounding": (
        lambda n: estimators.product_rule(n, np.exp, nodes=3),
        {"truth": E, "rate": -6},
    ),
    "exact rule for 0": (lambda n: 0 / n, {"truth": 0}),
    "rule for even sizes": (lambda n: 1 + (n**-4.0 if n % 2 == 0 else 1 / n), {**ONE, "rate": -4}),
    "step near a dyadic point": (step(0.5 + 1e-7), {"truth": 0.5 + 1e-7, "rate": -1}),
}


@pytest.mark.parametrize(("estimator", "claims"), SOUND.values(), ids=SOUND)
def test_awkward_but_sound_estimators_pass(estimator, claims):
    check_estimator(estimator, **claims, replicates=256, seed=1, strict=True).require()


UNDECIDED = {
    "Cauchy": (lambda rng, n: rng.standard_cauchy() * n / n, {"truth": 0}, "rate"),
    "no variance": (lambda rng, n: rng.standard_t(1.5) * n ** (-1 / 3), {"truth": 0}, "rate"),
    "chain within its correlation time": (value(spread=chain_spread(0.9999)), ONE, "rate"),
    "chain that is still bending": (value(spread=chain_spread(0.998)), ONE, "rate"),
    "chain with two time scales": (
        value(spread=lambda n: math.hypot(chain_spread(0.8)(n), chain_spread(0.9998)(n) / 7)),
        ONE,
        "rate",
    ),
    "batches shorter than the correlation time": (short_batches, ONE, "coverage"),
    "event that is never met": (
        lambda rng, n: rng.binomial(n, 1e-12) / n,
        {"truth": 1e-12},
        "bias",
    ),
    "mean in a tail that is never met": (
        lambda rng, n: rng.lognormal(-32, 8, n // 16).mean(),
        ONE,
        "bias",
    ),
    "step that no point has met": (step(1e-7), {"truth": 1e-7, "rate": -1}, "rate"),
}


@pytest.mark.parametrize(("estimator", "claims", "test"), UNDECIDED.values(), ids=UNDECIDED)
def test_what_these_sizes_cannot_tell_is_inconclusive(estimator, claims, test):
    report = check_estimator(estimator, **claims, **SMALL)
    assert report.verdict == "inconclusive"
    assert finding(report, test).status == "skipped"


def rare(probability, is_weighted=False, bar=1.0):
    def estimate(rng, n):
        count = rng.binomial(n, probability * (10 if is_weighted else 1))
        terms = rng.exponential(0.1, count) if is_weighted else np.ones(count)
        mean = terms.sum() / n
        return mean, bar * math.sqrt((terms @ terms / n - mean**2) / n)

    return estimate


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("probability", [3e-3, 1e-3, 1e-4])
def test_a_rare_event_passes_at_the_size_given(probability, is_weighted):
    report = check_estimator(rare(probability, is_weighted), probability, n=4096, seed=1)
    assert report.passed
    covered = finding(report, "coverage")
    assert covered.status == "warning" or covered.details["coverage"] > 0.85
    assert report.bounds["coverage"] >= 0.95 - covered.details["coverage"]


@pytest.mark.parametrize(("bar", "rate"), [(0.6, -0.5), (1, -0.75)])
def test_a_rare_event_earns_no_pass_for_wrong_bars_or_a_wrong_rate(bar, rate):
    report = check_estimator(rare(3e-4, bar=bar), 3e-4, rate, n=4096, max_replicates=1024, seed=1)
    assert not report.passed


def test_one_wild_result_bars_a_pass():
    calls = iter(range(10**6))

    def estimate(rng, n):
        return 0 if n == 2**18 and next(calls) == 9 else rng.normal(1, n**-0.5)

    report = check_estimator(estimate, 1, max_replicates=1024, n=2**18, seed=1)
    assert report.verdict == "inconclusive"
    assert "one result is 0," in finding(report, "wild-results").message


@pytest.mark.parametrize("probability", [0.02, 0.05, 0.2])
def test_wild_results_too_few_to_fail_bar_a_pass(probability):
    amounts = {"n": 2**16, "replicates": 128, "max_replicates": 128}
    report = check_estimator(wild(probability, [-50, 52]), 1, **amounts, seed=1)
    assert finding(report, "wild-results").status == "skipped"


def test_a_doubt_about_size_climbs_further():
    report = check_estimator(value(spread=chain_spread(1 - 3e-5)), 1, replicates=256, seed=1)
    assert report.passed
    assert report.details["n"] > 2**18


def test_a_doubt_about_chance_takes_more_replicates():
    biased = value(lambda n: 0.3 / n**0.5 if n == 4096 else 0)
    assert check_estimator(biased, 1, **SMALL, max_replicates=256).verdict == "inconclusive"
    report = check_estimator(biased, 1, **SMALL)
    assert report.verdict == "fail"
    assert report.details["replicates"] > 256


def test_the_midpoint_rule_on_a_step_never_fails():
    steps = np.random.default_rng(1).random(25)
    verdicts = [check_estimator(step(t), t, -1, n=2**14).verdict for t in steps]
    assert "fail" not in verdicts
    assert verdicts.count("pass") >= 20


def test_a_few_erratic_errors_earn_no_pass():
    t = 1 / math.pi
    assert check_estimator(step(t), t, -1, n=512, max_replicates=1).verdict == "inconclusive"


def test_a_rule_for_even_sizes_that_has_not_settled_does_not_fail():
    def simpson(n):
        y = np.cos(36.66 * np.linspace(0, 1, n + 1))
        return (y[0] + y[-1] + 4 * y[1:-1:2].sum() + 2 * y[2:-1:2].sum()) / (3 * n)

    assert check_estimator(simpson, math.sin(36.66) / 36.66, -4, n=256).verdict != "fail"


def test_a_step_that_the_top_strata_never_cross_is_no_bias():
    t = (1000 + 1e-5) / 4096

    def estimate(rng, n):
        return math.floor(n * t + rng.random()) / n + 1e-6 * rng.normal() * n**-1.5

    assert check_estimator(estimate, t, -1, **SMALL).verdict != "fail"


def test_the_grid_of_scipys_points_is_forgiven_with_a_note():
    def checked(bias):
        estimator = value(lambda n: bias, lambda n: n**-3.0)
        return check_estimator(estimator, 1, replicates=256, seed=1, strict=True)

    report = checked(-(2**-31))
    assert (report.verdict, report.bounds["bias"] > 2**-31) == ("pass", True)
    assert any("2^−30" in note for note in report.notes)
    assert checked(2**-22).verdict == "fail"


@pytest.mark.parametrize(
    ("estimator", "claims", "test", "says"),
    [
        (
            value(lambda n: math.pi - 1, lambda n: n**-1.5),
            {"truth": 3.14159},
            "bias",
            "more digits",
        ),
        (lambda n: math.pi + n**-2.0, {"truth": 3.14159, "rate": -2}, "rate", "more digits"),
        (lambda rng, n: round(rng.normal(math.pi, n**-0.5), 2), {"truth": math.pi}, "bias", "0.01"),
        (lambda rng, n: 1e-20 * rng.normal(1, n**-0.5), {"truth": 0}, "bias", "scale them up"),
        (batches(5), ONE, "coverage", "interval=0.95"),
        (mean(bar=1.5), ONE, "coverage", "cover in 99"),
        (value(spread=lambda n: 1 / n), {**ONE, "sigma": 1}, "sigma", "claimed 1"),
    ],
)
def test_a_pass_that_rests_on_leniency_has_a_warning(estimator, claims, test, says):
    report = check_estimator(estimator, **claims, seed=1)
    assert (report.verdict, finding(report, test).status) == ("pass", "warning")
    assert says in finding(report, test).message
    assert check_estimator(estimator, **claims, seed=1, strict=True).verdict == "fail"


def test_bounds_cover_faults_too_small_to_find():
    rng = np.random.default_rng(1)
    passes = 0
    for seed in range(12):
        bias, lag, factor = rng.uniform(0, [0.1 / 64, 0.04, 0.04])
        estimate = mean(bias, 1 - factor, lambda n, lag=lag: n * (n / 4096) ** (-2 * lag))
        report = check_estimator(estimate, 1, **{**SMALL, "seed": seed}, max_replicates=256)
        if report.passed:
            passes += 1
            assert report.bounds["bias"] >= bias
            assert report.bounds["rate"] >= lag
            assert report.bounds["coverage"] >= 0.95 - math.erf(1.96 * (1 - factor) / 2**0.5)
    assert passes >= 6


def test_a_tolerance_is_met_by_more_replicates_or_a_larger_size():
    assert check_estimator(value(), 1, **SMALL).bounds["bias"] > 0.003
    report = check_estimator(value(), 1, **SMALL, tolerance=0.003)
    assert (report.verdict, report.details["n"]) == ("pass", 4096)
    assert report.bounds["bias"] <= 0.003
    report = check_estimator(value(lambda n: 500 / n), 1, -0.5, False, tolerance=1e-3, seed=1)
    assert report.passed
    assert report.details["n"] > 2**18


def test_a_tolerance_out_of_reach_says_what_it_would_take():
    report = check_estimator(value(), 1, **SMALL, tolerance=1e-5)
    assert (report.verdict, report.details["replicates"]) == ("inconclusive", 256)
    assert finding(report, "evidence").details["needs"] > 10**7


@pytest.mark.parametrize("replicates", [1, 12, 20])
def test_too_few_replicates_cannot_pass(replicates):
    report = check_estimator(mean(), 1, replicates=replicates, max_replicates=replicates, seed=1)
    assert report.verdict == "inconclusive"


def test_sixteen_replicates_show_a_gross_bias():
    report = check_estimator(mean(bias=1), 1, replicates=16, max_replicates=16, seed=1)
    assert (finding(report, "bias").status, report.count) == ("fail", 16 + 7)
