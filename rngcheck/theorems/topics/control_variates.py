"""Control variates, from a given function to piecewise polynomials."""

import math
from functools import partial
from typing import Any

import numpy as np

from rngcheck.figure import Panel
from rngcheck.generators import estimators
from rngcheck.theorems import topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.rates import SIZES, check_rate, overlaid
from rngcheck.theorems.topics.integrands import (
    cube,
    exponential_moments,
    wave_integral,
    wave_product,
)
from rngcheck.theorems.topics.lectures import cited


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

    def with_g(rng: Any, n: int) -> Any:
        return control_variate(n, np.exp, lambda x: 1 + x, 1.5, rng=rng)

    def without(rng: Any, n: int) -> Any:
        return estimators.monte_carlo(n, np.exp, rng=rng)

    plots = {
        "g = 1 + x": check_rate(lab, "linear-g", with_g, truth, -0.5, n, sigma=sigma),
        "plain": check_rate(lab, "plain", without, truth, -0.5, n, sigma=plain),
    }
    caption = "For $f = e^x$ the slope is the same, and the constant is smaller."
    lab.draw("The error with and without g", caption, overlaid(plots))
    plots["g = 1 + x"].compare_mean(lab, "g = 1 + x: mean")
    for label, errors in plots.items():
        errors.compare_sigma(lab, f"{label}: √N × RMS")
    steps = {}
    for size in dimension:
        estimate, rate = partial(_piecewise, estimators.piecewise_control, size, 0), -0.5 - 1 / size
        name, integral = f"steps-{size}d", wave_integral(size)
        steps[f"d = {size}"] = check_rate(lab, name, estimate, integral, rate, n, replicates=64)
        steps[f"d = {size}"].compare_slope(lab, f"steps, d = {size}: slope")
    lab.draw("A step function as g", "The lines have slopes −(1/2 + 1/d).", overlaid(steps))


def _one_degree_lower(n: int, f: Any, low: Any, high: Any, degree: int, *, rng: Any) -> Any:
    return estimators.piecewise_control(n, f, low, high, max(degree - 1, 0), rng=rng)


def _interpolation(
    lab: Lab,
    piecewise_control: Any,
    smoothness: tuple[int, ...] = (1, 2, 3, 4),
    dimension: tuple[int, ...] = (1, 2, 3),
) -> None:
    caption = "The lines have slopes −(1/2 + r/d)."
    pictures: list[Panel] = []
    for size in dimension:
        plots = {}
        for r in smoothness:
            # Enough subcubes to be past the curvature, and few enough to stay above rounding.
            n = 2 * r**size * {1: 128, 2: 576, 3: 216}.get(size, 3**size) * (8 if r < 3 else 1)
            estimate, rate = partial(_piecewise, piecewise_control, size, r - 1), -0.5 - r / size
            name, integral = f"d={size}-r={r}", wave_integral(size)
            plots[f"r = {r}"] = check_rate(lab, name, estimate, integral, rate, n, replicates=64)
            plots[f"r = {r}"].compare_slope(lab, f"slope, d = {size}, r = {r}")
        pictures.append(overlaid(plots, f"d = {size}" if pictures else ""))
        if len(pictures) == 1:
            lab.draw(f"Piecewise polynomials, d = {size}", caption, *pictures)
    if pictures[1:]:
        lab.draw("Other dimensions", caption, *pictures[1:])


CLAIMS = (
    Claim(
        id="control-variates",
        title="Control variates",
        lecture=cited("Lecture 4, section 14.3.2"),
        topic=topics.VARIANCE,
        statement=(
            r"If $\int g$ is known and $f - g$ is square-integrable, add to $\int g$ the mean of "
            r"$f - g$ at $N$ independent uniform points of $[0, 1]^d$. The root-mean-square error "
            r"is $\sigma(f - g)/\sqrt{N}$. If $g$ is the step function that equals a Lipschitz "
            r"$f$ at the centres of $N$ equal subcubes, it is at most of order $N^{-(1/2 + 1/d)}$."
        ),
        experiment=_given,
        method=estimators.control_variate,
        control=_other_points_for_g,
        control_description="f and g are evaluated at different points, so nothing cancels",
        remarks=(
            r"Here $f(x) = e^x$ with $g(x) = 1 + x$. The steps follow "
            r"$f(x) = \cos(3x_1/d) \cdots \cos(3x_d/d)$, and there $N$ counts the centres too.",
        ),
        limits={"n": SIZES, "dimension": (1, 4)},
    ),
    Claim(
        id="interpolation-control",
        title="Interpolation as a control variate",
        lecture=cited("Lecture 4, theorem 14.4"),
        topic=topics.VARIANCE,
        statement=(
            r"Let $f$ have $r$ bounded derivatives in each variable on $[0, 1]^d$. Let $g$ "
            r"interpolate it, on the same grid in each of many equal subcubes, by a polynomial of "
            r"degree at most $r - 1$ in each variable. With $N$ nodes for $g$ and $N$ independent "
            r"uniform points for $f - g$, the root-mean-square error is at most of order "
            r"$N^{-(1/2 + r/d)}$."
        ),
        experiment=_interpolation,
        method=estimators.piecewise_control,
        control=_one_degree_lower,
        control_description=("the degree is one too low, where r > 1"),
        remarks=(
            r"Here $f(x) = \cos(3x_1/d) \cdots \cos(3x_d/d)$.",
            r"A slip in the lecture: its $N^{1/d}$ subcubes are those along one axis.",
        ),
        limits={"smoothness": (1, 5), "dimension": (1, 4)},
    ),
)
