"""Deterministic rules, and how they fare against Monte Carlo."""

import math
from functools import partial
from typing import Any

import numpy as np

from rngcheck.figure import Layer, Panel
from rngcheck.generators import estimators
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import check_rate, overlaid
from rngcheck.theorems.topics.integrands import (
    cube,
    exponential_mean,
    exponential_moments,
)


def _low_corners(n: int, f: Any, low: Any = 0, high: Any = 1) -> Any:
    half_step = 0.5 / math.floor(n ** (1 / np.size(low)) + 1e-9)
    return estimators.midpoint(n, lambda x: f(x - half_step), low, high)


def _sawtooth(n: int, x: Any) -> Any:
    """The distance to the nearest node. Its slope is ±1, and its integral 1/(4n)."""
    return np.abs(x * n % 1 - 0.5) / n


def _midpoint(lab: Lab, midpoint: Any, n: int = 2**12) -> None:
    def worst_case(rng: Any, n: int) -> float:
        return float(1 + 1 / (4 * n) - midpoint(n, partial(_sawtooth, n)).value)

    plots = {
        "two derivatives": check_rate(
            lab, "two-derivatives", lambda rng, n: midpoint(n, np.exp), math.e - 1, -2, n=n
        ),
        "one derivative": check_rate(lab, "one-derivative", worst_case, 1, -1, n=n),
    }
    lab.draw("The error of the midpoint rule", "The lines have slopes −2 and −1.", overlaid(plots))
    for name, scaled, constant in (
        ("n² × error for exp", n**2 * (math.e - 1 - midpoint(n, np.exp).value), (math.e - 1) / 24),
        ("n × error for the sawtooth", n * (worst_case(None, n) - 1), 1 / 4),
    ):
        lab.require(
            name.split()[-1],
            math.isclose(scaled, constant, rel_tol=1e-2),
            f"{name} is {scaled:.6g}",
        )
        lab.compare(name, constant, scaled)


def _curse(
    lab: Lab, product_rule: Any, n: int = 2**20, dimension: tuple[int, ...] = (2, 4, 6)
) -> None:
    layers = []
    for size in dimension:
        truth, sigma = exponential_moments(size)
        cuts = np.unique(np.geomspace(2, n ** (1 / size), 8).astype(int))
        results = [product_rule(int(k) ** size, exponential_mean, *cube(size)) for k in cuts]
        sizes, errors = np.array(
            [[each.evaluations, abs(each.value / truth - 1)] for each in results]
        ).T
        layers += [Layer("line", sizes, errors, role="series", label=f"product rule, d = {size}")]
        slope = float(np.log(errors[-1] / errors[-2]) / np.log(sizes[-1] / sizes[-2]))
        order = "faster than" if slope < -0.51 else "slower than" if slope > -0.49 else "as fast as"
        message = f"the error falls as N^{slope:.3f}, {order} Monte Carlo's"
        lab.require(f"product-rule-{size}d", math.isclose(slope, -2 / size, rel_tol=0.02), message)
        lab.compare(f"d = {size}: slope of the product rule", round(-2 / size, 3), round(slope, 3))
    ends = np.array([4, n])
    layers.append(
        Layer("line", ends, sigma / truth / np.sqrt(ends), role="expected", label="Monte Carlo")
    )
    caption = (
        "The product rule's line flattens as d grows, and is parallel to Monte Carlo's at d = 4."
    )
    lab.draw(
        "Relative error against N",
        caption,
        Panel(tuple(layers), "evaluations N", "relative error", "", "log", "log"),
    )
    check_rate(
        lab,
        f"monte-carlo-{size}d",
        lambda rng, n: estimators.monte_carlo(n, exponential_mean, *cube(size), rng=rng),
        truth,
        -0.5,
        sigma=sigma,
    )
    check_rate(
        lab,
        "two-Gauss-nodes-2d",
        lambda rng, n: estimators.product_rule(n, exponential_mean, *cube(2), nodes=2),
        exponential_moments(2)[0],
        -2,
    )


CLAIMS = (
    Claim(
        id="midpoint-rule",
        title="The midpoint rule",
        lecture="Lecture 0, section 1.1.4",
        statement=(
            r"The mean of $f$ at the centres of $n$ equal parts of $[0, 1]$ differs from $\int f$ "
            r"by "
            r"at most $\max|f'|/(4n)$, and by at most $\max|f''|/(24n^2)$ if $f$ has two "
            r"derivatives."
        ),
        experiment=_midpoint,
        method=estimators.midpoint,
        control=_low_corners,
        control_description="f is taken at the left end of each part",
        remarks=(
            "The first bound is attained by the distance to the nearest centre, a sawtooth that "
            "depends on n.",
        ),
        limits={"n": (2**9, 2**16)},
    ),
    Claim(
        id="curse-of-dimension",
        title="The curse of dimension",
        lecture="Lectures 0 and 4",
        statement=(
            r"A rule of order $r$ along each of $d$ axes has an error of order $N^{-r/d}$ in the "
            r"number of points, so $N^{-2/d}$ for midpoints. Monte Carlo has $N^{-1/2}$ in every "
            r"dimension, and overtakes the midpoint rule beyond $d = 4$."
        ),
        experiment=_curse,
        method=estimators.midpoint,
        control=_low_corners,
        control_description="f is taken at a corner of each subcube, not at its centre",
        limits={"n": (2**18, 2**24), "dimension": (2, 10)},
    ),
)
