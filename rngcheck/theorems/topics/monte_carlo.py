"""Plain Monte Carlo: its value, its error and its limit law."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from rngcheck.figure import Layer, Panel
from rngcheck.generators import estimators
from rngcheck.statistics import tails
from rngcheck.theorems import panels
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import LADDER, check_rate, overlaid
from rngcheck.theorems.topics.integrands import (
    cube,
    exponential_mean,
    exponential_moments,
)

_PI_SIGMA = math.sqrt(math.pi * (4 - math.pi))
_SINE_SIGMA = math.sqrt(math.pi**2 / 8 - 1)


def _lecture_plots(lab: Lab, estimate: Callable[[int], Any], truth: float, sigma: float) -> None:
    sizes = np.arange(1000, 25_001, 1000)
    x, values = np.repeat(sizes, 5), np.array([estimate(int(n)).value for n in np.repeat(sizes, 5)])
    runs = (
        Layer("points", x, values, label="five runs"),
        Layer("hline", y=[truth], role="expected", label="truth"),
    )
    errors = (
        Layer("points", x, np.abs(values - truth), label="five runs"),
        Layer("line", sizes, sigma / np.sqrt(sizes), role="expected", label="σ/√N"),
    )
    caption = "Five runs at each N from 1,000 to 25,000."
    lab.draw(
        "The lecture's two plots",
        caption,
        Panel(runs, "N", "estimate"),
        Panel(errors, "N", "error"),
    )


def _on_a_coarse_grid(n: int, *, rng: Any) -> Any:
    points = np.floor(256 * rng.random((n, 2))) / 256
    return estimators.Estimate(4 * float(np.mean((points**2).sum(axis=1) <= 1)), None, n)


def _pi(lab: Lab, hit_or_miss: Any, n: int = 2**14) -> None:
    panel = check_rate(
        lab, "pi", lambda rng, n: hit_or_miss(n, rng=rng), math.pi, -0.5, sigma=_PI_SIGMA, n=n
    )
    lab.draw("The error of π", "It falls along σ/√N.", panel)
    _lecture_plots(lab, partial(hit_or_miss, rng=lab.rng), math.pi, _PI_SIGMA)


def _each_point_twice(n: int, f: Any, low: Any = 0, high: Any = 1, *, rng: Any) -> Any:
    half = estimators.monte_carlo(n // 2, f, low, high, rng=rng)
    return replace(half, standard_error=(half.standard_error or 0) / 2**0.5, evaluations=n)


def _pairwise(rng: Any, n: int) -> float:
    """The points u + v mod 1, for √N values each of u and v, are independent in pairs only."""
    u, v = rng.random((2, math.isqrt(n)))
    return float(np.mean(np.sin((u[:, None] + v) % 1 * np.pi / 2)) * np.pi / 2)


def _integral(lab: Lab, monte_carlo: Any, n: int = 2**12) -> None:
    def sine(rng: Any, n: int) -> Any:
        return monte_carlo(n, np.sin, 0, np.pi / 2, rng=rng)

    def comb(rng: Any, n: int) -> Any:
        return monte_carlo(n, lambda x: np.floor(10**6 * x) % 2, rng=rng)

    lab.draw(
        "The error of the integral",
        "It falls along σ/√N.",
        check_rate(lab, "sine", sine, 1, -0.5, sigma=_SINE_SIGMA, n=n),
    )
    check_rate(lab, "a-million-jumps", comb, 0.5, -0.5, sigma=0.5, n=n)
    check_rate(
        lab,
        "pairwise-independent",
        _pairwise,
        1,
        -0.5,
        sigma=_SINE_SIGMA,
        n=4 ** min(n.bit_length() // 2, 7),
    )
    _lecture_plots(lab, partial(sine, lab.rng), 1, _SINE_SIGMA)


def _divided_by_one_less(n: int, f: Any, low: Any, high: Any, *, rng: Any) -> Any:
    estimate = estimators.monte_carlo(n, f, low, high, rng=rng)
    return replace(estimate, value=estimate.value * n / (n - 1))


def _error(
    lab: Lab, monte_carlo: Any, n: int = 2**12, dimension: tuple[int, ...] = (1, 5, 20)
) -> None:
    plots = {}
    for size in dimension:
        truth, sigma = exponential_moments(size)

        def estimate(rng: Any, n: int, size: int = size) -> Any:
            return monte_carlo(n, exponential_mean, *cube(size), rng=rng)

        plots[f"d = {size}"] = check_rate(lab, f"d={size}", estimate, truth, -0.5, sigma=sigma, n=n)
    lab.draw(
        "The error in several dimensions",
        "Each set of points lies on its own σ(f)/√N.",
        overlaid(plots),
    )


def _limit_law(lab: Lab, monte_carlo: Any, n: int = 1000, replicates: int = 10_000) -> None:
    def errors(size: int) -> Any:
        return np.array(
            [
                monte_carlo(size, np.sin, 0, np.pi / 2, rng=lab.rng).value - 1
                for _ in range(replicates)
            ]
        )

    def covers(name: str, quantity: str, inside: Any, chance: float, size: int) -> None:
        # Edgeworth's expansion: in a symmetric interval, the normal law is off by order 1/N.
        nearest = np.clip(inside.mean(), chance - 1 / size, min(chance + 1 / size, 1))
        message = f"{quantity}: {inside.mean():.4f} in {replicates:,} runs, against {chance:.4f}"
        lab.test(
            name, float(tails.binomial_p(inside.sum(), replicates, nearest)), message, replicates
        )
        lab.compare(quantity, round(chance, 4), inside.mean())

    z = errors(n) * math.sqrt(n) / _SINE_SIGMA
    lab.draw(
        "The scaled error",
        "It follows the standard normal density.",
        panels.histogram(z, stats.norm.pdf, (-4, 4), "√N · error / σ"),
    )
    for k in (1, 2, 3):
        covers(f"{k}-sigma", f"P(error within {k}σ/√N)", np.abs(z) <= k, 2 * special.ndtr(k) - 1, n)
    # The Berry-Esseen bound, with E|X|³/σ³ < 1.4 for this integrand, and then the DKW bound.
    distance = float(stats.ks_1samp(z, special.ndtr).statistic)
    excess = max(distance - 0.4748 * 1.4 / math.sqrt(n), 0)
    lab.test(
        "normal",
        min(1, 2 * math.exp(-2 * replicates * excess**2)),
        f"the KS distance from Φ is {distance:.4f}",
    )
    needed = estimators.sample_size(_SINE_SIGMA, 0.05, 0.95)
    covers(
        "sample-size",
        f"P(error within 0.05) at N = {needed}",
        np.abs(errors(needed)) <= 0.05,
        0.95,
        needed,
    )


def _a_fifth_twice(n: int, f: Any, low: Any, high: Any, *, rng: Any) -> Any:
    points = low + (high - low) * np.resize(rng.random(n - n // 5), n)
    return estimators.Estimate((high - low) * float(f(points).mean()), None, n)


CLAIMS = (
    Claim(
        id="pi-estimate",
        title="π by hit or miss",
        lecture="Lecture 2",
        statement=(
            r"Of $N$ uniform points of the unit square, let $K$ have $x^2 + y^2 \leq 1$. Then "
            r"$4K/N$ estimates $\pi$ without bias, with root-mean-square error $\sqrt{\pi(4 - "
            r"\pi)/N}$."
        ),
        experiment=_pi,
        method=estimators.hit_or_miss_pi,
        control=_on_a_coarse_grid,
        control_description="each coordinate has only 8 bits, so the points lie on a grid",
        limits={"n": LADDER},
    ),
    Claim(
        id="mc-integral",
        title="An integral by Monte Carlo",
        lecture="Lectures 0 and 2",
        statement=(
            r"For uniform points $t_i$ of $[a, b]$, $\frac{b - a}{N}\sum f(t_i)$ estimates "
            r"$\int_a^b f$. For $\int_0^{\pi/2} \sin x\,dx = 1$ the root-mean-square error is "
            r"$\sqrt{(\pi^2/8 - 1)/N}$. The points need only be independent in pairs, and $f$ "
            r"need not be smooth."
        ),
        experiment=_integral,
        method=estimators.monte_carlo,
        control=_each_point_twice,
        control_description="every point is used twice, so the points are not independent in pairs",
        limits={"n": LADDER},
    ),
    Claim(
        id="mc-error",
        title="The error of Monte Carlo",
        lecture="Lecture 4, theorem 14.1",
        statement=(
            r"For a square-integrable $f$ on $[0, 1]^d$, the mean of $f$ at $N$ uniform points is "
            r"unbiased, and its root-mean-square error is exactly $\sigma(f)/\sqrt{N}$, where "
            r"$\sigma(f)^2 = I(f^2) - I(f)^2$. The rate does not depend on $d$."
        ),
        experiment=_error,
        method=estimators.monte_carlo,
        control=_divided_by_one_less,
        control_description="the sum is divided by N − 1, as for a variance",
        remarks=(
            r"A slip in the lecture: it calls $\sigma(f)$ the variance. It is the standard "
            r"deviation.",
            r"Here $f(x) = \exp((x_1 + \ldots + x_d)/\sqrt{d})$.",
        ),
        limits={"n": LADDER, "dimension": (1, 1000)},
    ),
    Claim(
        id="mc-clt",
        title="Confidence intervals for Monte Carlo",
        lecture="Lectures 0 and 4",
        statement=(
            r"As $N$ grows, the error times $\sqrt{N}/\sigma$ tends to the standard normal law. "
            r"So the "
            r"error is within $k\sigma/\sqrt{N}$ with probability near $2\Phi(k) - 1$, and an "
            r"error of $\varepsilon$ at that level takes $N = (k\sigma/\varepsilon)^2$ points."
        ),
        experiment=_limit_law,
        method=estimators.monte_carlo,
        control=_a_fifth_twice,
        control_description="a fifth of the points are copies of earlier ones",
        limits={"n": (100, 10**6), "replicates": (2000, 10**7)},
    ),
)
