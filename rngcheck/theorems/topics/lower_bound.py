"""An illustration of the best possible rate."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from rngcheck.figure import Layer, Panel
from rngcheck.generators import estimators
from rngcheck.tails.counts import binomial_tails
from rngcheck.theorems import topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.margins import with_margin
from rngcheck.theorems.topics.integrands import (
    cube,
)
from rngcheck.theorems.topics.lectures import cited

_METHODS: dict[str, Any] = {
    "midpoint": lambda n, f, low, high, rng: estimators.midpoint(n, f, low, high),
    "plain": estimators.monte_carlo,
    "subcubes": estimators.one_per_subcube,
    "interpolation": partial(estimators.piecewise_control, degree=1),
}


def _peeking(n: int, f: Any, low: Any, high: Any, *, rng: Any) -> Any:
    return estimators.midpoint(4 ** len(low) * n, f, low, high)


def _bumps(signs: Any, smoothness: int, x: Any) -> Any:
    """A bump in each subcube, so low that its first r derivatives stay bounded as they multiply."""
    cuts = len(signs)
    cell, inside = np.divmod(np.minimum(x, 1 - 1e-16) * cuts, 1)
    shape = ((4 * inside * (1 - inside)) ** (smoothness + 1)).prod(axis=1)
    return signs[tuple(cell.astype(int).T)] * shape / cuts**smoothness


def _experiment(
    lab: Lab, methods: Any, smoothness: int = 2, dimension: int = 2, replicates: int = 200
) -> None:
    sizes, layers = [2 ** (dimension + k) for k in (2, 4, 6, 8)], []
    one_bump = (4 ** (smoothness + 1) * special.beta(smoothness + 2, smoothness + 2)) ** dimension
    found = {}
    for name, method in methods.items():
        errors, bounds, scaled = [], [], []
        for n in sizes:
            cuts = math.ceil((2 * n) ** (1 / dimension))
            weight = one_bump / cuts ** (smoothness + dimension)
            misses = np.empty(replicates // len(sizes))
            for run in range(len(misses)):
                signs = np.sign(lab.rng.random((cuts,) * dimension) - 0.5)
                estimate = method(
                    n, partial(_bumps, signs, smoothness), *cube(dimension), rng=lab.rng
                )
                misses[run] = estimate.value - weight * signs.sum()
            bounds.append(weight * math.sqrt(cuts**dimension - n))
            errors.append(np.sqrt(np.mean(misses**2)))
            scaled.append(misses / bounds[-1])
        layers.append(Layer("points", sizes, errors, role="series", label=name))
        found[name] = np.concatenate(scaled)
    layers.append(Layer("line", sizes, bounds, role="expected", label="lower bound"))
    lab.draw(
        "Errors on random bumps",
        f"With r = {smoothness} and d = {dimension}, no method is below the line, up to noise.",
        Panel(tuple(layers), "evaluations N", "RMS error", "", "log", "log"),
    )
    for name, multiples in found.items():
        _check_method(lab, name, multiples)


def _check_method(lab: Lab, name: str, multiples: Any) -> None:
    """`multiples` are its errors, each divided by the bound at its size."""
    runs, ratio = len(multiples), math.sqrt(np.mean(multiples**2))
    error = np.std(multiples**2, ddof=1) / math.sqrt(runs) / (2 * ratio) if ratio else 0
    # A sum of k ≥ 8 fair signs falls in a given interval of length √k with probability below 0.6.
    p_value = float(binomial_tails(np.sum(np.abs(multiples) < 1 / 2), runs, 0.6)[1])
    lab.test(name, p_value, f"its RMS error is {with_margin(ratio, error)} times the bound", runs)
    lab.compare(f"{name}: RMS error / bound, over all N", "≥ 1", ratio, error=error)


CLAIMS = (
    Claim(
        id="lower-bound",
        title="No method is faster",
        lecture=cited("Lecture 4, theorem 14.5"),
        topic=topics.VARIANCE,
        statement=(
            r"For each $r$ and $d$ there is a $c > 0$ such that any method with $N$ values of "
            r"$f$, random or not, has a root-mean-square error of at least $c\,N^{-(1/2 + r/d)}$ "
            r"in the worst case: for some $f$ on $[0, 1]^d$ whose $r$-th derivative in each "
            r"variable is at most 1 in size. On other $f$ it may do better."
        ),
        experiment=_experiment,
        method=_METHODS,
        control={"midpoint": _peeking},
        control_description=(
            "the midpoint rule takes four times as many points along each axis as it declares"
        ),
        remarks=(
            "No simulation can prove a bound over all methods. This one only illustrates it, for "
            "the methods of this package.",
            r"The integrand has a bump of random sign in each of about $2N$ subcubes: a product "
            r"of $(4u(1 - u))^{r+1}$ over the axes, scaled so that its derivatives stay bounded. "
            r"Any method leaves half of the bumps unseen, and their signs alone cause the error "
            r"that the line shows.",
        ),
        limits={"smoothness": (1, 6), "dimension": (1, 4), "replicates": (4, 10**5)},
    ),
)
