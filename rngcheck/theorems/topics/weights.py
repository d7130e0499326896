"""Weighted integrals and importance sampling."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from rngcheck.generators import estimators, samplers
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import LADDER, check_rate, overlaid

_WEIGHT = math.sqrt(math.pi)


def _standard_normal_points(n: int, f: Any, draw: Any, total_weight: float, *, rng: Any) -> Any:
    return estimators.weighted(n, f, samplers.normal, total_weight, rng=rng)


def _weighted(lab: Lab, weighted: Any, n: int = 2**12) -> None:
    truth, draw = _WEIGHT * math.exp(-1 / 4), partial(samplers.normal, std=0.5**0.5)
    sigma = math.sqrt(_WEIGHT**2 * (1 + math.exp(-1)) / 2 - truth**2)
    panel = check_rate(
        lab,
        "cosine",
        lambda rng, n: weighted(n, np.cos, draw, _WEIGHT, rng=rng),
        truth,
        -0.5,
        sigma=sigma,
        n=n,
    )
    lab.draw("The error of the weighted integral", "It falls along σ/√N.", panel)
    lab.compare("the integral", truth, weighted(10**6, np.cos, draw, _WEIGHT, rng=lab.rng).value)


def _as_printed(n: int, f: Any, draw: Any, density: Any, *, rng: Any) -> Any:
    return estimators.importance_sampling(n, lambda x: np.pi / 2 * f(x), draw, density, rng=rng)


def _sine_with_power(importance_sampling: Any, power: float, rng: Any, n: int) -> Any:
    """With a density in proportion to x^power on [0, π/2]."""

    def draw(k: int, *, rng: Any) -> Any:
        return samplers.from_quantile(k, lambda u: np.pi / 2 * u ** (1 / (power + 1)), rng=rng)

    return importance_sampling(
        n, np.sin, draw, lambda x: (power + 1) * (2 / np.pi) ** (power + 1) * x**power, rng=rng
    )


def _importance(lab: Lab, importance_sampling: Any, n: int = 2**12) -> None:
    # ∫ sin²x / x over [0, π/2] is half of Cin(π).
    cin = np.euler_gamma + math.log(math.pi) - special.sici(math.pi)[1]
    cases = {"uniform": (0, math.pi**2 / 8), "p = 8x/π²": (1, math.pi**2 / 16 * cin)}
    plots = {
        name: check_rate(
            lab,
            f"power-{power}",
            partial(_sine_with_power, importance_sampling, power),
            1,
            -0.5,
            sigma=math.sqrt(square - 1),
            n=n,
        )
        for name, (power, square) in cases.items()
    }
    lab.draw(
        "The error with two densities",
        "The density that is closer to f gives the lower line.",
        overlaid(plots),
    )
    draw = partial(samplers.from_quantile, quantile=lambda u: np.arccos(1 - u))
    exact = importance_sampling(100, np.sin, draw, np.sin, rng=lab.rng)
    lab.require(
        "flat-ratio", abs(exact.value - 1) < 1e-12, f"with p = f the estimate is {exact.value:.15g}"
    )


CLAIMS = (
    Claim(
        id="weighted-mc",
        title="Monte Carlo with a weight",
        lecture="Lecture 4, theorem 14.2",
        statement=(
            r"Let $I(f) = \int f\omega$ and $W = \int \omega$. For points $t_i$ with density "
            r"$\omega/W$, the estimate $\frac{W}{N}\sum f(t_i)$ is unbiased, with root-mean-square "
            r"error $\sqrt{W \cdot I(f^2) - I(f)^2}/\sqrt{N}$."
        ),
        experiment=_weighted,
        method=estimators.weighted,
        control=_standard_normal_points,
        control_description="the points are standard normal, although the weight has variance 1/2",
        remarks=(r"Here $f(x) = \cos x$ and $\omega(x) = e^{-x^2}$.",),
        limits={"n": LADDER},
    ),
    Claim(
        id="importance-sampling",
        title="Importance sampling",
        lecture="Lecture 2",
        statement=(
            r"For points $t_i$ with density $p$, the mean of $f(t_i)/p(t_i)$ estimates $\int f$ "
            r"without bias. Its variance $(\int f^2/p - (\int f)^2)/N$ shrinks as $f/p$ flattens, "
            r"and is 0 when $p$ is proportional to $f$."
        ),
        experiment=_importance,
        method=estimators.importance_sampling,
        control=_as_printed,
        control_description="the lecture's formula, with a factor b − a before the mean",
        remarks=(
            r"A slip in the lecture: it puts a factor $b - a$ before the mean of $f/p$. With it, "
            r"the example $\int_0^{\pi/2} \sin x\,dx$ gives $\pi/2$, not 1.",
        ),
        limits={"n": LADDER},
    ),
)
