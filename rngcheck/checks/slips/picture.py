"""The draws, the claimed law and the fitted law in one picture."""

import numpy as np

from rngcheck.checks.slips.claim import Claim
from rngcheck.checks.slips.counted import Counted
from rngcheck.figure import Figure, Layer, Mark, Panel, Role
from rngcheck.laws.base import Floats
from rngcheck.statistics.textbook.base import Cdf

_MOST_BARS, _FEWEST_BARS, _MOST_NAMED = 60, 12, 30
# The picture reaches so many widths of the middle half beyond it, and so a long tail is cut.
_REACH = 3
# A bar shows a fault if, beyond so many standard errors, it is off by this part of the tallest.
_STANDARD_ERRORS, _VISIBLE = 3, 0.02


def picture(
    claim: Claim, draws: Counted, fit: Cdf | None = None, fit_name: str = ""
) -> Figure | None:
    """All draws count, also those that the law cannot give.

    None if there is no fit and no bar is visibly off, so that a failed test's picture comes first.
    """
    values = np.union1d(claim.outcomes[0], draws.values[: _MOST_NAMED + 1])
    ticks: tuple[str, ...] = ()
    if claim.labels or (claim.is_listed and len(values) <= _MOST_NAMED):
        values = _oddest(claim, draws)
        x: Floats = np.arange(len(values), dtype=float)
        ticks = tuple(claim.spell(value, 6).strip("'") for value in values)
        reach = 1e-6 * np.diff(values).min(initial=1)
        lefts, rights, is_each = values - reach, values + reach, True
    else:
        edges, is_each = _edges(claim, draws)
        lefts, rights = edges[:-1], edges[1:]
        x = lefts / 2 + rights / 2
    if not len(x) or not np.abs(x).max() < 1e100:
        return None
    seen = 100 * (draws.up_to(rights) - draws.up_to(lefts)) / draws.total
    claimed = 100 * (claim.below(rights) - claim.below(lefts))
    gaps = abs(seen - claimed) - _STANDARD_ERRORS * np.sqrt(100 * claimed.clip(0) / draws.total)
    if fit is None and not gaps.max() > _VISIBLE * claimed.max():
        return None
    layers = [Layer("bars", x, seen, label="the draws")]
    laws: list[tuple[Cdf | None, Role, str]] = [
        (claim.below, "expected", f"claimed: {claim.name:.60}"),
        (fit, "fault", f"fitted: {fit_name:.60}"),
    ]
    mark: Mark = "points" if is_each else "line"
    for below, role, label in laws:
        if below is not None:
            layers.append(
                Layer(mark, x, 100 * (below(rights) - below(lefts)), role=role, label=label)
            )
    caption = "A sound sampler's bars follow the claimed law."
    if (hidden := 100 - seen.sum()) >= 0.5:
        caption += f" {hidden:.0f}% of the draws lie outside the picture."
    axis = f"value − {claim.origin}" if claim.origin and not ticks else "value"
    panel = Panel(tuple(layers), axis, "share of the draws (%)", x_ticks=ticks)
    return Figure("The draws against the claimed law", caption, (panel,))


def _oddest(claim: Claim, draws: Counted) -> Floats:
    """The values whose counts are furthest off, as many as can be named, in their order."""
    values = np.union1d(claim.outcomes[0], draws.values)
    expected = draws.total * np.diff(claim.below(values), prepend=0)
    gaps = np.abs(np.sqrt(draws.count_of(values)) - np.sqrt(expected.clip(0)))
    return np.sort(values[np.argsort(-gaps, kind="stable")[:_MOST_NAMED]])


def _edges(claim: Claim, draws: Counted) -> tuple[Floats, bool]:
    """Even bins over the bulk of both, and whether each holds one value of a discrete law."""
    levels = (0.002, 0.25, 0.75, 0.998)
    least, lower, upper, most = np.array(
        [[*map(claim.quantile, levels)], draws.quantiles(levels)]
    ).T
    reach = _REACH * np.where(upper > lower, upper - lower, np.inf)
    low, high = np.maximum(least, lower - reach).min(), np.minimum(most, upper + reach).max()
    count = int(np.clip(2 * draws.total**0.4, _FEWEST_BARS, _MOST_BARS))
    if not 0 < high - low < np.inf:
        return np.array([low - 0.5, low + 0.5]), claim.is_discrete
    if claim.is_whole:
        width = float(np.ceil((high - low + 1) / _MOST_BARS))
        count = int(np.ceil((high - low + 1) / width))
        return np.floor(low) - 0.5 + width * np.arange(count + 1), width == 1
    width, precision = (high - low) / count, claim.precision
    if precision.is_rounded:
        # Bins that hold different numbers of steps would make a sawtooth.
        step = float(precision.spacing(np.array([low, high])).max())
        width = step * max(round(width / step), 1)
        low, count = float(precision.borders(np.array([low]))[0]), int((high - low) / width) + 1
    return low + width * np.arange(-1, count + 2), False
