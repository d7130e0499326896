"""Markov chain Monte Carlo."""

from typing import Any

import numpy as np
from scipy import stats

from rngcheck.generators import samplers
from rngcheck.theorems import panels, topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import SIZES, check_values, compare_mean
from rngcheck.theorems.topics.lectures import cited

_TARGET = stats.gamma(3)


def _log_density(x: Any) -> Any:
    return 2 * np.log(x) - x


def _uncorrected(states: Any, log_density: Any, propose: Any, log_proposal: Any, rng: Any) -> Any:
    return samplers.metropolis_step(states, log_density, propose, rng=rng)


def _experiment(
    lab: Lab, metropolis_step: Any, n: int = 50_000, steps: int = 10, spread: float = 0.8
) -> None:
    def propose(x: Any, rng: Any) -> Any:
        return x * np.exp(samplers.normal(len(x), std=spread, rng=rng))

    def log_proposal(y: Any, x: Any) -> Any:
        return -np.log(y) - (np.log(y / x) / spread) ** 2 / 2

    def step(states: Any) -> Any:
        return metropolis_step(states, _log_density, propose, log_proposal, rng=lab.rng)

    start = samplers.exponential(3 * n, rng=lab.rng).reshape(n, 3).sum(axis=1)
    first = last = step(start)
    for _ in range(steps - 1):
        last = step(last)
    caption = "Chains that start from the target $f(x) = x^2 e^{-x}/2$ still have it."
    picture = panels.histogram(last, _TARGET.pdf, (0, 10))
    lab.draw(f"{n:,} chains after {steps} steps", caption, picture)
    moved = int(np.sum(first != start))
    if moved:
        lab.test_chance("balance", "P(a move goes up)", np.sum(first > start), moved, 0.5)
    else:
        lab.undecided("balance", f"none of the {n:,} chains moved")
    check_values(lab, "one-step", first, _TARGET)
    check_values(lab, "many-steps", last, _TARGET)
    compare_mean(lab, "mean after one step", _TARGET.mean(), first)
    compare_mean(lab, f"mean after {steps} steps", _TARGET.mean(), last)


CLAIMS = (
    Claim(
        id="metropolis",
        title="Metropolis-Hastings keeps its target",
        lecture=cited("Beyond lecture 1"),
        topic=topics.APPLICATIONS,
        statement=(
            r"From $x$, propose $y$ with density $q(y|x)$. Move there with probability "
            r"$\min(1,\ f(y)\,q(x|y) / (f(x)\,q(y|x)))$, and otherwise stay at $x$. If $x$ has "
            r"density $f$, so has the next state."
        ),
        experiment=_experiment,
        method=samplers.metropolis_step,
        control=_uncorrected,
        control_description="no Hastings correction: the ratio of proposal densities is left out",
        remarks=(
            r"Here $f(x) = x^2 e^{-x}/2$, and the proposal $y = x\,e^{sZ}$, for a normal $Z$ and "
            r"the spread $s$, is not symmetric. Independent chains start from exact draws of $f$, "
            r"so no burn-in is involved.",
            "That a chain from any other start approaches the target needs more: it must be able "
            "to reach every state, and must not cycle.",
        ),
        limits={"n": SIZES, "steps": (1, 10**4), "spread": (0.1, 5)},
    ),
)
