"""Families of sound estimators with random parameters.

Where the law of an estimate is known, it is drawn at once, so that any size takes no time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal, special, stats
from scipy.stats import qmc

from validation.subjects.choosing import between

#: The largest size of an estimator that really evaluates its terms.
SUMMED = 1024
BIASED = {"unbiased": False}
_NO_VARIANCE = "infinite variance"
_UNMET_TAIL = "a variance that lies in results too rare to be met"
_SHORT_BATCHES = "batches that are shorter than 10 correlation times"
_SHORT_CHAIN = "a chain that is shorter than 100 correlation times"
_NARROW_STEP = "a step that fewer than 4 points fall in"
# The largest size that a rule is run at by default, as docs/recipes/estimators.md gives it.
_MOST_POINTS = 2**22


@dataclass(frozen=True)
class Method:
    """`estimate(rng, n)` gives a value, a value and its error, or with `interval` the two ends.

    `undecidable` is the reason in docs/recipes/estimators.md why it may earn no pass.
    """

    label: str
    estimate: Callable[[Generator, int], Any]
    truth: Any
    options: dict[str, Any] = field(default_factory=dict)
    n: int = 2**16
    undecidable: str = ""


Maker = Callable[[Generator], Method]
GROUPS: dict[str, list[Maker]] = {}


def family(group: str) -> Callable[[Maker], Maker]:
    def add(maker: Maker) -> Maker:
        GROUPS.setdefault(group, []).append(maker)
        return maker

    return add


def _with_error(terms: Any) -> tuple[float, float]:
    n = len(terms)
    mean = terms.sum() / n
    return mean, math.sqrt(max(terms @ terms / n - mean * mean, 0) / (n - 1))


@family("means")
def normal_mean(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return rng.normal(1, s / n**0.5), s * (rng.chisquare(n - 1) / (n - 1) / n) ** 0.5

    s = between(rng, 0.01, 100)
    return Method(f"sigma {s:.3g}", estimate, 1, {"sigma": s})


@family("means")
def gamma_mean(rng: Generator) -> Method:
    k = between(rng, 0.003, 10)
    return Method(f"shape {k:.3g}", lambda rng, n: rng.gamma(n * k) / n, k, {"sigma": k**0.5})


@family("means")
def inverse_gaussian_mean(rng: Generator) -> Method:
    k = between(rng, 0.02, 10)
    return Method(f"shape {k:.3g}", lambda rng, n: rng.wald(1, n * k), 1)


@family("means")
def laplace_mean(rng: Generator) -> Method:
    k = between(rng, 0.01, 3)
    return Method(f"shape {k:.3g}", lambda rng, n: (rng.gamma(n * k) - rng.gamma(n * k)) / n, 0)


@family("means")
def sample_variance(rng: Generator) -> Method:
    s = between(rng, 0.1, 10)
    return Method(f"variance {s:.3g}", lambda rng, n: s * rng.chisquare(n - 1) / (n - 1), s)


@family("means")
def geometric_mean_wait(rng: Generator) -> Method:
    p = between(rng, 0.01, 0.99)
    return Method(f"chance {p:.3g}", lambda rng, n: 1 + rng.negative_binomial(n, p) / n, 1 / p)


@family("means")
def antithetic(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return _with_error(np.cosh(a * (rng.random(n // 2) - 0.5)))

    a = rng.uniform(0.5, 6)
    return Method(f"exp({a:.3g}x)", estimate, 2 * math.sinh(a / 2) / a, n=SUMMED)


@family("means")
def control_variate(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        u = rng.random(n)
        return _with_error(np.exp(u) - c * (u - 0.5))

    c = rng.uniform(0, 2)
    return Method(f"coefficient {c:.3g}", estimate, math.e - 1, n=SUMMED)


@family("means")
def few_batches(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return rng.normal(1, n**-0.5), (rng.chisquare(k - 1) / (k - 1) / n) ** 0.5

    k = int(rng.integers(4, 33))
    return Method(f"{k} batches", estimate, 1)


@family("means")
def multinomial_shares(rng: Generator) -> Method:
    p = rng.dirichlet(np.full(rng.integers(2, 5), 3))
    return Method(f"chances {p.round(3)}", lambda rng, n: rng.multinomial(n, p) / n, p)


@family("rare events")
def proportion(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        share = rng.binomial(n, p) / n
        return share, math.sqrt(share * (1 - share) / n)

    p = between(rng, 3e-4, 0.5) if rng.random() < 0.8 else 1 - between(rng, 3e-4, 0.5)
    return Method(f"chance {p:.4g}", estimate, p, n=2**18)


@family("rare events")
def rare_count(rng: Generator) -> Method:
    p = between(rng, 1e-6, 1e-2)
    return Method(f"mean {p:.3g}", lambda rng, n: rng.poisson(n * p) / n, p, n=2**20)


@family("rare events")
def signed_rare_events(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return (rng.poisson(n * p) - w * rng.poisson(n * p / w)) / n

    p, w = between(rng, 1e-3, 0.1), between(rng, 1, 30)
    return Method(f"chance {p:.3g}, weight {w:.3g}", estimate, 0, n=2**18)


@family("rare events")
def compound_poisson(rng: Generator) -> Method:
    p, k = between(rng, 1e-4, 0.1), between(rng, 0.3, 3)
    label = f"chance {p:.3g}, shape {k:.3g}"
    return Method(label, lambda rng, n: rng.gamma(k * rng.poisson(n * p)) / n, p * k, n=2**18)


@family("rare events")
def noise_and_rare_jumps(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return rng.normal(1, n**-0.5) + share * rng.poisson(n * p) / (n * p)

    p, share = between(rng, 3e-6, 1e-2), between(rng, 0.01, 1)
    return Method(f"chance {p:.3g}, share {share:.3g}", estimate, 1 + share, n=2**20)


@family("rare events")
def shifted_importance_sampling(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        z = rng.standard_normal(n)
        return _with_error((z > 0) * np.exp(-t * z - t * t / 2))

    t = rng.uniform(1, 8)
    return Method(f"beyond {t:.3g}", estimate, float(special.ndtr(-t)), n=SUMMED)


@family("heavy tails")
def lognormal_mean(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return _with_error(np.exp(s * rng.standard_normal(n) - s * s / 2))

    s = between(rng, 0.3, 1.3) if rng.random() < 0.85 else rng.uniform(1.3, 7)
    # Half of the variance lies beyond 2s standard deviations of the logarithm.
    reason = _UNMET_TAIL * bool(special.ndtr(-2 * s) * SUMMED < 1)
    options = {"sigma": math.expm1(s * s) ** 0.5}
    return Method(f"sigma {s:.3g}", estimate, 1, options, SUMMED, reason)


@family("heavy tails")
def pareto_mean(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return np.exp(rng.standard_exponential(n) / a).sum() / n

    a = rng.uniform(1.1, 6)
    options = {"rate": 1 / min(a, 2) - 1}
    return Method(f"index {a:.3g}", estimate, a / (a - 1), options, SUMMED, _NO_VARIANCE * (a <= 2))


@family("heavy tails")
def symmetric_pareto_mean(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        terms = np.exp(rng.standard_exponential(n) / a)
        return (terms[: (k := rng.binomial(n, 0.5))].sum() - terms[k:].sum()) / n

    a = rng.uniform(2.1, 6)
    return Method(f"index {a:.3g}", estimate, 0, n=SUMMED)


@family("heavy tails")
def stable_mean(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        # Chambers, Mallows and Stuck's formula.
        u, w = math.pi * (rng.random() - 0.5), rng.standard_exponential()
        turn = a * u + math.atan(skew * math.tan(math.pi * a / 2))
        x = math.sin(turn) / math.cos(u) ** (1 / a) * (math.cos(u - turn) / w) ** (1 / a - 1)
        return x * n ** (1 / a - 1)

    a, skew = rng.uniform(1.4, 2), rng.uniform(-1, 1)
    label = f"index {a:.3g}, skew {skew:.2g}"
    return Method(label, estimate, 0, {"rate": 1 / a - 1}, undecidable=_NO_VARIANCE)


@family("heavy tails")
def student_errors(rng: Generator) -> Method:
    k = rng.uniform(2.1, 8)
    return Method(f"{k:.3g} degrees", lambda rng, n: 1 + rng.standard_t(k) / n**0.5, 1)


@family("ratios")
def ratio_of_means(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return rng.normal(2, n**-0.5) / rng.normal(m, n**-0.5)

    m = between(rng, 0.08, 3)
    return Method(f"denominator {m:.3g}", estimate, 2 / m, BIASED)


@family("ratios")
def inverse_of_a_mean(rng: Generator) -> Method:
    k = between(rng, 0.02, 3)
    return Method(f"shape {k:.3g}", lambda rng, n: n / rng.gamma(n * k), 1 / k, BIASED)


@family("ratios")
def logarithm_of_a_mean(rng: Generator) -> Method:
    k = between(rng, 0.02, 3)
    label = f"shape {k:.3g}"
    return Method(label, lambda rng, n: math.log(rng.gamma(n * k) / n), math.log(k), BIASED)


@family("ratios")
def conditional_probability(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        given = rng.binomial(n, p)
        return rng.binomial(given, q) / given if given else math.nan

    p, q = between(rng, 3e-3, 0.5), rng.uniform(0.05, 0.95)
    return Method(f"{q:.3g} given {p:.3g}", estimate, q, n=2**18)


@family("ratios")
def self_normalised_weights(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        z = rng.standard_normal(n)
        weights = np.exp(m * z)
        return weights @ z / weights.sum()

    m = rng.uniform(0.1, 1)
    return Method(f"shift {m:.3g}", estimate, m, BIASED, SUMMED)


@family("ratios")
def correlation(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        # Bartlett's decomposition.
        along = r / (1 - r * r) ** 0.5 * rng.chisquare(n - 1) ** 0.5 + rng.normal()
        return along / math.sqrt(along**2 + rng.chisquare(n - 2))

    r = rng.uniform(-0.98, 0.98)
    return Method(f"correlation {r:.3g}", estimate, r, BIASED)


@family("ratios")
def larger_of_two_means(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return max(rng.normal(1, n**-0.5), rng.normal(1 - gap, n**-0.5))

    gap = 0 if rng.random() < 0.5 else between(rng, 1e-3, 1)
    return Method(f"gap {gap:.3g}", estimate, 1, BIASED)


@family("ratios")
def histogram_density(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        half = c * n**-0.2
        return rng.binomial(n, math.erf(half / 2**0.5)) / (2 * half * n)

    c = rng.uniform(0.5, 2)
    return Method(f"width {c:.3g}", estimate, (2 * math.pi) ** -0.5, {**BIASED, "rate": -0.4})


@family("ratios")
def euler_with_root_n_steps(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        steps = math.isqrt(n)
        return rng.normal((1 + drift / steps) ** steps, n**-0.5)

    drift = rng.uniform(-2, 2)
    return Method(f"drift {drift:.3g}", estimate, math.exp(drift), BIASED)


def _uniform_quantile(rng: Generator, n: int, level: float) -> float:
    rank = max(math.ceil(level * n), 1)
    return float(rng.beta(rank, n + 1 - rank))


@family("quantiles")
def normal_quantile(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return special.ndtri(_uniform_quantile(rng, n, q))

    q = rng.uniform(0.01, 0.99)
    return Method(f"level {q:.3g}", estimate, float(special.ndtri(q)), BIASED)


@family("quantiles")
def value_at_risk(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return _uniform_quantile(rng, n, q) ** (-1 / a)

    q, a = between(rng, 1e-3, 0.1), rng.uniform(0.7, 4)
    return Method(f"level {q:.3g}, index {a:.3g}", estimate, q ** (-1 / a), BIASED, 2**18)


@family("quantiles")
def cauchy_median(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return 3 + s * math.tan(math.pi * (rng.beta(n // 2, n // 2) - 0.5))

    s = between(rng, 0.01, 100)
    return Method(f"scale {s:.3g}", estimate, 3)


@family("quantiles")
def largest_value(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return 1 - rng.beta(1, n) ** (1 / k)

    k = rng.uniform(0.7, 2.5)
    return Method(f"edge of order {k:.3g}", estimate, 1, {**BIASED, "rate": -1 / k})


@family("intervals")
def student_interval(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        mean, half = rng.normal(1, n**-0.5), t * (rng.chisquare(k) / k / n) ** 0.5
        return mean - half, mean + half

    k, level = int(rng.integers(1, 30)), float(rng.choice([0.5, 0.68, 0.9, 0.95, 0.99]))
    t = float(special.stdtrit(k, (1 + level) / 2))
    return Method(f"{k} degrees", estimate, 1, {"interval": level})


@family("intervals")
def wilson_interval(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        hits = rng.binomial(n, p)
        half = z * math.sqrt(hits * (n - hits) / n + z * z / 4)
        return (hits + z * z / 2 - half) / (n + z * z), (hits + z * z / 2 + half) / (n + z * z)

    p, z = between(rng, 1e-3, 0.5), float(special.ndtri(0.975))
    return Method(f"chance {p:.3g}", estimate, p, {"interval": 0.95})


@family("intervals")
def interval_of_order_statistics(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        half = z * math.sqrt(n * q * (1 - q))
        first, last = max(round(n * q - half), 1), min(round(n * q + half) + 1, n)
        high = rng.beta(last, n + 1 - last)
        return -math.log1p(-high * rng.beta(first, last - first)), -math.log1p(-high)

    q, z = rng.uniform(0.2, 0.8), float(special.ndtri(0.95))
    return Method(f"level {q:.3g}", estimate, -math.log1p(-q), {"interval": 0.9})


def _chain_variance(rho: float, n: int) -> float:
    """Of the mean of n steps of a stationary chain with variance 1 and correlations rho^k."""
    return ((1 + rho) / (1 - rho) - 2 * rho * (1 - rho**n) / (n * (1 - rho) ** 2)) / n


def _correlation(rng: Generator, longest: float) -> float:
    return 1 - 1 / between(rng, 0.6, longest)


@family("chains")
def stationary_chain(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return rng.normal(0, _chain_variance(rho, n) ** 0.5)

    rho = _correlation(rng, 3e4)
    return Method(f"rho {rho:.6g}", estimate, 0, {"sigma": ((1 + rho) / (1 - rho)) ** 0.5}, 2**18)


@family("chains")
def cold_chain(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        memory = (1 - rho**n) / (1 - rho) / n
        return rng.normal(start * memory, (_chain_variance(rho, n) - memory**2) ** 0.5)

    rho, start = _correlation(rng, 1e4), between(rng, 1, 100)
    return Method(f"rho {rho:.6g}, from {start:.3g}", estimate, 0, BIASED, 2**18)


@family("chains")
def chain_with_two_time_scales(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return rng.normal(0, (_chain_variance(fast, n) + weight * _chain_variance(slow, n)) ** 0.5)

    fast, slow, weight = _correlation(rng, 5), _correlation(rng, 1e4), between(rng, 0.01, 1)
    return Method(f"rho {fast:.3g} and {slow:.6g}, weight {weight:.2g}", estimate, 0, n=2**18)


@family("chains")
def batch_means(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        # The batches are taken as independent, with the scatter that they have on average.
        batches, variance = max(math.isqrt(n) if rooted else 16, 2), _chain_variance(rho, n)
        scatter = (_chain_variance(rho, n // batches) - variance) / (batches - 1) ** 2
        return rng.normal(0, variance**0.5), abs(scatter * rng.chisquare(batches - 1)) ** 0.5

    rho, rooted = _correlation(rng, 300), rng.random() < 0.3
    label = f"rho {rho:.5g}, {'√N' if rooted else 16} batches"
    # A run goes on to N = 2^22 at most, where √N batches have 2^11 terms each.
    reason = _SHORT_BATCHES * (rooted and 2**11 * (1 - rho) / (1 + rho) < 10)
    return Method(label, estimate, 0, n=2**18, undecidable=reason)


@family("chains")
def second_moment_of_a_chain(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        z = rng.standard_normal(n)
        z[1:] *= math.sqrt(1 - rho * rho)
        x = signal.lfilter([1], [1, -rho], z)
        return x @ x / n

    rho = _correlation(rng, 50)
    reason = _SHORT_CHAIN * (SUMMED * (1 - rho * rho) < 100)
    return Method(f"rho {rho:.4g}", estimate, 1, n=SUMMED, undecidable=reason)


@family("quasi-Monte Carlo")
def strata_on_a_step(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return math.floor(n * t + rng.random()) / n + slope * rng.normal() * n**-1.5

    t, slope = rng.random(), 0 if rng.random() < 0.5 else between(rng, 0.01, 1)
    return Method(f"at {t!r}, slope {slope:.2g}", estimate, t, {"rate": -1})


@family("quasi-Monte Carlo")
def strata_on_a_kink(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return np.abs(np.arange(n) + rng.random(n) - n * t).sum() / n**2

    t = rng.random()
    return Method(f"at {t!r}", estimate, t * t - t + 0.5, {"rate": -1.5}, SUMMED)


@family("quasi-Monte Carlo")
def shifted_grid(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return math.exp(a * rng.random() / n) * math.expm1(a) / math.expm1(a / n) / n

    a = rng.uniform(0.5, 8)
    return Method(f"exp({a:.3g}x)", estimate, math.expm1(a) / a, {"rate": -1})


@family("quasi-Monte Carlo")
def shifted_kronecker_points(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        x = points[:n] + rng.random()
        x -= x >= 1
        return x @ x / n

    root = int(rng.choice([2, 3, 5, 6, 7, 10, 11, 13]))
    points = np.arange(SUMMED) * math.sqrt(root) % 1
    return Method(f"multiples of √{root}", estimate, 1 / 3, {"rate": -1}, SUMMED)


@cache
def _sobol_points(dimension: int) -> Any:
    return (qmc.Sobol(dimension, scramble=False).random(SUMMED).T * 2**30).astype(np.int64).copy()


@family("quasi-Monte Carlo")
def digitally_shifted_sobol(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        shift = (rng.random((d, 1)) * 2**30).astype(np.int64)
        return np.exp((_sobol_points(d)[:, :n] ^ shift).sum(axis=0) * (a / 2**30)).sum() / n

    d, a = int(rng.integers(1, 5)), rng.uniform(0.2, 1)
    return Method(f"d {d}, exp({a:.2g}x)", estimate, (math.expm1(a) / a) ** d, {"rate": -1}, SUMMED)


@family("quasi-Monte Carlo")
def latin_hypercube(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        x, y = (np.arange(n) + rng.random(n)) / n, (rng.permutation(n) + rng.random(n)) / n
        return x**k @ y / n

    k = int(rng.integers(1, 4))
    return Method(f"x^{k} y", estimate, 0.5 / (k + 1), n=SUMMED)


@family("scrambled nets")
def scipy_sobol(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        x = qmc.Sobol(d, rng=rng).random(n)
        return np.exp(x.sum(axis=1) / d).mean() if smooth else np.mean(x.sum(axis=1) < 0.9)

    d, smooth = int(rng.integers(1, 5)), rng.random() < 0.7
    truth = (d * math.expm1(1 / d)) ** d if smooth else 0.9**d / math.factorial(d)
    rate = float(rng.choice([-0.5, -1, -1.5])) if smooth else -0.5 - 0.5 / d
    return Method(
        f"d {d}, {'smooth' if smooth else 'a corner'}", estimate, truth, {"rate": rate}, SUMMED
    )


def _centres(n: int) -> Any:
    return (np.arange(n) + 0.5) / n


@family("rules")
def midpoint_on_a_step(rng: Generator) -> Method:
    t = rng.random() if rng.random() < 0.7 else between(rng, 1e-7, 0.1)
    # The error is level until a point falls in the step, and a slope takes some sizes after that.
    reason = _NARROW_STEP * (t * _MOST_POINTS < 4)
    return Method(
        f"at {t!r}", lambda rng, n: math.ceil(n * t - 0.5) / n, t, {"rate": -1}, undecidable=reason
    )


@family("rules")
def midpoint_on_a_step_and_a_curve(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return np.exp(_centres(n)) @ (_centres(n) < t) / n

    t = rng.random()
    return Method(f"at {t!r}", estimate, math.expm1(t), {"rate": -1}, 2**14)


@family("rules")
def trapezoid_on_a_kink(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        heights = np.abs(np.linspace(0, 1, n) - t)
        return (heights.sum() - 0.5) / (n - 1)

    t = rng.random()
    return Method(f"at {t!r}", estimate, t * t - t + 0.5, {"rate": -2}, 2**14)


@family("rules")
def simpson_for_even_sizes(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        y = np.cos(a * np.linspace(0, 1, n + 1))
        return (y[0] + y[-1] + 4 * y[1:-1:2].sum() + 2 * y[2:-1:2].sum()) / (3 * n)

    a = between(rng, 1, 200)
    return Method(f"cos({a:.4g}x)", estimate, math.sin(a) / a, {"rate": -4}, 2**14)


@family("rules")
def midpoint_on_a_singularity(rng: Generator) -> Method:
    a = rng.uniform(-0.7, 0.95)
    options = {"rate": -1 - a}
    return Method(
        f"x^{a:.3g}", lambda rng, n: np.mean(_centres(n) ** a), 1 / (1 + a), options, 2**14
    )


@family("rules")
def midpoint_on_a_narrow_peak(rng: Generator) -> Method:
    t, s = rng.uniform(0.2, 0.8), between(rng, 3e-5, 0.3)
    truth = float(np.ptp(stats.cauchy.cdf([0, 1], t, s))) * math.pi

    def estimate(rng: Generator, n: int) -> Any:
        return np.mean(s / (s * s + (_centres(n) - t) ** 2))

    return Method(f"at {t!r}, width {s!r}", estimate, truth, {"rate": -2}, 2**16)


@family("rules")
def grid_on_a_disc(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        side = math.isqrt(n)
        heights = np.sqrt(np.maximum(r * r - _centres(side) ** 2, 0))
        return np.floor(heights * side + 0.5).sum() / side**2

    r = rng.uniform(0.2, 1)
    return Method(f"radius {r!r}", estimate, math.pi * r * r / 4, {"rate": -2 / 3})


@family("rules")
def kronecker_points(rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        return np.mean(np.exp(np.arange(n) * math.sqrt(root) % 1))

    root = int(rng.choice([2, 3, 5, 6, 7, 10, 11, 13]))
    return Method(f"multiples of √{root}", estimate, math.e - 1, {"rate": -1}, 2**14)
