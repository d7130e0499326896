"""Cuts the line into cells and finds the chance of each, with room for rounding and error.

Only the CDF is used, so a law needs neither quantiles nor moments.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.precision import Precision

_MOST_CELLS = 30_000
_SINGLE_VALUES = 8192


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell j is (borders[j−1], borders[j]]; the first and the last are unbounded.

    P(value ≤ borders[j]) lies between `least[j]` and `most[j]`.
    """

    law: ScalarLaw
    precision: Precision
    borders: Floats
    least: Floats
    most: Floats
    error: float

    @cached_property
    def chances(self) -> Floats:
        """The best guess at P(value ≤ border), with 0 before and 1 after."""
        return np.concatenate([[0], (self.least + self.most) / 2, [1]])

    @cached_property
    def doubts(self) -> Floats:
        """How far off each of `chances` may be."""
        return np.concatenate(
            [[0], (self.most - self.least) / 2 + self.error + self.precision.grain, [0]]
        )

    @cached_property
    def values_per_cell(self) -> Floats:
        """How many different values each cell can hold."""
        left, right = self.borders[:-1], self.borders[1:]
        spacing = self.precision.spacing(np.maximum(np.abs(left), np.abs(right)))
        return np.concatenate(
            [[1], np.maximum((right - left) / np.maximum(spacing, self.law.blur), 1), [1]]
        )

    def span(self, first: int, last: int) -> str:
        """The cells from `first` up to but not including `last`, in words."""
        place, borders, whole = self.law.place, self.borders, self.precision.is_whole
        low = borders[first - 1] + whole if first else self.law.support[0]
        high = borders[last - 1] if last <= len(borders) else self.law.support[1]
        if low == high or (
            np.isfinite(high - low)
            and high - low <= self.precision.spacing(np.array([high]))[0] * (not whole)
        ):
            return f"at {place(high)}"
        if first == 0:
            return f"{'up to' if whole else 'below'} {place(high)}"
        if last > len(borders):
            return f"from {place(low)} up" if whole else f"beyond {place(low)}"
        if place(low) == place(high):
            return f"between {low:.17g} and {high:.17g}"
        return (
            f"from {place(low)} to {place(high)}"
            if whole
            else f"between {place(low)} and {place(high)}"
        )


def make_grid(law: ScalarLaw, precision: Precision, pilot: Floats, count: int) -> Grid:
    """Cells for `count` draws: even in the body, and shrinking with the mass left in each tail."""
    cells = int(np.clip(count / 32, 16, 48 if law.is_slow else 2048))
    floor = max(0.01 / count, 4 * law.error)
    points, chances, error = _start(law, precision, pilot, floor)
    points, chances = _refined(law, precision, points, chances, cells, max(floor, 4 * error))
    error = max(error, _fall(chances) * 2)
    chances = np.maximum.accumulate(chances)
    # Inside a stretch without mass, borders tell nothing.
    kept = np.diff(chances, prepend=0) + np.diff(chances, append=1) > 0
    points, chances = points[kept], chances[kept]
    slack = precision.slack(points) + law.blur
    gaps = np.minimum(np.diff(points, prepend=-np.inf), np.diff(points, append=np.inf))
    matters = slack > 1e-9 * gaps
    least, most = chances.copy(), chances.copy()
    least[matters] = np.fmin(law.below((points - slack)[matters]), chances[matters])
    most[matters] = np.fmax(law.below((points + slack)[matters]), chances[matters])
    least, most = (np.maximum.accumulate(np.clip(each, 0, 1)) for each in (least, most))
    return Grid(law, precision, points, least, most, error)


def _fall(chances: Floats) -> float:
    return float((np.maximum.accumulate(chances) - chances).max())


def _start(
    law: ScalarLaw, precision: Precision, pilot: Floats, floor: float
) -> tuple[Floats, Floats, float]:
    """Points across the pilot and into both tails. A CDF is trusted only while it behaves."""
    inner = np.clip(pilot, *law.support)
    width = max(inner[-1] / 2 - inner[0] / 2, float(precision.spacing(inner[-1:])[0]))
    points = np.unique(precision.borders(np.linspace(inner[0] / 2, inner[-1] / 2, 9) * 2))
    chances = law.below(points)
    if np.isnan(chances).all():
        raise InputError(f"{law.name} gives NaN near {points[0]:.6g}")
    points, chances = points[~np.isnan(chances)], chances[~np.isnan(chances)]
    if _fall(chances) > 0.01:
        raise InputError(
            f"{law.name} falls between {points[0]:.6g} and {points[-1]:.6g}, so it is no CDF; "
            "for a density use laws.density, and give low and high if it holds only between them"
        )
    left = _tail(law, precision, points[0], chances[0], -width, floor)
    right = _tail(law, precision, points[-1], 1 - chances[-1], width, floor)
    stuck = max(left[2], right[2])
    if stuck > 0.01:
        raise InputError(f"{law.name} does not run from 0 to 1, so it is no CDF")
    points, first = np.unique([*left[0], *points, *right[0]], return_index=True)
    return points, np.array([*left[1], *chances, *right[1]])[first], max(law.error, stuck)


def _tail(
    law: ScalarLaw, precision: Precision, start: float, rest: float, width: float, floor: float
) -> tuple[list[float], list[float], float]:
    """Points and chances outward from `start`, and the mass left where the CDF stopped behaving."""
    points: list[float] = []
    chances: list[float] = []
    limit = min(
        precision.largest, 1e307, 2.0**63 if law.is_discrete and abs(start) < 2**53 else np.inf
    )
    with np.errstate(over="ignore"):
        steps = width * 2.0 ** np.concatenate([np.arange(-12, 24), np.arange(24, 2000, 16)])
        outward = precision.borders(np.clip(start + steps, -limit, limit))
    for batch in np.split(outward, range(4, len(outward), 4)):
        for point, chance in zip(batch, law.below(batch), strict=True):
            tail = 1 - chance if width > 0 else chance
            if rest <= floor:
                return points, chances, 0.0
            if not tail <= rest + law.error:
                return points, chances, rest
            points.append(point)
            chances.append(chance)
            rest = tail
    # A heavy tail may go on beyond the largest float; a CDF that has levelled off is imprecise.
    return (
        points,
        chances,
        rest if chances[-1] == chances[min(44, len(chances) - 1)] and law.error > 1e-18 else 0.0,
    )


def _refined(
    law: ScalarLaw, precision: Precision, points: Floats, chances: Floats, cells: int, floor: float
) -> tuple[Floats, Floats]:
    ratio = 0.6 if law.is_slow else 0.12
    for round_number in range(200):
        masses = np.diff(chances)
        tails = np.minimum(chances[1:], 1 - chances[:-1])
        heavy = (masses > np.minimum(1.5 / cells, ratio * tails)) & (masses > floor)
        if law.is_discrete:
            body = points[(chances > floor) & (chances < 1 - floor)]
            heavy |= (masses > floor) & (not len(body) or np.ptp(body) < _SINGLE_VALUES)
        left, right = points[:-1][heavy], points[1:][heavy]
        middles = left / 2 + right / 2
        if round_number > 16 and round_number % 2:
            middles = _float_between(left, right)
        middles = precision.borders(middles)
        middles = middles[(left < middles) & (middles < right)]
        if len(points) + len(middles) > _MOST_CELLS or (not len(middles) and round_number % 2 == 0):
            break
        found = law.below(middles)
        known = ~np.isnan(found)
        if len(middles) and not known.any():
            break
        places = np.searchsorted(points, middles[known])
        points, chances = (
            np.insert(points, places, middles[known]),
            np.insert(chances, places, found[known]),
        )
    return points, chances


def _float_between(left: Floats, right: Floats) -> Floats:
    """Halves the number of floats between them, and so reaches mass near 0 in a few steps."""
    sizes = [np.maximum(np.abs(end), 1e-300) for end in (left, right)]
    middles = np.sign(left + right) * np.sqrt(sizes[0]) * np.sqrt(sizes[1])
    return np.where((left < 0) & (right > 0), 0.0, middles)
