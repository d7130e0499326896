"""inf{x: F(x) ≥ u} from F alone, by bisection over the doubles themselves."""

import numbers

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.samplers.inputs import Floats, Function, evaluate, refuse_where

# How far rounding or quadrature may push a CDF backwards or out of [0, 1].
_SLACK = 1e-8
_BLOCK = 2**13
_LARGEST = float(np.finfo(float).max)
_SIGN = np.uint64(2**63)


def generalised_inverse(cdf: Function, u: Floats, low: float, high: float) -> Floats:
    """For each u in (0, 1), the smallest double x in [low, high] with ``cdf(x) >= u``."""
    if not (isinstance(low, numbers.Real) and isinstance(high, numbers.Real) and low < high):
        raise ValueError(f"low must be a number below high, not {low!r} and {high!r}")
    with np.errstate(over="ignore", divide="ignore"):
        grid, levels = _tabulate(cdf, _outline(cdf, low, high))
        # A second, finer table follows the mass: it gives close brackets and shows any dip.
        marks = _invert(cdf, np.arange(1, 256) / 256, grid, levels)
        marks = np.unique(np.concatenate([grid, marks]))
        share = np.arange(1, 32)[:, None] / 32
        between = np.clip(marks[:-1] * (1 - share) + marks[1:] * share, marks[:-1], marks[1:])
        grid, levels = _tabulate(cdf, np.union1d(marks, between))
        blocks = [u[start : start + _BLOCK] for start in range(0, len(u), _BLOCK)]
        return np.concatenate([u[:0], *(_invert(cdf, each, grid, levels) for each in blocks)])


def _outline(cdf: Function, low: float, high: float) -> Floats:
    """Points that run outwards until `cdf` has gone from 0 to 1, or to the ends of its range."""
    centre = min(max(0.0, low), high)
    points = [centre]
    for direction, end, goal in ((-1, low, 0.0), (1, high, 1.0)):
        x, step, level = centre, 1.0, _levels(cdf, np.array([centre]))[0]
        while x != end and abs(x) < _LARGEST:
            x = min(max(centre + direction * step, low, -_LARGEST), high, _LARGEST)
            step *= 2 if step < 2**16 else 2**8
            before, level = level, _levels(cdf, np.array([x]))[0]
            points.append(x)
            if level == before and abs(goal - level) <= _SLACK:
                break
        if abs(goal - level) > _SLACK and (goal == 1 or end == -np.inf):
            _tabulate(cdf, np.unique(points))
            raise ValueError(f"the CDF must reach {goal:.0f}, but is {level:.9g} at {x:.6g}")
    return np.unique(points)


def _levels(cdf: Function, x: Floats) -> Floats:
    levels = evaluate("the CDF", cdf, x)
    message = "the CDF must lie in [0, 1], but is {value} at {point}; low and high limit its range"
    refuse_where(~((levels >= -_SLACK) & (levels <= 1 + _SLACK)), levels, x, message)
    return levels


def _tabulate(cdf: Function, grid: Floats) -> tuple[Floats, Floats]:
    levels = _levels(cdf, grid)
    highest = np.maximum.accumulate(levels)
    message = "the CDF must be monotone, but falls to {value} at {point}"
    refuse_where(levels < highest - _SLACK, levels, grid, message)
    return grid, highest


def _invert(cdf: Function, u: Floats, grid: Floats, levels: Floats) -> Floats:
    """Halve each bracket, keeping F(left) < u ≤ F(right), until its ends are neighbours."""
    u = np.minimum(u, levels[-1])
    above = np.searchsorted(levels, u)
    below = np.maximum(above - 1, 0)
    least, most = levels[below] - _SLACK, levels[above] + _SLACK
    right = _rank(grid[above])
    width = np.where(levels[below] < u, right - _rank(grid[below]), np.uint64(1))
    message = "the CDF must be monotone, but is {value} at {point}, out of line with its neighbours"
    for _ in range(int(width.max()).bit_length()):
        half = width >> np.uint64(1)
        middle = _double(right - half)
        level = evaluate("the CDF", cdf, middle)
        refuse_where(~((level >= least) & (level <= most)), level, middle, message)
        right -= half * (level >= u)
        width -= half
    return _double(right) + 0.0


def _rank(x: Floats) -> NDArray[np.uint64]:
    """Numbers the doubles in order, so that 64 halvings can single out any one of them."""
    bits = x.view(np.uint64)
    return np.where(bits & _SIGN, ~bits, bits | _SIGN)


def _double(rank: NDArray[np.uint64]) -> Floats:
    negative = (~rank).view(np.int64) >> 63
    return np.asarray(rank ^ (negative.view(np.uint64) | _SIGN)).view(np.float64)
