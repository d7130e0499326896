"""Finds the narrow peaks of a density of two variables, which a grid would step over."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rngcheck.laws.base import Floats

Density = Callable[[Floats, Floats], Floats]
Nodes = Sequence[Floats]

MOST_PEAKS = 48
# A node's height says little of its peak's mass, so many more are climbed than are kept.
_MOST_CLIMBS = 256
# Each step of the climb looks at 5 × 5 points, and then halves its reach.
_OFFSETS = np.stack(np.meshgrid(*[[0, -1, -0.5, 0.5, 1]] * 2), axis=-1).reshape(-1, 2)
_STEPS = 10
# At r of its widths from a normal peak, a narrow one shows above that tail for only about r of its
# own widths. So steps grow as 2% of r, out to where the tail is 0 in floating point.
_AROUND = 4 * np.sinh(np.linspace(-3, 3, 301))
# So many peaks get that closer look, which takes 90,000 values of the density for each.
_MOST_SURROUNDED = 4
# From the widest range, 10^17, down to 10^-13.
_HALVINGS = 100


def finite(density: Density, first: Floats, second: Floats) -> Floats:
    values = density(first.ravel(), second.ravel()).reshape(first.shape)
    return np.where(np.isfinite(values), values, 0)


def on_grid(density: Density, first: Floats, second: Floats) -> Floats:
    return finite(density, *np.meshgrid(first, second, indexing="ij"))


def peaks(density: Density, grids: Sequence[Nodes], low: Any, high: Any) -> Floats:
    """The heaviest peaks, one to a row: those that the grids show, and those that lie near them."""
    found = np.vstack([_climbed(density, nodes, low, high) for nodes in grids])
    found, spans = _heaviest(density, found, low, high)
    near = [
        _climbed(density, [np.unique(each) for each in nodes.clip(low, high).T], low, high)
        for nodes in (found[:, None] + spans[:, None] * _AROUND[:, None])[:_MOST_SURROUNDED]
    ]
    return _heaviest(density, np.vstack([found, *near]), low, high)[0]


def half_widths(density: Density, points: Floats, low: Any, high: Any) -> Floats:
    """How far from each point the density halves in each variable, on its slower side.

    This is up to twice too large.
    """
    if not len(points):
        return points
    offsets = np.outer(0.5 ** np.arange(_HALVINGS)[::-1], np.subtract(high, low))
    heights, widths = finite(density, *points.T), np.zeros(points.shape)
    for axis, sign in itertools.product((0, 1), (-1, 1)):
        tried = points[:, None] + sign * offsets * np.eye(2)[axis]
        inside = tried.clip(low, high)
        has_ended = finite(density, inside[..., 0], inside[..., 1]) <= heights[:, None] / 2
        has_ended |= (tried != inside)[..., axis]
        has_ended[:, -1] = True
        widths[:, axis] = np.maximum(widths[:, axis], offsets[has_ended.argmax(axis=1), axis])
    return widths


def _heaviest(density: Density, points: Floats, low: Any, high: Any) -> tuple[Floats, Floats]:
    """One point for each peak, by falling mass, and its half-widths."""
    if not len(points):
        return points, points
    widths, kept = half_widths(density, points, low, high), list[int]()
    with np.errstate(over="ignore"):
        left = np.argsort(-finite(density, *points.T) * widths.prod(axis=1), kind="stable")
    while len(left) and len(kept) < MOST_PEAKS:
        kept.append(left[0])
        # By the narrower of the two, so that a spike on the side of a hill stays.
        reach = np.minimum(widths[left], widths[left[0]])
        left = left[(np.abs(points[left] - points[left[0]]) > reach).any(axis=1)]
    return points[kept], widths[kept]


def _climbed(density: Density, nodes: Nodes, low: Any, high: Any) -> Floats:
    """Climbs from each node that is above its neighbours, however faint the density is there."""
    if min(map(len, nodes)) < 2:
        return np.empty((0, 2))
    values = on_grid(density, *nodes)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1), values.shape)
    is_top = np.ones(values.shape, bool)
    for at in range(4):  # Of equal neighbours, the first one counts.
        is_top &= (values > around[divmod(at, 3)]) & (values >= around[divmod(8 - at, 3)])
    tops = np.flatnonzero(is_top)
    tops = tops[np.argsort(-values.flat[tops], kind="stable")[:_MOST_CLIMBS]]
    places = np.unravel_index(tops, values.shape)
    points, reach = (
        np.column_stack([each[at] for each, at in zip(axes, places, strict=True)])
        for axes in (nodes, [np.gradient(each) for each in nodes])
    )
    for step in range(_STEPS if len(points) else 0):
        tried = np.clip(points[:, None] + reach[:, None] * _OFFSETS / 2**step, low, high)
        best = finite(density, tried[..., 0], tried[..., 1]).argmax(axis=1)
        points = tried[np.arange(len(points)), best]
    return points
