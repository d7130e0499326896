"""Stratified sampling: each part of the region gets its own share of the points."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rngcheck.generators.estimators.box import Box
from rngcheck.generators.estimators.estimate import Estimate, chunks
from rngcheck.generators.estimators.plain import monte_carlo
from rngcheck.generators.samplers.inputs import Function, RandomSource, count, probabilities


def stratified(
    n: int,
    f: Function,
    boxes: Sequence[tuple[ArrayLike, ArrayLike]],
    shares: ArrayLike | None = None,
    *,
    rng: RandomSource = None,
) -> Estimate:
    """∫ f over disjoint `boxes`, each a pair (low, high), as the sum of plain estimates.

    Box Dᵢ gets Nᵢ ≈ vol(Dᵢ)·N points, or a part of N in proportion to `shares`, but at least one.
    """
    parts, source = [Box(low, high) for low, high in boxes], np.random.default_rng(rng)
    _require_disjoint(parts)
    weights = probabilities("shares", [part.volume for part in parts] if shares is None else shares)
    if len(weights) != len(parts):
        raise ValueError(f"shares must have one entry for each of the {len(parts)} boxes")
    total = count("n", n, len(parts))
    sizes = np.diff(np.rint(np.cumsum(weights) * total), prepend=0).clip(min=1).astype(int).tolist()
    estimates = [
        monte_carlo(size, f, *box, rng=source) for size, box in zip(sizes, boxes, strict=True)
    ]
    error = (
        math.hypot(*(each.standard_error or 0 for each in estimates)) if min(sizes) > 1 else None
    )
    return Estimate(math.fsum(map(float, estimates)), error, sum(sizes))


def one_per_subcube(
    n: int, f: Function, low: ArrayLike = 0, high: ArrayLike = 1, *, rng: RandomSource = None
) -> Estimate:
    """One uniform point in each of about n equal subcubes.

    For a Lipschitz f the error is of order N^−(1/2 + 1/d). One point shows no spread, so there is
    no standard error.
    """
    box, source = Box(low, high), np.random.default_rng(rng)
    cuts = box.cuts(count("n", n, 1))
    cells, total = cuts**box.dimension, 0.0
    for chunk in chunks(cells, box.dimension):
        total += box.at(
            f, (box.corners(chunk, cuts) + source.random((len(chunk), box.dimension))) / cuts
        ).sum()
    return Estimate(float(box.volume * total / cells), None, cells)


def _require_disjoint(parts: list[Box]) -> None:
    if len({part.dimension for part in parts}) != 1:
        raise ValueError("boxes must be one or more pairs (low, high) of one dimension")
    sides = np.array([part.sides.ravel() for part in parts])
    lows = np.array([np.broadcast_to(part.low, sides.shape[1]) for part in parts])
    for index, (low, side) in enumerate(zip(lows, sides, strict=True)):
        shared = np.minimum(low + side, (lows + sides)[:index]) - np.maximum(low, lows[:index])
        if len(overlapping := np.flatnonzero((shared > 1e-9 * side).all(axis=1))):
            raise ValueError(f"boxes {overlapping[0]} and {index} overlap")
