"""Stratified sampling."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from rngcheck.generators import estimators
from rngcheck.statistics import tails
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import LADDER, check_rate, overlaid
from rngcheck.theorems.topics.integrands import (
    cube,
    exponential_mean,
    exponential_moments,
)


def _last_part_starved(n: int, f: Any, boxes: Any, *, rng: Any) -> Any:
    shares = np.array([high - low for low, high in boxes])
    shares[-1] /= 4
    return estimators.stratified(n, f, boxes, shares, rng=rng)


def _stratified(
    lab: Lab, stratified: Any, n: int = 2**12, cuts: tuple[float, ...] = (0.25, 0.375)
) -> None:
    ends = np.array([0, *sorted(set(cuts)), 1])
    boxes = list(pairwise(ends.tolist()))
    plain = exponential_moments(1)[1]
    sigma = math.sqrt((math.e**2 - 1) / 2 - np.sum(np.diff(np.exp(ends)) ** 2 / np.diff(ends)))
    lab.require(
        "never-worse",
        sigma <= plain,
        f"the formula gives σ = {sigma:.6f}, against {plain:.6f} without strata",
    )
    plots = {
        f"{len(boxes)} strata": check_rate(
            lab,
            "strata",
            lambda rng, n: stratified(n, np.exp, boxes, rng=rng),
            math.e - 1,
            -0.5,
            sigma=sigma,
            n=n,
            replicates=512,
        ),
        "plain": check_rate(
            lab,
            "plain",
            lambda rng, n: estimators.monte_carlo(n, np.exp, rng=rng),
            math.e - 1,
            -0.5,
            sigma=plain,
            n=n,
        ),
    }
    lab.draw(
        "The error with and without strata",
        "Both follow their formula, and the strata lie lower.",
        overlaid(plots),
    )

    def same_in_each(x: Any) -> Any:
        return np.sin(2 * np.pi * np.interp(x, ends, np.arange(len(ends))))

    check_rate(
        lab,
        "equal-means",
        lambda rng, n: stratified(n, same_in_each, boxes, rng=rng),
        0,
        -0.5,
        sigma=0.5**0.5,
        n=n,
    )


def _one_offset(n: int, f: Any, low: Any, high: Any, *, rng: Any) -> Any:
    offset = (rng.random(len(low)) - 0.5) / math.floor(n ** (1 / len(low)) + 1e-9)
    return estimators.midpoint(n, lambda x: f(x + offset), low, high)


def _subcubes(one_per_subcube: Any, size: int, rng: Any, n: int) -> Any:
    return one_per_subcube(n, exponential_mean, *cube(size), rng=rng)


def _rate(
    lab: Lab, one_per_subcube: Any, n: int = 2**12, dimension: tuple[int, ...] = (1, 2, 3)
) -> None:
    plots = {}
    for size in dimension:
        truth, rate, estimate = (
            exponential_moments(size)[0],
            -(1 / 2 + 1 / size),
            partial(_subcubes, one_per_subcube, size),
        )
        plots[f"d = {size}"] = check_rate(lab, f"d={size}", estimate, truth, rate, n=n)
        # f moves by at most L times the distance in the maximum norm.
        runs, lipschitz = [estimate(lab.rng, n) for _ in range(64)], size**0.5 * math.exp(size**0.5)
        scaled = np.array([abs(run.value - truth) for run in runs]) / (
            lipschitz * runs[0].evaluations ** rate
        )
        # By Chebyshev's inequality, at most a quarter of the errors exceed twice the bound.
        message = f"the RMS error is {np.sqrt(np.mean(scaled**2)):.3g} times L·N^{rate:.3g}"
        lab.test(
            f"bound-{size}d", float(tails.binomial_tails(np.sum(scaled > 2), 64, 1 / 4)[1]), message
        )
    lab.draw("One point in each subcube", "The lines have slopes −(1/2 + 1/d).", overlaid(plots))


CLAIMS = (
    Claim(
        id="stratified",
        title="Stratified sampling",
        lecture="Lecture 4, theorem 14.3",
        statement=(
            r"Split the cube into parts $D_i$, and give each $|D_i| N$ points. The "
            r"root-mean-square "
            r"error is $\sqrt{I(f^2) - \sum_i I_i(f)^2/|D_i|}\,/\sqrt{N}$, where $I_i$ integrates "
            r"over $D_i$. That is never more than the plain error, and equals it when $f$ has the "
            r"same mean in every part."
        ),
        experiment=_stratified,
        method=estimators.stratified,
        control=_last_part_starved,
        control_description="the last part gets too few points for its volume",
        remarks=(r"Here $f(x) = e^x$, and $[0, 1]$ is split at the cuts.",),
        limits={"n": (2**12, LADDER[1]), "cuts": (0.02, 0.98)},
    ),
    Claim(
        id="stratified-rate",
        title="One point in each subcube",
        lecture="Lecture 4, section 14.3.1",
        statement=(
            r"With one uniform point in each of $N$ equal subcubes of $[0, 1]^d$, the "
            r"root-mean-square error for an $f$ with Lipschitz constant $L$ is at most "
            r"$L \cdot N^{-(1/2 + 1/d)}$."
        ),
        experiment=_rate,
        method=estimators.one_per_subcube,
        control=_one_offset,
        control_description="all subcubes share one random offset, so the errors do not cancel",
        remarks=(
            r"A slip in the lecture: it speaks of $N^{1/d}$ subcubes. There are $N^{1/d}$ along "
            r"each axis.",
        ),
        limits={"n": LADDER, "dimension": (1, 6)},
    ),
)
