"""Counts and cut points, as a message spells them."""

import math

import numpy as np

from rngcheck.laws.grid import Grid

# A cut point is rounded so far that the count beyond it would change by at most this share.
_CUT_ERROR = 0.01


def roundest(value: float, tolerance: float) -> float:
    """The number with the fewest digits within `tolerance` of `value`."""
    if abs(value) <= tolerance:
        return 0.0
    shorter = (float(f"{value:.{digits}g}") for digits in range(1, 17))
    return next((each for each in shorter if abs(each - value) <= tolerance), float(value))


def mass_message(seen: int, expected: float, where: str) -> str:
    """`13× too many draws beyond 3.44σ: 240 seen, 18.5 expected`."""
    ratio = seen / expected if expected > 0 else math.inf
    way = "too many" if ratio > 1 else "too few"
    if seen == 0 or ratio > 1e6:
        size = "no" if seen == 0 else "far too many"
    elif 0.5 < ratio < 2:
        size = f"{abs(ratio - 1) * 100:.2g}% {way}"
    else:
        size = f"{float(f'{max(ratio, 1 / ratio):.2g}'):,g}× {way}"
    claimed = f"{expected:,.0f}" if expected >= 100 else f"{expected:.3g}"
    return f"{size} draws {where}: {seen:,.0f} seen, {claimed} expected"


def round_span(grid: Grid, first: int, last: int) -> str:
    """As `Grid.span`, without the digits that make no difference to the count."""
    words = grid.span(first, last).split(" ")
    if grid.precision.is_whole or grid.precision.is_rounded or grid.law.is_discrete:
        return " ".join(words)
    borders, levels = grid.borders, grid.probabilities[1:-1]
    mass = grid.probabilities[last] - grid.probabilities[first]
    for at in (first - 1, last - 1):
        if words[0] != "at" and 0 < at < len(borders) - 1:
            near = slice(at - 1, at + 2)
            with np.errstate(all="ignore"):
                widths = np.diff(borders[near])
                reach = _CUT_ERROR * min(mass, 1 - mass) * widths / np.diff(levels[near])
            # No density is known beyond the next cells, or where they are empty.
            tolerance = np.nan_to_num(reach, nan=0, posinf=0).min()
            exact, short = map(grid.law.place, (borders[at], roundest(borders[at], tolerance)))
            words = [short if word == exact else word for word in words]
    return " ".join(words)
