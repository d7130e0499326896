"""An illustration of the best possible rate."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from rngcheck.figure import Layer, Panel
from rngcheck.generators import estimators
from rngcheck.statistics import tails
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.topics.integrands import (
    cube,
)

_METHODS: dict[str, Any] = {
    "plain": estimators.monte_carlo,
    "subcubes": estimators.one_per_subcube,
    "interpolation": partial(estimators.piecewise_control, degree=1),
    "midpoint": lambda n, f, low, high, rng: estimators.midpoint(n, f, low, high),
}
_PEEKING = {"midpoint": lambda n, f, low, high, rng: estimators.midpoint(64 * n, f, low, high)}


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
        errors, bounds, lucky = [], [], 0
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
            lucky += int(np.sum(np.abs(misses) < bounds[-1] / 2))
        layers.append(Layer("points", sizes, errors, role="series", label=name))
        found[name] = lucky, float(np.min(np.divide(errors, bounds)))
    layers.append(Layer("line", sizes, bounds, role="expected", label="lower bound"))
    lab.draw(
        "Errors on random bumps",
        "No method gets below the line.",
        Panel(tuple(layers), "evaluations N", "RMS error", "", "log", "log"),
    )
    for name, (lucky, ratio) in found.items():
        # A sum of k ≥ 8 fair signs falls in a given interval of length √k with chance below 0.6.
        p_value = float(tails.binomial_tails(lucky, len(misses) * len(sizes), 0.6)[1])
        lab.test(
            name, p_value, f"its RMS error is at least {ratio:.3g} times the bound", replicates
        )
        lab.compare(f"{name}: least RMS error, over the bound", "≥ 1", f"{ratio:.3g}")


CLAIMS = (
    Claim(
        id="lower-bound",
        title="No method is faster",
        lecture="Lecture 4, theorem 14.5",
        statement=(
            r"On the functions with $r$ bounded derivatives on $[0, 1]^d$, no randomised method "
            r"with "
            r"$N$ evaluations has a root-mean-square error of smaller order than $N^{-(1/2 + "
            r"r/d)}$."
        ),
        experiment=_experiment,
        method=_METHODS,
        control=_PEEKING,
        control_description="a rule that spends 64 times the evaluations that it declares",
        remarks=(
            "No simulation can prove a bound over all methods. This one only illustrates it, for "
            "the methods of this package.",
            r"The integrand has a bump of random sign in each of about $2N$ subcubes. Any method "
            r"leaves half of them unseen, and their signs alone cause the error that the line "
            r"shows.",
        ),
        limits={"smoothness": (1, 6), "dimension": (1, 4), "replicates": (200, 10**5)},
    ),
)
