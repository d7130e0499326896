"""Metropolis-Hastings: a Markov chain that leaves a density f invariant.

From x, propose y ~ q(· | x) and move there with probability

    min(1, f(y)·q(x | y) / (f(x)·q(y | x)))

The ratio of the q's is the Hastings correction. It is 1 for a symmetric proposal.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rngcheck.generators.samplers.inputs import (
    Floats,
    Function,
    RandomSource,
    count,
    evaluate,
    open_uniforms,
    positive,
    refuse_where,
)

# A chain that has accepted none of this many proposals is taken to be stuck.
_STUCK = 1000


def metropolis_step(
    states: ArrayLike,
    log_density: Function,
    propose: Function | float = 1.0,
    log_proposal: Function | None = None,
    *,
    rng: RandomSource = None,
) -> Floats:
    """One step of many independent chains. If the states have density f, so has the result.

    Parameters
    ----------
    states : array_like
        One number or vector for each chain, along the first axis.
    log_density : callable
        ln f up to a constant, for an array of states; −inf where f is 0.
    propose : float or callable
        The standard deviation of a normal random walk, or ``propose(states, rng=generator)``.
    log_proposal : callable, optional
        ``log_proposal(y, x)`` is ln q(y | x). Leave it out only if the proposal is symmetric.
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    """
    x = np.array(states, dtype=float)
    if x.ndim == 0:
        raise ValueError("states must be an array with one state for each chain")
    kernel = _Kernel(log_density, propose, log_proposal, np.random.default_rng(rng))
    return kernel.step(x, kernel.starting_heights(x))[0]


def metropolis_hastings(
    n: int,
    log_density: Function,
    start: ArrayLike,
    propose: Function | float = 1.0,
    log_proposal: Function | None = None,
    *,
    chains: int | None = None,
    burn_in: int = 0,
    rng: RandomSource = None,
) -> Floats:
    """Successive states of a chain. They are dependent, and have density f only in the long run.

    Parameters
    ----------
    n : int
        How many states to keep.
    log_density, propose, log_proposal
        As for `metropolis_step`.
    start : float or array_like
        One state at which f is positive.
    chains : int, optional
        Run this many chains at once, which costs little more than one. The result then has
        shape ``(n, chains, ...)`` instead of ``(n, ...)``.
    burn_in : int
        Steps to make before the first state that is kept.
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    """
    n, burn_in = count("n", n), count("burn_in", burn_in)
    width = 1 if chains is None else count("chains", chains, least=1)
    x = np.repeat(np.asarray(start, dtype=float)[None], width, axis=0)
    kernel = _Kernel(log_density, propose, log_proposal, np.random.default_rng(rng))
    heights = kernel.starting_heights(x)
    path = np.empty((n, *x.shape))
    for index in range(-burn_in, n):
        x, heights = kernel.step(x, heights)
        if index >= 0:
            path[index] = x
    if (proposals := (n + burn_in) * width) >= _STUCK and np.all(x == start) and np.all(path == x):
        raise ValueError(
            f"the acceptance rate is too small: {proposals:,} proposals never moved the chain; "
            "propose smaller steps"
        )
    return path[:, 0] if chains is None else path


@dataclass(frozen=True)
class _Kernel:
    log_density: Function
    propose: Function | float
    log_proposal: Function | None
    generator: np.random.Generator

    def __post_init__(self) -> None:
        if not callable(self.propose):
            positive("the step of a random walk", self.propose)

    def step(self, x: Floats, heights: Floats) -> tuple[Floats, Floats]:
        """The next states, and ln f there."""
        y = self._proposals(x)
        proposed = _logarithms("log_density", self.log_density, y)
        log_ratio = proposed - heights
        if self.log_proposal is not None:
            possible = proposed > -np.inf
            log_ratio[possible] += _correction(self.log_proposal, x[possible], y[possible])
        moves = np.log(1 - self.generator.random(len(x))) <= log_ratio
        whole_states = moves.reshape((-1,) + (1,) * (x.ndim - 1))
        return np.where(whole_states, y, x), np.where(moves, proposed, heights)

    def starting_heights(self, x: Floats) -> Floats:
        heights = _logarithms("log_density", self.log_density, x)
        message = "a chain must start where the density is positive, not at {point}"
        refuse_where(heights == -np.inf, heights, x, message)
        return heights

    def _proposals(self, x: Floats) -> Floats:
        if not callable(self.propose):
            from scipy.special import ndtri

            return np.asarray(x + self.propose * ndtri(open_uniforms(x.shape, self.generator)))
        # A copy, because a proposal written as `x += step` must not move the chain.
        y = np.asarray(self.propose(x.copy(), rng=self.generator), dtype=float)
        if y.shape != x.shape:
            raise ValueError(f"propose must give states of shape {x.shape}, not {y.shape}")
        return y


def _correction(log_proposal: Function, x: Floats, y: Floats) -> Floats:
    forth = _logarithms("log_proposal", log_proposal, y, x)
    message = "log_proposal is {value} at {point}, which propose has just given"
    refuse_where(forth == -np.inf, forth, y, message)
    return _logarithms("log_proposal", log_proposal, x, y) - forth


def _logarithms(name: str, function: Function, *states: Floats) -> Floats:
    values = evaluate(name, function, *states)
    message = name + " must be finite or −inf, but is {value} at {point}"
    refuse_where(~(values < np.inf), values, states[0], message)
    return values
