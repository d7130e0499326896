"""Laws on balls and spheres, reduced by their spherical angles."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.generators import samplers
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Lapses, Reduced, VectorLaw, joined, numbers, whole
from rngcheck.laws.vectors.densities import OnSphere
from rngcheck.laws.vectors.directions import (
    GUARDED,
    direction,
    lengths,
    polar_angle,
    shortfalls,
    sign,
)

# The density of the angle is tabulated where it is within e^-60 of its peak. With so many cells,
# cubic interpolation of its integral is right to about 1e-12.
_DEPTH, _CELLS = 60, 4096


class Round(VectorLaw):
    """The uniform law in a ball or on a sphere."""

    def __init__(self, dimension: int, radius: float, solid: bool) -> None:
        self.dimension = whole("dimension", dimension, 2)
        self.radius, self.solid = float(numbers("radius", radius, 0, positive=True)), solid
        self.width = self.dimension if solid else self.dimension - 1
        self.name = (
            f"the uniform law on a {'ball' if solid else 'sphere'} in {dimension} dimensions"
        )
        self.constraint = f"lies {'outside the ball' if solid else 'off the sphere'}"

    @property
    def lapses(self) -> Lapses | None:
        return None if self.solid else GUARDED

    def part(self, index: int) -> str:
        if index < self.dimension - 2:
            return f"the direction along coordinate {index + 1}"
        last = self.dimension
        angle = f"the angle of coordinates {last - 1} and {last} (from −180° to 180°)"
        return (angle, "the radius")[index - last + 2]

    def reduce(self, rows: Floats, rng: np.random.Generator) -> Reduced:
        points = rows / self.radius
        errors = self.rounding.errors(rows) / self.radius + self.rounding.working_unit
        angles, (least, most) = direction(points, errors), lengths(points, errors)
        allowance = self.rounding.tolerance(self.dimension)
        if not self.solid:
            is_off = (least > 1 + allowance) | (most < 1 - allowance)
            return Reduced(*angles, is_off, misses=shortfalls(most, allowance))
        radii = np.minimum(least, 1) ** self.dimension, np.minimum(most, 1) ** self.dimension
        return Reduced(*joined(angles, radii), least > 1 + allowance)

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        draw = samplers.ball if self.solid else samplers.sphere
        return self.radius * draw(n, self.dimension, rng=rng)


class VonMisesFisher(VectorLaw):
    """The angle θ to the mean has the density exp(κ cos θ) sin(θ)^(d − 2). The rest is uniform."""

    constraint = "lies off the sphere, or further from the mean than the law can reach"
    error = 1e-10

    def __init__(self, mu: Any, kappa: Any = 1) -> None:
        from scipy.interpolate import CubicHermiteSpline

        self.mean = numbers("mu", mu, 1)
        self.kappa = float(numbers("kappa", kappa, 0, positive=True))
        self.dimension, self.width = len(self.mean), max(len(self.mean) - 1, 2)
        if self.dimension < 2 or abs(np.linalg.norm(self.mean) - 1) > 1e-4:
            raise InputError("mu must be a unit vector with two or more coordinates")
        self.ends_in_sign = self.dimension == 2
        self.mean /= np.linalg.norm(self.mean)
        self.name = f"a von Mises-Fisher law in {self.dimension} dimensions"
        # An orthogonal matrix whose first column is the mean.
        basis = np.linalg.qr(self.mean[:, None], mode="complete")[0]
        self.basis = basis * np.sign(basis[:, 0] @ self.mean)
        self.window, peak = self._window()
        edges = np.linspace(*self.window, _CELLS + 1)
        nodes, weights = np.polynomial.legendre.leggauss(4)
        half = (edges[1] - edges[0]) / 2
        masses = np.exp(self._log_density(edges[:-1, None] + half * (1 + nodes)) - peak) @ weights
        below = np.concatenate([[0], np.cumsum(masses * half)])
        slopes = np.exp(self._log_density(edges) - peak)
        self.below = CubicHermiteSpline(edges, below / below[-1], slopes / below[-1])

    @property
    def lapses(self) -> Lapses:
        return GUARDED

    def _log_density(self, angles: Floats) -> Floats:
        sines = np.maximum(np.sin(angles), 1e-300)
        pull = 2 * self.kappa * np.sin(angles / 2) ** 2
        return np.asarray((self.dimension - 2) * np.log(sines) - pull)

    def _window(self) -> tuple[tuple[float, float], float]:
        angles = np.concatenate([[0], np.geomspace(1e-6 / (1 + self.kappa) ** 0.5, np.pi, 2**13)])
        heights = self._log_density(angles)
        inside = np.flatnonzero(heights > heights.max() - _DEPTH)
        ends = angles[max(inside[0] - 1, 0)], angles[min(inside[-1] + 1, len(angles) - 1)]
        return ends, float(heights.max())

    def part(self, index: int) -> str:
        around = f"angle {index} around the mean" if self.dimension > 2 else "the side of the mean"
        return around if index else "the angle to the mean"

    def reduce(self, rows: Floats, rng: np.random.Generator) -> Reduced:
        errors = self.rounding.errors(rows) + self.rounding.working_unit
        least, most = lengths(rows, errors)
        points, errors = rows @ self.basis, errors @ np.abs(self.basis)
        rest = points[:, 1:], errors[:, 1:]
        # Samplers find cos θ first, so that its rounding comes back in sin²θ.
        near, far = lengths(*rest)
        unit = self.rounding.working_unit
        sines = np.sqrt(np.maximum(near**2 - unit, 0)), np.sqrt(far**2 + unit)
        low, high = polar_angle(points[:, 0], errors[:, 0], sines)
        allowance = self.rounding.tolerance(self.dimension)
        is_off = (least > 1 + allowance) | (most < 1 - allowance) | (low > self.window[1])
        angle = self.below(np.clip(low, *self.window)), self.below(np.clip(high, *self.window))
        around = direction(*rest) if self.dimension > 2 else sign(points[:, 1], errors[:, 1], rng)
        misses = np.where(low > self.window[1], 0, shortfalls(most, allowance))
        return Reduced(*joined(angle, around), is_off, misses=misses)

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        from scipy import stats

        return stats.vonmises_fisher(self.mean, self.kappa).rvs(n, random_state=rng)


def ball(dimension: int, radius: float = 1.0) -> Round:
    """Uniform inside a ball about the origin."""
    return Round(dimension, radius, solid=True)


def sphere(
    dimension: int, radius: float = 1.0, *, density: Callable[..., Any] | None = None
) -> VectorLaw:
    """Uniform on the surface of that ball; `dimension` counts the coordinates.

    In three dimensions, `density` may give a density by solid angle instead, normalised or not:
    a function of unit vectors, one to a row, or of x, y and z.
    """
    uniform = Round(dimension, radius, solid=False)
    if density is None:
        return uniform
    if uniform.dimension != 3:
        raise InputError("a density needs sphere(3); on a circle, check the angle's laws.density")
    return OnSphere(density, uniform.radius)
