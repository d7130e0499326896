"""The inverse transform: X = F⁻¹(U), where F⁻¹(u) = inf{x: F(x) ≥ u}, has law F."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rngcheck.generators.samplers.inputs import (
    Floats,
    Function,
    RandomSource,
    count,
    evaluate,
    open_uniforms,
    refuse_where,
    table_of,
)
from rngcheck.generators.samplers.quantile_search import generalised_inverse

_PROBES = (np.arange(1024) + 0.5) / 1024


def from_quantile(n: int, quantile: Function, *, rng: RandomSource = None) -> Floats:
    """Independent values of ``quantile(U)``.

    Parameters
    ----------
    n : int
        How many values.
    quantile : callable
        F⁻¹, for an array of numbers in (0, 1). It is refused if it is seen to fall.
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    """
    n = count("n", n)
    probed = _finite_quantiles("the quantile function", quantile, _PROBES)
    falls = np.diff(probed) < -1e-9 * np.abs(probed[1:])
    message = "the quantile function must not fall, but drops to {value} at u = {point}"
    refuse_where(falls, probed[1:], _PROBES[1:], message)
    return _finite_quantiles("the quantile function", quantile, open_uniforms(n, rng))


def from_cdf(
    n: int, cdf: Function, low: float = -np.inf, high: float = np.inf, *, rng: RandomSource = None
) -> Floats:
    """Independent values from a distribution function alone, which may jump or stay flat.

    Each value is the smallest double x with ``cdf(x) >= U``, so atoms come out exactly.

    Parameters
    ----------
    n : int
        How many values. Each costs about 45 evaluations of `cdf`.
    cdf : callable
        F, for an array of points. It is refused if it is seen to fall or to leave [0, 1].
    low, high : float
        `cdf` is evaluated only between these. ``cdf(low)`` is the mass of an atom at `low`.
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    """
    return generalised_inverse(cdf, open_uniforms(count("n", n), rng), low, high)


def from_table(
    n: int,
    weights: ArrayLike | Mapping[Any, float],
    values: ArrayLike | None = None,
    *,
    rng: RandomSource = None,
) -> NDArray[Any]:
    """Independent values from a finite table: the first whose running total reaches U.

    Parameters
    ----------
    n : int
        How many values.
    weights : array_like or mapping
        Proportional to the probabilities. A mapping gives the values too.
    values : array_like, optional
        Numbers or labels. By default 0, 1, 2, ...
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    """
    chances, outcomes = table_of(weights, values)
    totals = np.cumsum(chances)
    return outcomes[np.searchsorted(totals / totals[-1], open_uniforms(count("n", n), rng))]


def conditional(n: int, quantiles: Sequence[Function], *, rng: RandomSource = None) -> Floats:
    """Independent vectors, each coordinate by inverting its law given the earlier ones::

        X₁ = F₁⁻¹(U₁),    X₂ = F₂⁻¹(U₂ | X₁),    X₃ = F₃⁻¹(U₃ | X₁, X₂),    ...

    Parameters
    ----------
    n : int
        How many vectors. The result has shape ``(n, len(quantiles))``.
    quantiles : sequence of callable
        ``first(u)``, ``second(u, x1)``, ``third(u, x1, x2)``, ..., each for arrays.
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    """
    if not isinstance(quantiles, Sequence) or not quantiles:
        raise ValueError("quantiles must be a list with one function for each coordinate")
    points = open_uniforms((count("n", n), len(quantiles)), rng)
    coordinates: list[Floats] = []
    for u, quantile in zip(points.T, quantiles, strict=True):
        name = f"quantile function {len(coordinates) + 1}"
        coordinates.append(_finite_quantiles(name, quantile, u, *coordinates))
    return np.stack(coordinates, axis=1)


def _finite_quantiles(name: str, quantile: Function, u: Floats, *given: Floats) -> Floats:
    x = evaluate(name, quantile, u, *given)
    refuse_where(~np.isfinite(x), x, u, name + " gave {value} at u = {point}")
    return x
