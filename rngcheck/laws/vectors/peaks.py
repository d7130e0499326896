"""Finds the narrow peaks of a density of two variables, which a grid would step over."""

from collections.abc import Callable, Sequence

import numpy as np

from rngcheck.laws.base import Floats

Density = Callable[[Floats, Floats], Floats]

MOST_PEAKS = 48
# Each step of the climb looks at 5 × 5 points, and then halves its reach.
_OFFSETS = np.stack(np.meshgrid(*[[0, -1, -0.5, 0.5, 1]] * 2), axis=-1).reshape(-1, 2)
_STEPS = 10


def finite(density: Density, first: Floats, second: Floats) -> Floats:
    values = density(first.ravel(), second.ravel()).reshape(first.shape)
    return np.where(np.isfinite(values), values, 0)


def on_grid(density: Density, first: Floats, second: Floats) -> Floats:
    return finite(density, *np.meshgrid(first, second, indexing="ij"))


def peaks(density: Density, nodes: Sequence[Floats]) -> Floats:
    """Climbs from each node that is above its neighbours, however faint the density is there."""
    values = on_grid(density, *nodes)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1), values.shape)
    is_top = np.ones(values.shape, bool)
    for at in range(4):  # Of equal neighbours, the first one counts.
        is_top &= (values > around[divmod(at, 3)]) & (values >= around[divmod(8 - at, 3)])
    tops = np.argwhere(is_top)[np.argsort(-values[is_top], kind="stable")[:MOST_PEAKS]]
    points, reach = (
        np.column_stack([each[at] for each, at in zip(axes, tops.T, strict=True)])
        for axes in (nodes, [np.gradient(each) for each in nodes])
    )
    low, high = np.array([each[[0, -1]] for each in nodes]).T
    for step in range(_STEPS if len(points) else 0):
        tried = np.clip(points[:, None] + reach[:, None] * _OFFSETS / 2**step, low, high)
        best = finite(density, tried[..., 0], tried[..., 1]).argmax(axis=1)
        points = tried[np.arange(len(points)), best]
    return points
