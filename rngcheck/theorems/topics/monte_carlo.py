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
from rngcheck.tails.counts import binomial_p
from rngcheck.theorems import panels, topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.margins import about, with_margin
from rngcheck.theorems.rates import SIZES, check_rate, error_plot, overlaid, ratios
from rngcheck.theorems.topics.integrands import (
    cube,
    exponential_mean,
    exponential_moments,
)
from rngcheck.theorems.topics.lectures import cited

_PI_SIGMA = math.sqrt(math.pi * (4 - math.pi))
_SINE_SIGMA = math.sqrt(math.pi**2 / 8 - 1)


def _lecture_plots(lab: Lab, estimate: Callable[[int], Any], truth: float, sigma: float) -> None:
    sizes = np.arange(1000, 25_001, 1000)
    values = np.array([[estimate(int(n)).value for _ in range(5)] for n in sizes])
    runs = (
        Layer("points", np.repeat(sizes, 5), values.ravel(), label="measured"),
        Layer("line", sizes, 0 * sizes + truth, role="expected", label="predicted"),
    )
    rms = np.sqrt(np.mean((values - truth) ** 2, axis=1))
    errors = (
        Layer("points", sizes, rms, label="measured"),
        Layer("line", sizes, rms),
        Layer("line", sizes, sigma / np.sqrt(sizes), role="expected", label="predicted"),
    )
    caption = "Five runs at each N, and the root mean square of their five errors."
    pictures = Panel(runs, "N", "estimate"), Panel(errors, "N", "RMS error")
    lab.draw("The lecture's two plots", caption, *pictures)


def _one_example(
    lab: Lab, name: str, what: str, estimate: Any, truth: float, sigma: float, n: int
) -> None:
    errors = check_rate(lab, name, estimate, truth, -0.5, n, sigma=sigma)
    caption = f"It falls along σ/√N, with σ = {sigma:.6f}."
    lab.draw(f"The error of {what}", caption, error_plot(errors))
    value = estimate(lab.rng, n).value
    lab.compare(f"one estimate, N = {n:,}", f"{truth:.8g}", value, error=sigma / math.sqrt(n))
    errors.compare_mean(lab, f"mean of {errors.runs:,} of them")
    errors.compare_sigma(lab, "√N × RMS error")
    errors.compare_slope(lab, "slope of the error")
    _lecture_plots(lab, partial(estimate, lab.rng), truth, sigma)


def _on_a_coarse_grid(n: int, *, rng: Any) -> Any:
    points = np.floor(64 * rng.random((n, 2))) / 64
    return estimators.Estimate(4 * float(np.mean((points**2).sum(axis=1) <= 1)), None, n)


def _pi(lab: Lab, hit_or_miss: Any, n: int = 2**14) -> None:
    _one_example(
        lab,
        "pi",
        "the estimate of π",
        lambda rng, n: hit_or_miss(n, rng=rng),
        math.pi,
        _PI_SIGMA,
        n,
    )


def _each_point_twice(n: int, f: Any, low: Any = 0, high: Any = 1, *, rng: Any) -> Any:
    half = estimators.monte_carlo(n // 2, f, low, high, rng=rng)
    return replace(half, standard_error=(half.standard_error or 0) / 2**0.5, evaluations=n)


def _pairwise(rng: Any, n: int) -> Any:
    """The points u + v mod 1, for √N values each of u and v, are independent in pairs only."""
    u, v = rng.random((2, math.isqrt(n)))
    values = np.sin((u[:, None] + v) % 1 * np.pi / 2)
    return estimators.Estimate(float(values.mean()) * np.pi / 2, None, values.size)


def _integral(lab: Lab, monte_carlo: Any, n: int = 2**12) -> None:
    def sine(rng: Any, n: int) -> Any:
        return monte_carlo(n, np.sin, 0, np.pi / 2, rng=rng)

    def comb(rng: Any, n: int) -> Any:
        return monte_carlo(n, lambda x: np.floor(10**6 * x) % 2, rng=rng)

    _one_example(lab, "sine", "the sine's integral", sine, 1, _SINE_SIGMA, n)
    jumps = check_rate(lab, "a-million-jumps", comb, 0.5, -0.5, n, sigma=0.5)
    jumps.compare_sigma(lab, "√N × RMS, rough f")
    pairs = check_rate(lab, "pairwise", _pairwise, 1, -0.5, min(n, 2**14), sigma=_SINE_SIGMA)
    pairs.compare_sigma(lab, "√N × RMS, pairwise")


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

        errors = check_rate(lab, f"d={size}", estimate, truth, -0.5, n, sigma=sigma)
        errors.compare_mean(lab, f"d = {size}: mean estimate")
        errors.compare_sigma(lab, f"d = {size}: √N × RMS error")
        plots[f"d = {size}"] = errors
    caption = "It is 1 at every N, however small, and in every dimension."
    lab.draw("The error as a multiple of σ(f)/√N", caption, ratios(plots, "formula"))
    lab.draw("The error itself", "Each line is σ(f)/√N, with slope −1/2.", overlaid(plots))


# A share with a smaller p-value is seen to miss its limit, even if a finite N excuses that.
_PLAINLY_OFF = 1e-6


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
        error = math.sqrt(chance * (1 - chance) / replicates)
        message = f"{quantity} is {with_margin(inside.mean(), error)}, against {chance:.4f}"
        p_value = float(binomial_p(inside.sum(), replicates, nearest))
        lab.test(name, p_value, message, replicates)
        if p_value > _PLAINLY_OFF > binomial_p(inside.sum(), replicates, chance):
            lab.undecided(f"{name}-limit", f"{message}: N = {size} is too small to show the limit")
        lab.compare(
            quantity, about(round(chance, 4)), inside.mean(), error=error, effect=1 - chance
        )

    z = errors(n) * math.sqrt(n) / _SINE_SIGMA
    lab.draw(
        "The scaled error",
        f"In {replicates:,} runs with N = {n:,} for the sine, it follows the normal density.",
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
        f"P(error within 0.05) at N = {needed}, which is (1.96σ/0.05)²",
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
        lecture=cited("Lecture 2"),
        topic=topics.MONTE_CARLO,
        statement=(
            r"Of $N$ independent uniform points of the unit square, let $K$ have "
            r"$x^2 + y^2 \leq 1$. Then $4K/N$ estimates $\pi$ without bias, with root-mean-square "
            r"error $\sigma/\sqrt{N}$, where $\sigma = \sqrt{\pi(4 - \pi)}$."
        ),
        experiment=_pi,
        method=estimators.hit_or_miss_pi,
        control=_on_a_coarse_grid,
        control_description=("each coordinate has only 6 bits, so the points lie on a grid"),
        remarks=(
            r"The integrand is 4 on the quarter disk and 0 outside. The lecture takes the whole "
            r"disk in $[-1, 1]^2$, where $K$ has the same law.",
        ),
        limits={"n": SIZES},
    ),
    Claim(
        id="mc-integral",
        title="An integral by Monte Carlo",
        lecture=cited("Lecture 0; lecture 2"),
        topic=topics.MONTE_CARLO,
        statement=(
            r"For a square-integrable $f$ and uniform points $t_i$ of $[a, b]$ that are "
            r"independent in pairs, $(b - a)$ times the mean of $f(t_i)$ estimates $\int_a^b f$ "
            r"without bias. No smoothness is needed. For $\int_0^{\pi/2} \sin x\,dx = 1$ the "
            r"root-mean-square error is $\sqrt{(\pi^2/8 - 1)/N}$."
        ),
        experiment=_integral,
        method=estimators.monte_carlo,
        control=_each_point_twice,
        control_description="every point is used twice, so the points are not independent in pairs",
        remarks=(
            r"The rough $f$ jumps between 0 and 1 a million times on $[0, 1]$. The pairwise "
            r"points, for the sine, are $u_i + v_j$ modulo 1, from $\sqrt{N}$ uniforms of each "
            r"kind.",
        ),
        limits={"n": SIZES},
    ),
    Claim(
        id="mc-error",
        title="The error of Monte Carlo",
        lecture=cited("Lecture 4, theorem 14.1"),
        topic=topics.MONTE_CARLO,
        statement=(
            r"Let $I(f)$ be the integral of a square-integrable $f$ over $[0, 1]^d$. The mean of "
            r"$f$ at $N$ independent uniform points estimates it without bias, and its "
            r"root-mean-square error is exactly $\sigma(f)/\sqrt{N}$, where "
            r"$\sigma(f)^2 = I(f^2) - I(f)^2$. The rate does not depend on $d$."
        ),
        experiment=_error,
        method=estimators.monte_carlo,
        control=_divided_by_one_less,
        control_description="the sum is divided by N − 1, as for a variance",
        remarks=(
            r"Here $f(x) = \exp((x_1 + \ldots + x_d)/\sqrt{d})$.",
            r"A slip in the lecture: it calls $\sigma(f)$ the variance. It is the standard "
            r"deviation.",
        ),
        limits={"n": SIZES, "dimension": (1, 1000)},
    ),
    Claim(
        id="mc-clt",
        title="Confidence intervals for Monte Carlo",
        lecture=cited("Lecture 0; lecture 4"),
        topic=topics.MONTE_CARLO,
        statement=(
            r"For the mean of $N$ independent terms of one law with $0 < \sigma < \infty$, the "
            r"error times $\sqrt{N}/\sigma$ tends to the standard normal law. So the error is "
            r"within $k\sigma/\sqrt{N}$ with probability near $2\Phi(k) - 1$, and an error of "
            r"$\varepsilon$ at that level takes about $(k\sigma/\varepsilon)^2$ points."
        ),
        experiment=_limit_law,
        method=estimators.monte_carlo,
        control=_a_fifth_twice,
        control_description="a fifth of the points are copies of earlier ones",
        remarks=(
            r"Here the integral is $\int_0^{\pi/2} \sin x\,dx = 1$, with $\sigma = 0.483426$. At "
            r"a finite $N$ the predictions are off by an amount of order $1/N$, which the tests "
            r"allow for.",
            r"A slip in lecture 0: it calls the $\alpha$ in $k = \Phi^{-1}((1 + \alpha)/2)$ a "
            r"level of error. It is the level of confidence, such as 0.95.",
        ),
        limits={"n": (1, 10**6), "replicates": (2, 10**7)},
    ),
)
