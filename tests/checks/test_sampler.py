"""Each kind of sampler fault, found by the statistic meant for it; and no alarm from rounding."""

import numpy as np
import pytest
from scipy import special, stats

from rngcheck import InputError, check_sampler
from rngcheck.generators import LaggedFibonacci, samplers
from tests.support import finding

NORMAL, UNIFORM, N = stats.norm(), stats.uniform(), 2**17
WIDE = 2**33 // 5


def mixed(probability, odd):
    return lambda rng, n: np.where(rng.random(n) < probability, odd(rng, n), rng.normal(size=n))


def autocorrelation(rng, n):
    z = rng.normal(size=n + 400)
    return (z[400:] + 0.05 * z[:-400]) / np.hypot(1, 0.05)


def subtractive(rng, n):
    return special.ndtri((LaggedFibonacci(rng.integers(2**32), (273, 607)).words(n) + 0.5) / 2**32)


def one_radius_for_all(rng, n):
    angles = 2 * np.pi * rng.random((n // 2, 2))
    return (np.sqrt(rng.exponential(2, (n // 2, 1))) * np.cos(angles)).ravel()


FAULTS = {
    "NaN": (mixed(1e-4, lambda rng, n: np.nan), NORMAL, "support", "is nan"),
    "negative": (
        lambda rng, n: rng.exponential(size=n) - 1e-3,
        stats.expon(),
        "support",
        "outside the support",
    ),
    "fraction": (
        lambda rng, n: rng.poisson(3, n) + 0.5 * (rng.random(n) < 1e-3),
        stats.poisson(3),
        "support",
        "whole numbers",
    ),
    "heavy tail": (
        mixed(0.005, lambda rng, n: 3.5 + rng.exponential(0.3, n)),
        NORMAL,
        "tails",
        "too many draws beyond 3.",
    ),
    "cut tail": (
        lambda rng, n: stats.truncnorm.rvs(-3, 3, size=n, random_state=rng),
        NORMAL,
        "tails",
        "no draws",
    ),
    "outlier": (mixed(3e-5, lambda rng, n: 70), NORMAL, "extremes", "is 70σ"),
    "one cell": (
        lambda rng, n: rng.choice(500, n, p=np.where(np.arange(500) == 123, 2, 1) / 501),
        stats.randint(0, 500),
        "cells",
        "at 123",
    ),
    "spike": (mixed(3e-4, lambda rng, n: 0.25), NORMAL, "ties", "0.25"),
    "15 bits": (lambda rng, n: rng.integers(2**15, size=n) / 2**15, UNIFORM, "ties", "repeats"),
    "no replacement": (
        lambda rng, n: rng.choice(10**6, n, replace=False),
        stats.randint(0, 10**6),
        "ties",
        "only 0 times",
    ),
    "shift": (lambda rng, n: rng.normal(0.025, 1, n), NORMAL, "moments", "too high"),
    "scale": (lambda rng, n: rng.normal(0, 0.98, n), NORMAL, "moments", "too concentrated"),
    "lean": (lambda rng, n: rng.random(n) ** 1.3, UNIFORM, "kolmogorov-smirnov", "lie below"),
    "too even": (
        lambda rng, n: rng.permutation(n) / n + rng.random(n) / n,
        UNIFORM,
        "chi-square",
        "too even",
    ),
    "low bits": (
        lambda rng, n: (rng.random(n) * 2**60).astype(np.int64),
        stats.randint(0, 2**60),
        "residues",
        "modulo",
    ),
    "scaled word": (
        lambda rng, n: rng.integers(2**32, size=n) * WIDE >> 32,
        stats.randint(0, WIDE),
        "residues",
        "too many draws",
    ),
    "fixed seed": (
        lambda n: np.random.default_rng(0).normal(size=n),
        NORMAL,
        "repeated-blocks",
        "16,384",
    ),
    "echo": (autocorrelation, NORMAL, "serial-correlation", "at lag 400"),
    "one lane": (
        lambda rng, n: rng.normal(0.15 * (np.arange(n) % 8 == 3) - 0.15 / 8),
        NORMAL,
        "positions",
        "the indices 3, 11, 19",
    ),
    "alternating bit": (
        lambda rng, n: 2 * rng.integers(10**8, size=n) + np.arange(n) % 2,
        stats.randint(0, 2 * 10**8),
        "serial-correlation",
        "lowest bits",
    ),
    "subtractive": (subtractive, NORMAL, "lagged-triples", "x[n−273] and x[n−607]"),
    "antithetic": (
        lambda rng, n: np.concatenate([z := rng.normal(size=n // 2), -z]),
        NORMAL,
        "halves",
        "i and n/2 + i",
    ),
    "mirrored sizes": (
        lambda rng, n: np.append(
            z := rng.normal(size=n // 2), z[::-1] * rng.choice([-1, 1], n // 2)
        ),
        NORMAL,
        "halves",
        "i and n − 1 − i",
    ),
    "shared radius": (one_radius_for_all, NORMAL, "neighbours", "in a row"),
}


@pytest.mark.parametrize(("sampler", "law", "test", "words"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_found_and_located(sampler, law, test, words):
    found = finding(check_sampler(sampler, law, n=N, seed=1), test)
    assert found.status == "fail"
    assert words in found.message


@pytest.mark.slow
def test_box_muller_passes_and_twelve_uniforms_fail():
    check_sampler(samplers.box_muller, NORMAL, seed=1, strict=True).require()
    assert check_sampler(samplers.sum_of_uniforms, NORMAL, seed=1).verdict == "fail"


@pytest.mark.slow
def test_the_flat_spot_in_scipys_stable_cdf_is_allowed_for():
    law = stats.levy_stable(1.8, -0.5)
    check_sampler(law, law, n=2**22, seed=7).require()
    assert check_sampler(stats.levy_stable(1.7, -0.5), law, n=2**17, seed=7).verdict == "fail"


def printed(form):
    return lambda rng, n: [float(format(each, form)) for each in rng.normal(size=n)]


def tiny_beta(rng, n):
    """By logarithms, since NumPy 2.0.0's own beta(0.001, 0.001) gives 0 too often."""
    x, y = np.log(rng.gamma(1.001, size=(2, n))) - 1000 * rng.exponential(size=(2, n))
    return np.exp(-np.logaddexp(0, y - x))


SOUND = {
    "underflow to 0 and 1": (tiny_beta, stats.beta(0.001, 0.001)),
    "float32": (lambda rng, n: rng.standard_normal(n, np.float32), NORMAL),
    "float32 uniform": (lambda rng, n: rng.random(n, np.float32), UNIFORM),
    "float16": (lambda rng, n: rng.exponential(size=n).astype(np.float16), stats.expon()),
    "float16 overflow": (lambda rng, n: rng.pareto(0.5, n).astype(np.float16), stats.lomax(0.5)),
    "float16 uniform": (
        lambda rng, n: (rng.integers(2**11, size=n) / 2**11).astype(np.float16),
        UNIFORM,
    ),
    "2 decimals": (printed(".2f"), NORMAL),
    "3 digits": (printed(".3g"), NORMAL),
    "7 digits": (printed(".7g"), NORMAL),
    "15 digits": (printed(".15g"), NORMAL),
    "whole": (lambda rng, n: np.rint(rng.normal(100, 15, n)).astype(int), stats.norm(100, 15)),
    "huge range": (lambda rng, n: rng.integers(2**62, size=n), stats.randint(0, 2**62)),
    "halves": (lambda rng, n: rng.poisson(3, n) + 0.5, stats.poisson(3, loc=0.5)),
    "constant": (lambda rng, n: np.zeros(n, int), stats.binom(5, 0)),
}
LAWS = [
    stats.gamma(0.02),
    stats.gamma(0.001),
    stats.norm(1e15),
    stats.norm(1e9, 1e-3),
    stats.norm(0, 1e-200),
    stats.cauchy(),
    stats.levy(),
    stats.pareto(0.05),
    stats.beta(0.01, 0.01, loc=-1),
    stats.vonmises(2, loc=3),
    stats.bernoulli(1e-4),
    stats.poisson(1e9),
    stats.geom(1e-7),
    stats.zipf(2.5),
    stats.Normal(mu=1, sigma=2),
]
SOUND |= {
    str(getattr(law, "dist", law).__class__.__name__) + str(getattr(law, "args", "")): (law, law)
    for law in LAWS
}


@pytest.mark.parametrize(("sampler", "law"), SOUND.values(), ids=SOUND)
@pytest.mark.slow
def test_rounding_and_extreme_laws_raise_no_alarm(sampler, law):
    check_sampler(sampler, law, n=N, seed=1).require()


def test_a_tail_that_scipys_cdf_loses_is_allowed_for():
    values = np.random.default_rng(1).poisson(1e12, 2**18)
    values[[5, 70_000]] = 10**12 + 4_600_000, 10**12 + 4_700_000
    assert finding(check_sampler(values, stats.poisson(1e12), seed=1), "tails").p_value > 0.01


def test_32_random_bits_in_a_double_are_a_warning():
    report = check_sampler(
        lambda rng, n: rng.integers(2**32, size=n) / 2**32, UNIFORM, n=2**20, seed=1
    )
    assert (report.verdict, finding(report, "resolution").status) == ("pass", "warning")


def test_the_distance_is_scipys():
    values = np.random.default_rng(1).normal(0.05, 1, 2**14)
    distance = finding(check_sampler(values, NORMAL, seed=1), "kolmogorov-smirnov").details[
        "distance"
    ]
    assert distance == pytest.approx(stats.kstest(values, "norm").statistic, abs=1e-3)


OWN = np.random.default_rng(3)


@pytest.mark.parametrize(
    "sampler",
    [
        lambda rng, n: rng.normal(size=n),
        lambda n, rng: rng.normal(size=n),
        lambda g, k: g.normal(size=(k, 1)),
        lambda n: OWN.normal(size=n),
        lambda k: OWN.normal(size=k),
        lambda rng: rng.normal(),
        lambda g: g.normal(),
        lambda: OWN.normal(),
        OWN.standard_normal,
        NORMAL.rvs,
        samplers.normal,
        OWN.normal(size=2000),
        OWN.normal(size=2000).tolist(),
        iter(OWN.normal(size=2000)),
    ],
)
def test_every_form_of_sampler(sampler):
    report = check_sampler(sampler, "norm", n=2000, seed=1)
    assert (report.verdict, report.count) == ("pass", 2000)


def test_edge_uniforms_find_the_log_of_zero():
    def textbook(rng, n):
        return np.sqrt(-2 * np.log(rng.random(n))) * np.cos(2 * np.pi * rng.random(n))

    options = {"n": 2000, "seed": 1, "edge_uniforms": True}
    found = finding(check_sampler(textbook, NORMAL, **options), "edge-uniforms")
    assert (found.status, found.details["uniforms"]) == ("fail", [0])
    check_sampler(samplers.box_muller, NORMAL, **options).require()


def test_too_few_draws_are_inconclusive():
    assert check_sampler([0.1, 0.5, -1], NORMAL, seed=1).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("sampler", "law", "cause"),
    [
        (samplers.normal, stats.gamma(-1), "parameters of gamma"),
        (samplers.normal, "gama(2)", "did you mean 'gamma'"),
        (samplers.normal, "gamma()", r"expected gamma\(a, loc=0, scale=1\)"),
        (samplers.normal, NORMAL.pdf, "no CDF"),
        (samplers.normal, stats.norm([0, 1]), "arrays of parameters"),
        (samplers.normal, 3, "not a law"),
        (lambda rng, n: rng.normal(), NORMAL, "asked for 16,384 draws"),
        (np.ones((100, 2)), NORMAL, "single numbers"),
        (lambda rng, n: [None] * n, NORMAL, "real numbers"),
        (lambda rng, n: 1 / 0, NORMAL, "ZeroDivisionError.*test_sampler.py, line"),
        (lambda rng, n, shape: 0, NORMAL, "also needs shape"),
        ([], NORMAL, "is empty"),
    ],
)
def test_bad_input_names_the_cause(sampler, law, cause):
    with pytest.raises(InputError, match=cause):
        check_sampler(sampler, law, seed=1)
