"""Rejection: throw points uniformly under an envelope and keep those under the density.

A density need not be normalised. Every proposal is checked against the envelope, and there are
about a thousand at least, but a peak so narrow that none lands on it cannot be seen.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rngcheck.generators.samplers.inputs import (
    Floats,
    Function,
    RandomSource,
    evaluate,
    positive,
    probabilities,
    refuse_where,
    table_of,
)
from rngcheck.generators.samplers.inversion import from_table
from rngcheck.generators.samplers.trials import Accepted, accept

# An envelope that touches the density may be below it by a rounding error.
_TOUCHING = 1 + 1e-12


def rejection_box(
    n: int,
    density: Function,
    low: ArrayLike,
    high: ArrayLike,
    ceiling: float,
    *,
    max_trials: int | None = None,
    rng: RandomSource = None,
) -> Accepted:
    """Independent values with density f, from uniform points of the box [a, b] × [0, C]::

        X = a + (b − a)·U,    accepted if C·V < f(X)

    Parameters
    ----------
    n : int
        How many values. For a normalised f each takes C·(b − a) trials on average.
    density : callable
        f, for an array of points.
    low, high : float or array_like
        a and b. With d numbers each, points and values are arrays of shape ``(n, d)``.
    ceiling : float
        C, a bound on f.
    max_trials : int, optional
        By default 10^7 + 1000·n. A run that is bound to exceed it is refused early.
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    """
    corner, sides = _box(low, high)
    ceiling = positive("ceiling", ceiling)
    generator = np.random.default_rng(rng)

    def attempt(trials: int) -> tuple[Floats, NDArray[np.bool_]]:
        u = generator.random((trials, sides.size + 1))
        x = corner + sides * (u[:, :-1] if sides.ndim else u[:, 0])
        return x, ceiling * u[:, -1] < _density_under(ceiling, density, x)

    return accept(n, attempt, max_trials, sides.size + 1)


def rejection_envelope(
    n: int,
    density: Function,
    propose: Function,
    proposal_density: Function,
    bound: float,
    *,
    max_trials: int | None = None,
    rng: RandomSource = None,
) -> Accepted:
    """Independent values with density f ≤ M·g, from a sampler for g::

        X ~ g,    accepted if M·g(X)·U < f(X)

    Parameters
    ----------
    n : int
        How many values. For normalised f and g each takes M trials on average.
    density : callable
        f, for an array of points.
    propose : callable
        ``propose(n, rng=generator)`` gives `n` numbers or vectors with density g, as `laplace` and
        the other samplers here do. It must reach every place where f is positive.
    proposal_density : callable
        g, for an array of points.
    bound : float
        M.
    max_trials, rng : optional
        As for `rejection_box`.
    """
    bound = positive("bound", bound)
    generator = np.random.default_rng(rng)

    def attempt(trials: int) -> tuple[Floats, NDArray[np.bool_]]:
        x = np.asarray(propose(trials, rng=generator))
        if x.shape[:1] != (trials,):
            raise ValueError(f"propose must give {trials} proposals, but gave shape {x.shape}")
        envelope = bound * _density("the proposal density", proposal_density, x)
        return x, envelope * generator.random(trials) < _density_under(envelope, density, x)

    return accept(n, attempt, max_trials, width=4)


def rejection_discrete(
    n: int,
    weights: ArrayLike | Mapping[Any, float],
    values: ArrayLike | None = None,
    proposal_weights: ArrayLike | None = None,
    *,
    max_trials: int | None = None,
    rng: RandomSource = None,
) -> Accepted:
    """Independent values from a table f, by proposals from a table g::

        K ~ g,    accepted if U < f(K) / (c·g(K)),    where c = max f/g

    Parameters
    ----------
    n : int
        How many values. Each takes c trials on average.
    weights, values : array_like
        f, as for `from_table`.
    proposal_weights : array_like, optional
        g. By default K is spelled in binary by as few fair coin tosses as will do. Entries beyond
        the end of `weights` are always rejected.
    max_trials, rng : optional
        As for `rejection_box`.
    """
    chances, outcomes = table_of(weights, values)
    tosses = (len(chances) - 1).bit_length()
    coins = proposal_weights is None
    offered = probabilities("proposal_weights", np.ones(2**tosses) if coins else proposal_weights)
    if len(offered) < len(chances) or np.any(chances[offered[: len(chances)] == 0] > 0):
        raise ValueError("proposal_weights must be positive wherever weights are")
    wanted = np.pad(chances, (0, len(offered) - len(chances)))
    ratios = np.divide(wanted, offered, out=np.zeros(len(offered)), where=wanted > 0)
    ratios /= ratios.max()
    generator = np.random.default_rng(rng)

    def attempt(trials: int) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        if coins:
            k = (generator.random((trials, tosses)) < 0.5) @ (1 << np.arange(tosses))
        else:
            k = from_table(trials, offered, rng=generator)
        return k, generator.random(trials) < ratios[k]

    indices = accept(n, attempt, max_trials, tosses + 1)
    return Accepted(outcomes[indices.values], indices.trials)


def _box(low: ArrayLike, high: ArrayLike) -> tuple[Floats, Floats]:
    corner = np.asarray(low, dtype=float)
    sides = np.asarray(np.asarray(high, dtype=float) - corner)
    if sides.ndim > 1 or sides.size == 0 or not np.all(np.isfinite(sides) & (sides > 0)):
        raise ValueError(f"low and high must be finite, with low < high, not {low!r} and {high!r}")
    return corner, sides


def _density(name: str, density: Function, x: Floats) -> Floats:
    heights = evaluate(name, density, x)
    message = name + " must be a number of at least 0, but is {value} at {point}"
    refuse_where(~(heights >= 0), heights, x, message)
    return heights


def _density_under(envelope: Floats | float, density: Function, x: Floats) -> Floats:
    heights = _density("the density", density, x)
    if np.any(heights > envelope * _TOUCHING):
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = np.nan_to_num(heights / envelope, posinf=np.inf)
        message = "the density exceeds its envelope: at {point} it is {value} times as high"
        refuse_where(excess == excess.max(), excess, x, message)
    return heights
