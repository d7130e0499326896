"""Deterministic rules on a grid of subcubes."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from rngcheck.generators.estimators.box import Box
from rngcheck.generators.estimators.estimate import Estimate, chunks
from rngcheck.generators.samplers.inputs import Floats, Function, count


def midpoint(n: int, f: Function, low: ArrayLike = 0, high: ArrayLike = 1) -> Estimate:
    """f at the centres of about n subcubes. With two derivatives the error is of order N^(−2/d)."""
    return product_rule(n, f, low, high)


def product_rule(
    n: int, f: Function, low: ArrayLike = 0, high: ArrayLike = 1, nodes: int = 1
) -> Estimate:
    """Gauss's rule with `nodes` points along each side of each subcube: order N^(−2·nodes/d)."""
    box = Box(low, high)
    size = count("nodes", nodes, 1) ** box.dimension
    cuts, weights = box.cuts(count("n", n, size) // size), gauss_grid(nodes, box.dimension)[1]
    total = sum(float(values.sum(axis=0) @ weights) for _, values in at_nodes(f, box, cuts, nodes))
    return Estimate(box.volume * total / cuts**box.dimension, None, size * cuts**box.dimension)


@functools.cache
def gauss_grid(nodes: int, dimension: int) -> tuple[Floats, Floats]:
    """The product rule's points in the unit cube, and their weights."""
    x, weights = np.polynomial.legendre.leggauss(nodes)
    points = np.array(list(itertools.product((x + 1) / 2, repeat=dimension)))
    return points, np.prod(list(itertools.product(weights / 2, repeat=dimension)), axis=1)


def at_nodes(f: Function, box: Box, cuts: int, nodes: int) -> Iterator[tuple[Floats, Floats]]:
    """For a chunk of subcubes at a time: their corners, and a row of f at the nodes of each."""
    inside = gauss_grid(nodes, box.dimension)[0]
    for chunk in chunks(cuts**box.dimension, inside.size):
        corners = box.corners(chunk, cuts)
        unit = (corners[:, None] + inside).reshape(-1, box.dimension) / cuts
        yield corners, box.at(f, unit).reshape(len(chunk), -1)
