"""Control variates, from a given function to piecewise polynomials."""

import math
from functools import partial
from typing import Any

import numpy as np

from rngcheck.generators import estimators
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import LADDER, check_rate, overlaid
from rngcheck.theorems.topics.integrands import (
    cube,
    exponential_moments,
    wave_integral,
    wave_product,
)


def _other_points_for_g(n: int, f: Any, g: Any, integral_of_g: float, *, rng: Any) -> Any:
    values = [estimators.monte_carlo(n, each, rng=rng).value for each in (f, g)]
    return estimators.Estimate(integral_of_g + values[0] - values[1], None, n)


def _piecewise(piecewise_control: Any, size: int, degree: int, rng: Any, n: int) -> Any:
    return piecewise_control(n, wave_product, *cube(size), degree, rng=rng)


def _given(
    lab: Lab, control_variate: Any, n: int = 2**12, dimension: tuple[int, ...] = (1, 2)
) -> None:
    plain, truth = exponential_moments(1)[1], math.e - 1
    # The variance of e^x − x, where the covariance of the two is (3 − e)/2.
    sigma = math.sqrt(plain**2 + 1 / 12 - (3 - math.e))
    plots = {
        "g = 1 + x": check_rate(
            lab,
            "linear-g",
            lambda rng, n: control_variate(n, np.exp, lambda x: 1 + x, 1.5, rng=rng),
            truth,
            -0.5,
            sigma=sigma,
            n=n,
            replicates=512,
        ),
        "plain": check_rate(
            lab,
            "plain",
            lambda rng, n: estimators.monte_carlo(n, np.exp, rng=rng),
            truth,
            -0.5,
            sigma=plain,
            n=n,
        ),
    }
    lab.draw(
        "The error with and without g",
        "The slope is the same, and the constant is smaller.",
        overlaid(plots),
    )
    steps = {
        f"d = {size}": check_rate(
            lab,
            f"steps-{size}d",
            partial(_piecewise, estimators.piecewise_control, size, 0),
            wave_integral(size),
            -(1 / 2 + 1 / size),
            n=n,
            replicates=64,
        )
        for size in dimension
    }
    lab.draw("A step function as g", "The lines have slopes −(1/2 + 1/d).", overlaid(steps))


def _one_degree_lower(n: int, f: Any, low: Any, high: Any, degree: int, *, rng: Any) -> Any:
    return estimators.piecewise_control(n, f, low, high, max(degree - 1, 0), rng=rng)


def _interpolation(
    lab: Lab,
    piecewise_control: Any,
    smoothness: tuple[int, ...] = (1, 2, 3, 4),
    dimension: tuple[int, ...] = (1, 2, 3),
) -> None:
    for size in dimension:
        plots = {}
        for r in smoothness:
            # Enough subcubes to be past the curvature, and few enough to stay above rounding.
            n = 2 * r**size * {1: 128, 2: 576, 3: 216}.get(size, 3**size) * (8 if r < 3 else 1)
            estimate, rate = (
                partial(_piecewise, piecewise_control, size, r - 1),
                -(1 / 2 + r / size),
            )
            plots[f"r = {r}"] = check_rate(
                lab, f"d={size}-r={r}", estimate, wave_integral(size), rate, n=n, replicates=64
            )
        lab.draw(
            f"Piecewise polynomials, d = {size}",
            "The lines have slopes −(1/2 + r/d).",
            overlaid(plots),
        )


CLAIMS = (
    Claim(
        id="control-variates",
        title="Control variates",
        lecture="Lecture 4, section 14.3.2",
        statement=(
            r"If $\int g$ is known, estimate only $\int (f - g)$. The root-mean-square error "
            r"becomes "
            r"$\sigma(f - g)/\sqrt{N}$. If $g$ is the step function that equals a Lipschitz $f$ "
            r"at the centres of $N$ subcubes, it is of order $N^{-(1/2 + 1/d)}$."
        ),
        experiment=_given,
        method=estimators.control_variate,
        control=_other_points_for_g,
        control_description="f and g are evaluated at different points, so nothing cancels",
        remarks=(r"The given example is $f(x) = e^x$ with $g(x) = 1 + x$.",),
        limits={"n": LADDER, "dimension": (1, 4)},
    ),
    Claim(
        id="interpolation-control",
        title="Interpolation as a control variate",
        lecture="Lecture 4, theorem 14.4",
        statement=(
            r"Let $f$ have $r$ bounded derivatives on $[0, 1]^d$, and let $g$ interpolate it in "
            r"each subcube by a polynomial of degree $r - 1$. With $N$ evaluations in all, the "
            r"root-mean-square error is of order $N^{-(1/2 + r/d)}$."
        ),
        experiment=_interpolation,
        method=estimators.piecewise_control,
        control=_one_degree_lower,
        control_description="the polynomials have degree r − 2, one too low",
        remarks=(r"Here $f(x) = \cos(3x_1/d) \cdots \cos(3x_d/d)$.",),
        limits={"smoothness": (1, 5), "dimension": (1, 4)},
    ),
)
