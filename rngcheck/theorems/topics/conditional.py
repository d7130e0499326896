"""Vectors by chained conditional inversion."""

from typing import Any

import numpy as np
from scipy import stats

from rngcheck.generators import samplers
from rngcheck.theorems import panels, topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import SIZES, check_cube, check_values, compare_mean
from rngcheck.theorems.topics.lectures import cited


def _next_coordinate(u: Any, *earlier: Any) -> Any:
    return (earlier[-1] if earlier else 0) - np.log(u)


def _as_printed(u: Any, *earlier: Any) -> Any:
    return (earlier[-1] if earlier else 0) + np.log(u)


def _experiment(
    lab: Lab, quantile: Any, n: int = 50_000, dimension: tuple[int, ...] = (2, 5)
) -> None:
    plane = samplers.conditional(n, [quantile] * 2, rng=lab.rng)
    picture = panels.scatter(plane, ([0, 0, 10], [10, 0, 10]), square=False)
    lab.draw("The points (X, Y)", "They fill the wedge 0 < x < y and thin out upwards.", picture)
    for size in dimension:
        points = samplers.conditional(n, [quantile] * size, rng=lab.rng)
        steps = np.diff(points, prepend=0)
        ordered = np.sum(steps.min(axis=1) > 0)
        lab.test_chance(f"order-{size}d", f"P(in the wedge), d = {size}", ordered, n, 1)
        check_values(lab, f"exponential-{size}d", steps.ravel(), stats.expon())
        check_cube(lab, f"independence-{size}d", "the increments", np.exp(-steps))
        compare_mean(lab, f"mean of the last, d = {size}", size, points[:, -1])
    x, rest = plane[:, 0], plane[:, 1] - plane[:, 0]
    compare_mean(lab, "covariance of X and Y − X", 0, (x - 1) * (rest - 1), effect=1)
    lab.draw(
        "The two increments",
        "X and Y − X are both exponential with mean 1.",
        panels.histogram(x, stats.expon.pdf, (0, 6)),
        panels.histogram(rest, stats.expon.pdf, (0, 6), "y − x"),
    )


CLAIMS = (
    Claim(
        id="conditional-method",
        title="The conditional method",
        lecture=cited("Lecture 0, section 1.1.3"),
        topic=topics.INVERSION,
        statement=(
            r"Draw a vector one coordinate at a time, each by inverting its distribution function "
            r"given the earlier ones at a new, independent uniform $R_i$. For the density "
            r"$e^{-y}$ on $0 < x < y$, and with $R_i$ in place of $1 - R_i$, that gives "
            r"$X = -\ln R_1$ and $Y = X - \ln R_2$, so $X$ and $Y - X$ are independent and "
            r"exponential with mean 1."
        ),
        experiment=_experiment,
        method=_next_coordinate,
        control=_as_printed,
        control_description="(ln R₁, ln R₁R₂), without the minus signs",
        remarks=(
            r"In dimension $d$ the density is $e^{-x_d}$ on the wedge $0 < x_1 < \ldots < x_d$.",
            r"A slip in the lecture: its example ends with $(\ln R_1, \ln R_1 R_2)$. Both "
            r"coordinates need a minus sign.",
        ),
        limits={"n": (SIZES[0], 10**6), "dimension": (2, 50)},
    ),
)
