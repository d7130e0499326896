"""Stratified sampling."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from rngcheck.generators import estimators
from rngcheck.tails.counts import binomial_tails
from rngcheck.theorems import topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.rates import SIZES, check_rate, overlaid, ratios
from rngcheck.theorems.topics.integrands import (
    cube,
    exponential_mean,
    exponential_moments,
)
from rngcheck.theorems.topics.lectures import cited


def _widest_part_starved(n: int, f: Any, boxes: Any, *, rng: Any) -> Any:
    shares = np.array([high - low for low, high in boxes])
    shares[shares.argmax()] /= 4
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

    def over_strata(f: Any, rng: Any, n: int) -> Any:
        return stratified(max(n, len(boxes)), f, boxes, rng=rng)

    def without(rng: Any, n: int) -> Any:
        return estimators.monte_carlo(n, np.exp, rng=rng)

    def same_in_each(x: Any) -> Any:
        return np.sin(2 * np.pi * np.interp(x, ends, np.arange(len(ends))))

    label, estimate = f"{len(boxes)} strata", partial(over_strata, np.exp)
    plots = {
        label: check_rate(lab, "strata", estimate, math.e - 1, -0.5, n, sigma=sigma),
        "plain": check_rate(lab, "plain", without, math.e - 1, -0.5, n, sigma=plain),
    }
    caption = "For $e^x$, each follows the line of its formula, and the strata lie lower."
    lab.draw("The error with and without strata", caption, overlaid(plots))
    plots[label].compare_mean(lab, f"{label}: mean estimate")
    for name, errors in plots.items():
        errors.compare_sigma(lab, f"{name}: √N × RMS error")
    plots[label].compare_slope(lab, f"{label}: slope of the error")
    estimate = partial(over_strata, same_in_each)
    errors = check_rate(lab, "equal-means", estimate, 0, -0.5, n, sigma=0.5**0.5)
    errors.compare_sigma(lab, "equal means: √N × RMS error, against the plain σ")


def _one_offset(n: int, f: Any, low: Any, high: Any, *, rng: Any) -> Any:
    offset = (rng.random(len(low)) - 0.5) / math.floor(n ** (1 / len(low)) + 1e-9)
    return estimators.midpoint(n, lambda x: f(x + offset), low, high)


def _subcubes(one_per_subcube: Any, size: int, rng: Any, n: int) -> Any:
    return one_per_subcube(n, exponential_mean, *cube(size), rng=rng)


def _rate(
    lab: Lab, one_per_subcube: Any, n: int = 2**12, dimension: tuple[int, ...] = (1, 2, 3)
) -> None:
    plots, bounded = {}, {}
    for size in dimension:
        truth, rate = exponential_moments(size)[0], -(1 / 2 + 1 / size)
        estimate = partial(_subcubes, one_per_subcube, size)
        plots[f"d = {size}"] = errors = check_rate(lab, f"d={size}", estimate, truth, rate, n)
        # f moves by at most L times the distance in the maximum norm.
        lipschitz = size**0.5 * math.exp(size**0.5)
        bounded[f"d = {size}"] = replace(errors, constant=lipschitz)
        runs = [estimate(lab.rng, n) for _ in range(64)]
        bound = lipschitz * runs[0].evaluations ** rate
        # By Chebyshev's inequality, at most a quarter of the errors exceed twice the bound.
        beyond = sum(abs(run.value - truth) > 2 * bound for run in runs)
        p_value = float(binomial_tails(beyond, len(runs), 1 / 4)[1])
        lab.test(
            f"bound-{size}d", p_value, f"{beyond} of {len(runs)} errors exceed twice the bound"
        )
        scaled = errors.rms[-1] / errors.sizes[-1] ** rate
        quantity, error = (
            f"d = {size}: error / N^{rate:.3g}".replace("-", "−"),
            scaled * errors.noise,
        )
        lab.compare(quantity, f"≤ L = {lipschitz:.3g}", scaled, error=error)
        errors.compare_slope(lab, f"d = {size}: slope")
    caption = "It stays below 1, and level as N grows."
    lab.draw("The error as a multiple of the bound", caption, ratios(bounded, "bound"))
    lab.draw("The error itself", "The lines have slopes −(1/2 + 1/d).", overlaid(plots))


CLAIMS = (
    Claim(
        id="stratified",
        title="Stratified sampling",
        lecture=cited("Lecture 4, theorem 14.3"),
        topic=topics.VARIANCE,
        statement=(
            r"Split the cube into parts $D_i$, and give each $|D_i| N$ independent uniform "
            r"points. For a square-integrable $f$ the mean squared error is "
            r"$(I(f^2) - \Sigma_i\, I_i(f)^2/|D_i|)/N$, where $I$ integrates over the cube and "
            r"$I_i$ over $D_i$. That is never more than the plain error, and equals it exactly "
            r"when $f$ has the same mean in every part."
        ),
        experiment=_stratified,
        method=estimators.stratified,
        control=_widest_part_starved,
        control_description=("the widest part is sampled a quarter as densely as the others"),
        remarks=(
            r"Here $f(x) = e^x$, and $[0, 1]$ is split at the cuts. The function with equal means "
            r"makes one whole sine wave in each part.",
            r"As in the lecture, $|D_i| N$ is taken to be a whole number; otherwise it is rounded.",
        ),
        limits={"n": SIZES, "cuts": (0.02, 0.98)},
    ),
    Claim(
        id="stratified-rate",
        title="One point in each subcube",
        lecture=cited("Lecture 4, section 14.3.1"),
        topic=topics.VARIANCE,
        statement=(
            r"Cut $[0, 1]^d$ into $N$ equal subcubes, and take one uniform point in each, "
            r"independently. If $f$ has Lipschitz constant $L$ in the maximum norm, the mean of "
            r"$f$ at these points has a root-mean-square error of at most "
            r"$L \cdot N^{-(1/2 + 1/d)}$."
        ),
        experiment=_rate,
        method=estimators.one_per_subcube,
        control=_one_offset,
        control_description="all subcubes share one random offset, so the errors do not cancel",
        remarks=(
            r"Here $f(x) = \exp((x_1 + \ldots + x_d)/\sqrt{d})$, with "
            r"$L = \sqrt{d}\,e^{\sqrt{d}}$, and $N$ is rounded down to a $d$-th power.",
        ),
        limits={"n": SIZES, "dimension": (1, 6)},
    ),
)
