"""Control variates: ∫ f = ∫ g + ∫ (f − g), with only the difference left to chance."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from rngcheck.generators.estimators.box import Box
from rngcheck.generators.estimators.estimate import Estimate, Mean, mean_of
from rngcheck.generators.estimators.quadrature import at_nodes, gauss_grid
from rngcheck.generators.samplers.inputs import Floats, Function, RandomSource, count, finite


def control_variate(
    n: int,
    f: Function,
    g: Function,
    integral_of_g: float,
    low: ArrayLike = 0,
    high: ArrayLike = 1,
    *,
    rng: RandomSource = None,
) -> Estimate:
    """With a given g. The error is σ(f − g)/√N."""
    box, source = Box(low, high), np.random.default_rng(rng)

    def terms(k: int) -> Floats:
        unit = source.random((k, box.dimension))
        return box.at(f, unit) - box.at(g, unit, "the control")

    mean = mean_of(terms, count("n", n, 1), box.dimension)
    return mean.estimate(box.volume, finite("integral_of_g", integral_of_g))


def piecewise_control(
    n: int,
    f: Function,
    low: ArrayLike = 0,
    high: ArrayLike = 1,
    degree: int = 0,
    *,
    rng: RandomSource = None,
) -> Estimate:
    """g interpolates f in each subcube by a polynomial; degree 0 is a step function.

    Half of the evaluations build g and half go to f − g. If f has r = degree + 1 bounded
    derivatives, the error is of order N^−(1/2 + r/d).
    """
    box, source, nodes = Box(low, high), np.random.default_rng(rng), count("degree", degree) + 1
    size = nodes**box.dimension
    cuts = box.cuts(count("n", n, 2 * size) // (2 * size))
    cells = cells_left = cuts**box.dimension
    points_left, weights = size * cells, gauss_grid(nodes, box.dimension)[1]
    integral, rest = 0.0, Mean()
    for corners, values in at_nodes(f, box, cuts, nodes):
        integral += float(values.sum(axis=0) @ weights) / cells
        # So many of the uniform points fall in this chunk of subcubes.
        here = (
            int(source.binomial(points_left, len(corners) / cells_left))
            if len(corners) < cells_left
            else points_left
        )
        points_left, cells_left = points_left - here, cells_left - len(corners)
        cell = (source.random(here) * len(corners)).astype(np.intp)
        inside = source.random((here, box.dimension))
        g = _interpolate(values, cell, inside, nodes)
        rest.add(box.at(f, (corners.take(cell, axis=0) + inside) / cuts) - g)
    return rest.estimate(box.volume, box.volume * integral, 2 * size * cells)


@functools.cache
def _to_legendre(nodes: int) -> Floats:
    x = np.polynomial.legendre.leggauss(nodes)[0]
    return np.asarray(np.linalg.inv(np.polynomial.legendre.legvander(x, nodes - 1)), float)


def _interpolate(values: Floats, cell: np.ndarray, inside: Floats, nodes: int) -> Floats:
    """Lagrange interpolation, one axis after another."""
    if nodes == 1:
        return values[:, 0].take(cell)
    result = np.empty(len(cell))
    step = max(2**20 // values.shape[1], 1)
    for start in range(0, len(cell), step):
        table = values.take(cell[start : start + step], axis=0)
        for x in inside[start : start + step].T:
            basis = np.polynomial.legendre.legvander(2 * x - 1, nodes - 1) @ _to_legendre(nodes)
            table = np.einsum("pk,pkr->pr", basis, table.reshape(len(x), nodes, -1))
        result[start : start + step] = table[:, 0]
    return result
