"""Plain Monte Carlo, and its variants that change how points are drawn."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rngcheck.generators.estimators.box import Box, values_of
from rngcheck.generators.estimators.estimate import Estimate, mean_of
from rngcheck.generators.samplers.inputs import (
    Floats,
    Function,
    RandomSource,
    count,
    positive,
    refuse_where,
)


def monte_carlo(
    n: int, f: Function, low: ArrayLike = 0, high: ArrayLike = 1, *, rng: RandomSource = None
) -> Estimate:
    """∫ f over a box ≈ volume · (1/N) Σ f(tᵢ), for independent uniform tᵢ. The error is σ(f)/√N."""
    box, source = Box(low, high), np.random.default_rng(rng)
    mean = mean_of(
        lambda k: box.at(f, source.random((k, box.dimension))), count("n", n, 1), box.dimension
    )
    return mean.estimate(box.volume)


def antithetic(
    n: int, f: Function, low: ArrayLike = 0, high: ArrayLike = 1, *, rng: RandomSource = None
) -> Estimate:
    """The same from n/2 points and their mirror images, which cancels the odd part of f."""
    box, source, pairs = Box(low, high), np.random.default_rng(rng), count("n", n, 2) // 2

    def terms(k: int) -> Floats:
        unit = source.random((k, box.dimension))
        return box.at(f, unit) + box.at(f, 1 - unit)

    return mean_of(terms, pairs, box.dimension).estimate(box.volume / 2, evaluations=2 * pairs)


def weighted(
    n: int, f: Function, draw: Function, total_weight: float = 1.0, *, rng: RandomSource = None
) -> Estimate:
    """∫ f·ω ≈ W · (1/N) Σ f(tᵢ), where W = ∫ ω and ``draw(k, rng=rng)`` has density ω/W."""
    source = np.random.default_rng(rng)
    mean = mean_of(lambda k: values_of(f, _drawn(draw, k, source)), count("n", n, 1))
    return mean.estimate(positive("total_weight", total_weight))


def importance_sampling(
    n: int, f: Function, draw: Function, density: Function, *, rng: RandomSource = None
) -> Estimate:
    """∫ f ≈ (1/N) Σ f(tᵢ)/p(tᵢ), where ``draw(k, rng=rng)`` has the normalised density p."""
    source = np.random.default_rng(rng)

    def terms(k: int) -> Floats:
        points = _drawn(draw, k, source)
        heights = values_of(density, points, "the density")
        refuse_where(
            heights <= 0, heights, points, "the density is {value} at the drawn point {point}"
        )
        return values_of(f, points) / heights

    return mean_of(terms, count("n", n, 1)).estimate()


def _drawn(draw: Function, k: int, source: np.random.Generator) -> Any:
    points = np.asarray(draw(k, rng=source))
    if points.shape[:1] != (k,):
        raise ValueError(f"draw({k}, rng=rng) must give {k} points, not shape {points.shape}")
    return points
