"""Uniform points of the unit disk, ball and sphere.

In all of them `n` is the number of points, `dimension` the number of coordinates of each,
`max_trials` as for `rejection_box`, and `rng` anything that `numpy.random.default_rng` accepts.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.samplers.classic import normal
from rngcheck.generators.samplers.inputs import Floats, RandomSource, count
from rngcheck.generators.samplers.trials import Accepted, accept, trial_budget


def disk_polar(n: int, *, rng: RandomSource = None) -> Floats:
    """`n` points of the disk, with radius √U and angle 2πV. The result has shape ``(n, 2)``."""
    points = np.random.default_rng(rng).random((count("n", n), 2))
    radius, angle = np.sqrt(points[:, 0]), 2 * np.pi * points[:, 1]
    points[:, 0] = radius * np.cos(angle)
    points[:, 1] = radius * np.sin(angle)
    return points


def disk_rejection(n: int, *, max_trials: int | None = None, rng: RandomSource = None) -> Accepted:
    """`n` points of the square [−1, 1]² that fell in the disk, after 4/π trials on average."""
    return ball_rejection(n, 2, max_trials=max_trials, rng=rng)


def ball_rejection(
    n: int, dimension: int = 3, *, max_trials: int | None = None, rng: RandomSource = None
) -> Accepted:
    """`n` points of the cube [−1, 1]^d that fell in the ball.

    The ball fills a share π^(d/2) / (2^d·Γ(d/2 + 1)) of the cube: 52% for d = 3, but 0.25% for
    d = 10. Beyond that, use `ball`.
    """
    n, dimension = count("n", n), count("dimension", dimension, least=1)
    share, budget = ball_share(dimension), trial_budget(n, max_trials)
    if n > share * budget:
        raise ValueError(
            f"the acceptance rate is too small: the ball fills {share:.3g} of the cube in "
            f"dimension {dimension}, so {n:,} points would take more than max_trials = "
            f"{budget:,}; ball() and sphere() need no rejection"
        )
    generator = np.random.default_rng(rng)

    def attempt(trials: int) -> tuple[Floats, NDArray[np.bool_]]:
        points = 2 * generator.random((trials, dimension)) - 1
        squares = _squared_lengths(points)
        # The centre has no direction to project along, and no volume either.
        return points, (squares < 1) & (squares > 0)

    return accept(n, attempt, max_trials, dimension)


def sphere_rejection(
    n: int, dimension: int = 3, *, max_trials: int | None = None, rng: RandomSource = None
) -> Accepted:
    """`n` points of the sphere: W / ‖W‖ for each point W of `ball_rejection`."""
    inside = ball_rejection(n, dimension, max_trials=max_trials, rng=rng)
    lengths = np.sqrt(_squared_lengths(inside.values))
    return Accepted(inside.values / lengths[:, None], inside.trials)


def sphere(n: int, dimension: int = 3, *, rng: RandomSource = None) -> Floats:
    """`n` points of the sphere in any dimension: Z / ‖Z‖ for a standard normal vector Z."""
    n, dimension = count("n", n), count("dimension", dimension, least=1)
    points = normal(n * dimension, rng=rng).reshape(n, dimension)
    # Uniforms of exactly 1/2 give the zero vector, which has no direction.
    points[_squared_lengths(points) == 0, 0] = 1
    points /= np.sqrt(_squared_lengths(points))[:, None]
    return points


def ball(n: int, dimension: int = 3, *, rng: RandomSource = None) -> Floats:
    """`n` points of the ball in any dimension: a point of `sphere` at the radius U^(1/d)."""
    generator = np.random.default_rng(rng)
    points = sphere(n, dimension, rng=generator)
    points *= generator.random((len(points), 1)) ** (1 / dimension)
    return points


def ball_share(dimension: int) -> float:
    """The volume of the ball, as a share of the cube around it."""
    return math.exp(dimension / 2 * math.log(math.pi / 4) - math.lgamma(dimension / 2 + 1))


def _squared_lengths(points: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", points, points))
