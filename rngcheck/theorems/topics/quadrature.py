"""Deterministic rules, and how they fare against Monte Carlo."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rngcheck.figure import Layer, Panel
from rngcheck.generators import estimators
from rngcheck.theorems import topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.rates import SIZES, check_rate, overlaid
from rngcheck.theorems.topics.integrands import (
    cube,
    exponential_mean,
    exponential_moments,
)
from rngcheck.theorems.topics.lectures import cited

# With more parts along an axis, the error would drown in rounding.
_MOST_CUTS = 2**12
# Two grids give a slope, and a third shows that it is a line.
_LEAST_GRIDS = 3


def _low_corners(n: int, f: Any, low: Any = 0, high: Any = 1) -> Any:
    half_step = 0.5 / math.floor(n ** (1 / np.size(low)) + 1e-9)
    return estimators.midpoint(n, lambda x: f(x - half_step), low, high)


def _sawtooth(n: int, x: Any) -> Any:
    """The distance to the nearest node. Its slope is ±1, and its integral 1/(4n)."""
    return np.abs(x * n % 1 - 0.5) / n


def _midpoint(lab: Lab, midpoint: Any, n: int = 2**12) -> None:
    def smooth(rng: Any, n: int) -> Any:
        return midpoint(n, np.exp)

    def worst_case(rng: Any, n: int) -> Any:
        """1 plus the error, as the integral itself changes with n."""
        found = midpoint(n, partial(_sawtooth, n))
        return replace(found, value=1 + 1 / (4 * n) - found.value)

    cases = {
        "exp": (smooth, math.e - 1, -2, math.e / 24),
        "sawtooth": (worst_case, 1, -1, 1 / 4),
    }
    plots = {
        name: replace(check_rate(lab, name, rule, truth, rate, n), constant=bound)
        for name, (rule, truth, rate, bound) in cases.items()
    }
    caption = "The lines are the bounds: $e/(24n^2)$ for $e^x$, and $1/(4n)$ for a sawtooth."
    picture = replace(overlaid(plots, y_label="error"), x_label="parts n")
    lab.draw("The error of the midpoint rule", caption, picture)
    for name, (rule, truth, rate, bound) in cases.items():
        scaled = abs(rule(None, n).value - truth) / n**rate
        quantity = f"{name}: {'n²' if rate == -2 else 'n'} × error"
        message = f"{quantity} is {scaled:.4g}, and the bound {bound:.4g}"
        lab.require(f"{name}-bound", scaled <= bound * (1 + 1e-6), message)
        lab.compare(quantity, f"≤ {bound:.4g}", f"{scaled:.4g}")
        plots[name].compare_slope(lab, f"{name}: slope of the error")
    limit, scaled = (math.e - 1) / 24, n**2 * (math.e - 1 - smooth(None, n).value)
    message = f"for exp, n² × error is {scaled:.4g}, and tends to {limit:.4g}"
    lab.require("exp-limit", math.isclose(scaled, limit, rel_tol=1e-2), message)
    lab.compare("exp: its limit, (e − 1)/24", f"{limit:.4g}", f"{scaled:.4g}")


def _product_rule(lab: Lab, product_rule: Any, size: int, n: int) -> list[Layer]:
    """Check the slope in one dimension, and give its marks."""
    truth, most = exponential_moments(size)[0], min(n ** (1 / size) + 1e-9, _MOST_CUTS)
    cuts = np.unique(np.geomspace(1, most, 8).astype(int))
    results = [product_rule(int(k) ** size, exponential_mean, *cube(size)) for k in cuts]
    sizes, errors = np.array(
        [[each.evaluations, abs(each.value / truth - 1)] for each in results]
    ).T
    name = f"product-rule-{size}d"
    if len(cuts) < _LEAST_GRIDS:
        lab.undecided(name, f"{_LEAST_GRIDS} grids need n ≥ {_LEAST_GRIDS**size:,}")
    else:
        slope = round(float(np.log(errors[-1] / errors[-2]) / np.log(sizes[-1] / sizes[-2])), 3)
        message = f"the error falls as N^{slope:g}, against N^{-2 / size:.3g}".replace("-", "−")
        lab.require(name, math.isclose(slope, -2 / size, rel_tol=0.02), message)
        lab.compare(f"slope of midpoints, d = {size}", round(-2 / size, 3), slope)
    claimed = errors[0] * sizes ** (-2 / size)
    return [
        Layer("points", sizes, errors, role="series", label=f"midpoints, d = {size}"),
        Layer("line", sizes, claimed, role="series"),
    ]


def _curse(
    lab: Lab, product_rule: Any, n: int = 2**20, dimension: tuple[int, ...] = (2, 4, 6)
) -> None:
    layers = [each for size in dimension for each in _product_rule(lab, product_rule, size, n)]
    size, ends = max(dimension), np.array([1, n])
    truth, sigma = exponential_moments(size)
    label = f"Monte Carlo, d = {size}"
    layers.append(Layer("line", ends, sigma / truth / np.sqrt(ends), role="expected", label=label))
    caption = "The lines have slopes −2/d, which equals Monte Carlo's −1/2 at d = 4."
    picture = Panel(tuple(layers), "evaluations N", "relative error", "", "log", "log")
    lab.draw("The error against N", caption, picture)

    def plain(rng: Any, n: int) -> Any:
        return estimators.monte_carlo(n, exponential_mean, *cube(size), rng=rng)

    def gauss(rng: Any, n: int) -> Any:
        return estimators.product_rule(n, exponential_mean, *cube(2), nodes=2)

    errors = check_rate(lab, f"monte-carlo-{size}d", plain, truth, -0.5, 2**12, sigma=sigma)
    errors.compare_slope(lab, f"slope of Monte Carlo, d = {size}")
    errors = check_rate(lab, "two-Gauss-nodes-2d", gauss, exponential_moments(2)[0], -2, 2**12)
    errors.compare_slope(lab, "slope of Gauss's rule of order r = 4, d = 2")


CLAIMS = (
    Claim(
        id="midpoint-rule",
        title="The midpoint rule",
        lecture=cited("Lecture 0, section 1.1.4"),
        topic=topics.QUADRATURE,
        statement=(
            r"The mean of $f$ at the centres of $n$ equal parts of $[0, 1]$ differs from "
            r"$\int_0^1 f$ by at most $M_1/(4n)$ if the slope of $f$ is at most $M_1$ in size, "
            r"and by at most $M_2/(24n^2)$ if its second derivative is at most $M_2$ in size."
        ),
        experiment=_midpoint,
        method=estimators.midpoint,
        control=_low_corners,
        control_description="f is taken at the left end of each part",
        remarks=(
            r"Here $f(x) = e^x$, with $M_2 = e$. The sawtooth is the distance to the nearest "
            r"centre, with $M_1 = 1$. It depends on $n$, and attains the first bound. Nothing is "
            r"random here.",
        ),
        limits={"n": (SIZES[0], 2**16)},
    ),
    Claim(
        id="curse-of-dimension",
        title="The curse of dimension",
        lecture=cited("Lecture 0; lecture 4"),
        topic=topics.QUADRATURE,
        statement=(
            r"For an $f$ with $r$ bounded derivatives in each of $d$ variables, a product rule of "
            r"order $r$ on $N$ points has an error at most of order $N^{-r/d}$. Monte Carlo has "
            r"$N^{-1/2}$ in every dimension, and so the better rate beyond $d = 2r$. Midpoints "
            r"have $r = 2$, and fall behind beyond $d = 4$."
        ),
        experiment=_curse,
        method=estimators.midpoint,
        control=_low_corners,
        control_description="f is taken at a corner of each subcube, not at its centre",
        remarks=(
            r"Here $f(x) = \exp((x_1 + \ldots + x_d)/\sqrt{d})$ on $[0, 1]^d$.",
            r"The better rate wins only in the end: at small $N$ the constants decide.",
        ),
        limits={"n": (SIZES[0], 2**24), "dimension": (1, 20)},
    ),
)
