"""The direction of a vector as independent uniforms, if that direction is uniform."""

import numpy as np
from scipy import special

from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Lapses, Span, joined, sizes

#: x / (|x| + g) is short by s if |x| < g / s, which a normal x is less than (g / s)² of the time.
#: The scale is what the usual guard of 1e-8 comes to when it stands under the root.
GUARDED = Lapses("lie inside the sphere", "x is divided by |x| + 1e-8", scale=1e-4, power=2)
# A point that is nearer to the centre than to the sphere is no near miss.
_GREATEST_SHORTFALL = 0.5


def direction(values: Floats, errors: Floats) -> Span:
    """One uniform fewer than there are coordinates, of which there must be two or more.

    With m coordinates left, the first as a share t of their length has (1 + t)/2 ~ Beta(h, h),
    where h = (m − 1)/2. The last two give an angle.
    """
    least, most = (
        np.sqrt(np.cumsum(each[:, :0:-1] ** 2, axis=1))[:, :0:-1] for each in sizes(values, errors)
    )
    low, high = shares(values[:, :-2], errors[:, :-2], (least, most))
    half = np.arange(values.shape[1] - 1, 1, -1) / 2
    low, high = (special.betainc(half, half, (1 + each) / 2) for each in (low, high))
    return joined((low, high), turn(values[:, -2:], errors[:, -2:]))


def shares(values: Floats, errors: Floats, rest: Span) -> Span:
    """A coordinate over the length of a vector, whose other coordinates have the length `rest`."""
    low, high = values - errors, values + errors
    return (
        low / np.hypot(low, np.where(low > 0, rest[1], rest[0])),
        high / np.hypot(high, np.where(high > 0, rest[0], rest[1])),
    )


def turn(points: Floats, errors: Floats) -> Span:
    """The angle of points in the plane, as a share of the way from −π to π."""
    angle = np.arctan2(points[:, 1], points[:, 0]) / (2 * np.pi) + 0.5
    error_bound = np.arcsin(np.hypot(*errors.T) / np.hypot(*points.T)) / (2 * np.pi)
    # Around the origin the error bound is NaN, and at the seam the angle may lie at either end.
    is_known = (angle >= error_bound) & (angle + error_bound <= 1)
    return np.where(is_known, angle - error_bound, 0.0), np.where(
        is_known, angle + error_bound, 1.0
    )


def polar_angle(heights: Floats, height_errors: Floats, others: Span) -> Span:
    """The angle to an axis, from the coordinate along it and the distance from it."""
    low, high = heights - height_errors, heights + height_errors
    return (
        np.arctan2(np.where(high > 0, others[0], others[1]), high),
        np.arctan2(np.where(low > 0, others[1], others[0]), low),
    )


def sign(values: Floats, errors: Floats | float, rng: np.random.Generator) -> Span:
    """A fair sign, smeared over the lower or the upper half."""
    smear = rng.random(len(values))
    return (smear + (values > errors)) / 2, (smear + (values >= -errors)) / 2


def shortfalls(greatest_lengths: Floats, allowance: float) -> Floats:
    """By how much lengths or sums fall short of 1, where a guarded division may be the cause."""
    misses = 1 - greatest_lengths
    return np.where((misses > allowance) & (misses < _GREATEST_SHORTFALL), misses, 0)


def lengths(values: Floats, errors: Floats) -> Span:
    least, most = sizes(values, errors)
    return np.linalg.norm(least, axis=1), np.linalg.norm(most, axis=1)
