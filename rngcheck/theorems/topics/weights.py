"""Weighted integrals and importance sampling."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from rngcheck.figure import Layer, Panel
from rngcheck.generators import estimators, samplers
from rngcheck.theorems import topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.rates import SIZES, check_rate, error_plot, overlaid
from rngcheck.theorems.topics.lectures import cited

_WEIGHT = math.sqrt(math.pi)


def _standard_normal_points(n: int, f: Any, draw: Any, total_weight: float, *, rng: Any) -> Any:
    return estimators.weighted(n, f, samplers.normal, total_weight, rng=rng)


def _weighted(lab: Lab, weighted: Any, n: int = 2**12) -> None:
    truth, draw = _WEIGHT * math.exp(-1 / 4), partial(samplers.normal, std=0.5**0.5)
    sigma = math.sqrt(_WEIGHT**2 * (1 + math.exp(-1)) / 2 - truth**2)

    def estimate(rng: Any, n: int) -> Any:
        return weighted(n, np.cos, draw, _WEIGHT, rng=rng)

    errors = check_rate(lab, "cosine", estimate, truth, -0.5, n, sigma=sigma)
    caption = r"For $\cos x$ with the weight $e^{-x^2}$ it falls along σ/√N."
    lab.draw("The error of the weighted integral", caption, error_plot(errors))
    errors.compare_mean(lab, f"the integral, as the mean of {errors.runs:,} estimates")
    errors.compare_sigma(lab, "√N × RMS error")
    errors.compare_slope(lab, "slope of the error")


def _as_printed(n: int, f: Any, draw: Any, density: Any, *, rng: Any) -> Any:
    return estimators.importance_sampling(n, lambda x: np.pi / 2 * f(x), draw, density, rng=rng)


def _power_density(power: float, x: Any) -> Any:
    return (power + 1) * (2 / np.pi) ** (power + 1) * x**power


def _sine_with_power(importance_sampling: Any, power: float, rng: Any, n: int) -> Any:
    """With a density in proportion to x^power on [0, π/2]."""

    def draw(k: int, *, rng: Any) -> Any:
        return samplers.from_quantile(k, lambda u: np.pi / 2 * u ** (1 / (power + 1)), rng=rng)

    return importance_sampling(n, np.sin, draw, partial(_power_density, power), rng=rng)


def _importance(lab: Lab, importance_sampling: Any, n: int = 2**12) -> None:
    # ∫ sin²x / x over [0, π/2] is half of Cin(π).
    cin = np.euler_gamma + math.log(math.pi) - special.sici(math.pi)[1]
    cases = {
        "uniform-density": ("p = 2/π", 0, math.pi**2 / 8),
        "linear-density": ("p = 8x/π²", 1, math.pi**2 / 16 * cin),
    }
    plots = {}
    for name, (label, power, square) in cases.items():
        estimate = partial(_sine_with_power, importance_sampling, power)
        errors = check_rate(lab, name, estimate, 1, -0.5, n, sigma=math.sqrt(square - 1))
        errors.compare_mean(lab, f"{label}: mean")
        errors.compare_sigma(lab, f"{label}: √N × RMS")
        plots[label] = errors
    caption = r"For $\sin x$ on $[0, \pi/2]$, the density closer to it gives the lower line."
    lab.draw("The error with two densities", caption, overlaid(plots))
    draw = partial(samplers.from_quantile, quantile=lambda u: np.arccos(1 - u))
    exact = importance_sampling(100, np.sin, draw, np.sin, rng=lab.rng)
    message = f"with p = f the estimate is {exact.value:.15g}"
    lab.require("flat-ratio", abs(exact.value - 1) < 1e-12, message)
    lab.compare("p = sin x: every estimate", 1, exact.value)
    x = np.linspace(0, np.pi / 2, 101)[1:]
    layers = [
        Layer("line", x, np.sin(x) / _power_density(power, x), role="series", label=label)
        for label, power, _ in cases.values()
    ]
    layers.append(Layer("hline", y=[1], role="expected", label="p = sin x"))
    caption = "The flatter it is, the smaller the error."
    lab.draw("The ratio f/p", caption, Panel(tuple(layers), "x", "f(x) / p(x)"))


CLAIMS = (
    Claim(
        id="weighted-mc",
        title="Monte Carlo with a weight",
        lecture=cited("Lecture 4, theorem 14.2"),
        topic=topics.MONTE_CARLO,
        statement=(
            r"For a weight $\omega \geq 0$ with $0 < W = \int \omega < \infty$, let "
            r"$I(f) = \int f\,\omega$, and let $I(f^2)$ be finite. With $N$ independent points of "
            r"density $\omega/W$, $W$ times the mean of $f$ estimates $I(f)$ without bias, with "
            r"root-mean-square error $\sqrt{W \cdot I(f^2) - I(f)^2}/\sqrt{N}$."
        ),
        experiment=_weighted,
        method=estimators.weighted,
        control=_standard_normal_points,
        control_description="the points are standard normal, although the weight has variance 1/2",
        remarks=(
            r"Here $f(x) = \cos x$ and $\omega(x) = e^{-x^2}$ on the whole line, so "
            r"$W = \sqrt{\pi}$ and $I(f) = \sqrt{\pi}\,e^{-1/4}$.",
            r"A slip in the lecture: it leaves $\omega \geq 0$ unsaid. Without that, "
            r"$\omega/W$ is no density.",
        ),
        limits={"n": SIZES},
    ),
    Claim(
        id="importance-sampling",
        title="Importance sampling",
        lecture=cited("Lecture 2"),
        topic=topics.VARIANCE,
        statement=(
            r"Let $p$ be a density with $p > 0$ wherever $f \neq 0$. At $N$ independent points of "
            r"density $p$, the mean of $f/p$ estimates $I = \int f$ without bias. Its variance "
            r"$(\int f^2/p - I^2)/N$, if finite, shrinks as $f/p$ flattens. It is 0 for "
            r"$p = f/I$, which needs an $f$ of one sign."
        ),
        experiment=_importance,
        method=estimators.importance_sampling,
        control=_as_printed,
        control_description="a factor b − a stands before the mean",
        remarks=(
            r"Here $f(x) = \sin x$ on $[0, \pi/2]$, and $I = 1$.",
            r"A slip in the lecture: it puts a factor $b - a$ before the mean of $f/p$. With it, "
            r"this example gives $\pi/2$, not 1.",
        ),
        limits={"n": SIZES},
    ),
)
