"""For each way to state a law: a sound sampler passes and a subtly wrong one fails."""

import math

import numpy as np
import pytest
from scipy import special, stats

from rngcheck import InputError, check_sampler, laws
from rngcheck.generators import samplers
from rngcheck.laws.coercion import as_law
from rngcheck.laws.grid import make_grid
from rngcheck.precision.formats import Precision

COV = [[1, 0.5], [0.5, 2]]
SIGNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


def normal(scale):
    return lambda rng, n: rng.normal(0, scale, n)


def coin(probability):
    return lambda rng, n: rng.choice(["heads", "tails"], n, p=[probability, 1 - probability])


def rainfall(dry):
    return lambda rng, n: rng.exponential(size=n) * (rng.random(n) > dry)


def correlated(cov):
    return lambda rng, n: rng.multivariate_normal([1, 2], cov, n)


def wedge(power):
    return lambda rng, n: np.cumsum(rng.exponential(size=(n, 2)) ** [1, power], axis=1)


def shuffled(size, naive):
    def shuffle(rng, n):
        rows, each = np.tile(np.arange(size), (n, 1)), np.arange(n)
        for at in range(size):
            other = rng.integers(0 if naive else at, size, n)
            rows[each, at], rows[each, other] = rows[each, other], rows[each, at].copy()
        return rows

    return shuffle


def walk(hastings):
    def kernel(rng, x):
        y = x * rng.lognormal(size=len(x))
        return np.where(rng.random(len(x)) < (y / x) ** (2 + hastings) * np.exp(x - y), y, x)

    return kernel


def projected_cube(rng, n):
    points = rng.uniform(-1, 1, (n, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


CASES = {
    "CDF": (special.ndtr, normal(1), normal(1.05)),
    "CDF of one number": (lambda x: (1 + math.erf(x / 2**0.5)) / 2, normal(1), normal(1.05)),
    "CDF on its support only": (
        lambda x: x**2,
        lambda rng, n: rng.power(2, n),
        lambda rng, n: rng.power(2.2, n),
    ),
    "rounded CDF": (lambda x: special.ndtr(x).round(3), normal(1), normal(1.1)),
    "density": (laws.density(lambda x: np.exp(-x * x / 2)), normal(1), normal(1.05)),
    "density with a pole": (
        laws.density(lambda x: x**-0.5, 0, 1),
        lambda rng, n: rng.random(n) ** 2,
        lambda rng, n: rng.random(n) ** 2.2,
    ),
    "mass": (
        laws.mass(lambda k: 3.0**k / special.factorial(k)),
        lambda rng, n: rng.poisson(3, n),
        lambda rng, n: rng.poisson(3.1, n),
    ),
    "labels": ({"heads": 1, "tails": 1}, coin(0.5), coin(0.53)),
    "table": (
        {0.1: 0.5, 2.5: 0.5},
        lambda rng, n: rng.choice(np.float32([0.1, 2.5]), n),
        lambda rng, n: rng.choice([0.1, 2.4], n),
    ),
    "mixture": (laws.mixture([(0.3, 0), (0.7, stats.expon())]), rainfall(0.3), rainfall(0.33)),
    "reference sampler": (laws.like(normal(1)), normal(1), normal(1.1)),
    "reference data": (
        laws.like(np.random.default_rng(5).normal(size=20_000).round(1)),
        normal(1),
        normal(1.15),
    ),
    "reference labels": (laws.like(coin(0.5)), coin(0.5), coin(0.55)),
    "reference vectors": (
        laws.like(correlated(COV)),
        correlated(COV),
        correlated([[1, 0.3], [0.3, 2]]),
    ),
    "simplex": (
        stats.dirichlet([1, 2, 3]),
        lambda rng, n: rng.dirichlet([1, 2, 3], n),
        lambda rng, n: rng.dirichlet([1.2, 2.4, 3.6], n),
    ),
    "normal vectors": (
        stats.multivariate_normal([1, 2], COV),
        correlated(COV),
        correlated([[1, 0.4], [0.4, 2]]),
    ),
    "singular": (
        laws.multivariate_normal([1, 2], np.ones((2, 2))),
        correlated(np.ones((2, 2))),
        correlated([[1, 0.999], [0.999, 1]]),
    ),
    "independent in pairs": (
        laws.multivariate_normal([0, 0, 0]),
        lambda rng, n: rng.normal(size=(n, 3)),
        lambda rng, n: np.abs(rng.normal(size=(n, 3))) * rng.choice(SIGNS, n),
    ),
    "sphere": (
        laws.sphere(3),
        lambda rng, n: samplers.sphere(n, 3, rng=rng).astype(np.float32),
        projected_cube,
    ),
    "ball": (
        "ball(4)",
        lambda rng, n: samplers.ball(n, 4, rng=rng),
        lambda rng, n: samplers.sphere(n, 4, rng=rng) * rng.random((n, 1)) ** (1 / 3),
    ),
    "conditional": (
        laws.conditional([lambda x: 1 - np.exp(-x), lambda y, x: 1 - np.exp(x - y)]),
        wedge(1),
        wedge(1.1),
    ),
    "3 cards": (laws.permutations(3), shuffled(3, False), shuffled(3, True)),
    "52 cards": (laws.permutations(52), shuffled(52, False), shuffled(52, True)),
    "kernel": (laws.invariant(stats.gamma(3)), walk(1), walk(0)),
    "kernel that stands still": (laws.invariant(stats.gamma(3)), walk(1), lambda rng, x: x),
}


@pytest.mark.parametrize(("law", "sound", "wrong"), CASES.values(), ids=CASES)
@pytest.mark.slow
def test_sound_passes_and_wrong_fails(law, sound, wrong):
    check_sampler(sound, law, n=2**15, seed=1).require()
    assert check_sampler(wrong, law, n=2**15, seed=1).verdict == "fail"


@pytest.mark.parametrize(
    ("density", "known"),
    [
        (laws.density(lambda x: 1 / (1 + x * x)), stats.cauchy()),
        (laws.density(lambda x: x * np.exp(-x), 0), stats.gamma(2)),
        (laws.density(lambda x: 1.0 * ((x > 0.3) & (x < 1))), stats.uniform(0.3, 0.7)),
    ],
)
def test_a_density_integrates_to_its_cdf(density, known):
    x = known.ppf(np.linspace(0.01, 0.99, 50))
    law = density.fitted(x[10:-10])
    assert law.below(x) == pytest.approx(known.cdf(x), abs=law.error)
    assert law.error < 1e-9


def test_a_slow_cdf_is_called_at_few_points():
    law = stats.geninvgauss(2.3, 1.5)
    grid = make_grid(as_law(law), Precision(), np.array([1.0, 9.0]), 2**22)
    assert len(grid.borders) < 300
    assert grid.probabilities[1:-1:10] == pytest.approx(law.cdf(grid.borders[::10]), abs=1e-7)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: laws.table([1, -1]), "not negative"),
        (lambda: laws.multivariate_normal([0, 0], [[1, 2], [2, 1]]), "positive semi-definite"),
        (lambda: laws.density(np.exp), "no finite, positive integral"),
        (lambda: laws.density(np.sin), "negative"),
        (lambda: laws.sphere(3), "3 entries"),
        (lambda: laws.like([1, 2]), "at least 30"),
        (lambda: [1, 2, 3], "laws.table"),
    ],
)
def test_bad_laws_name_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        check_sampler(normal(1), make(), n=1000, seed=1)
