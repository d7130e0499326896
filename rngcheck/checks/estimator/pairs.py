"""Refuses numbers that cannot be a value and its standard error, or the ends of an interval."""

import numpy as np

from rngcheck.errors import InputError
from rngcheck.sources.estimates.results import Floats, Results
from rngcheck.statistics.estimates.sizes import LEAST_REPLICATES

# The ends of an interval move together, about equally far, and lie a few such moves apart. A
# standard error moves far less than its value or, under a heavy tail, stays below its size.
_TOGETHER, _EQUALLY, _FEW = 0.5, 0.5, 10.0
# A standard error keeps its ratio to the spread. This factor is beyond the noise of either.
_OUT_OF_PROPORTION = 4.0
# A value lies near the middle of its interval, beyond this share of the length from either end.
_CENTRAL = 0.25


def refuse_other_pairs(sizes: list[Results]) -> None:
    sampled = [each for each in sizes if len(each) >= LEAST_REPLICATES]
    _refuse_other_bars(sampled)
    if sampled:
        _refuse_other_ends(sampled[0], sampled[-1])


def _refuse_other_ends(first: Results, top: Results) -> None:
    if top.lows is None or top.highs is None or first.highs is None:
        return
    low, high = top.lows[:, 0], top.highs[:, 0]
    if not np.isfinite([low, high]).all():
        return
    if top.values is not None and _is_mostly_central(low, top.values[:, 0], high):
        raise InputError("the estimator gave (low, value, high); give (value, low, high)")
    # A standard error is positive, shrinks with n, and moves far less than its value.
    shrinks = (high >= 0).all() and np.median(high) < np.median(first.highs[:, 0]) / 2
    is_bar = top.values is None and shrinks and _width(high) < _EQUALLY * _width(low)
    if is_bar or np.mean(low > high) > 1 / 2:
        raise InputError(
            f"the estimator gave ({low[0]:.6g}, {high[0]:.6g}), which is not (low, high). Give "
            "the ends in that order, or for a value and its standard error leave out the interval"
        )


def _is_mostly_central(middle: Floats, low: Floats, high: Floats) -> bool:
    allowance = _CENTRAL * (high - low)
    return bool(np.mean((low + allowance < middle) & (middle < high - allowance)) > 1 / 2)


def _refuse_other_bars(sizes: list[Results]) -> None:
    pairs = [
        (each.values[:, 0], each.bars[:, 0])
        for each in sizes
        if each.is_pair
        and each.values is not None
        and each.bars is not None
        and np.isfinite(each.values + each.bars).all()
    ]
    if not pairs:
        return
    first, second = pairs[-1]
    gave = f"the estimator gave ({first[0]:.6g}, {second[0]:.6g})"
    if all((low <= high).all() for low, high in pairs) and _are_ends(first, second):
        raise InputError(
            f"{gave}, which is an interval and not a value with its standard error; an interval "
            "is read only with its level, as in --interval 0.95"
        )
    if _stays_while_the_spread_falls(pairs[0], pairs[-1]):
        raise InputError(
            f"{gave}, but the second number does not shrink with n and so is no standard error. "
            "Is it a standard deviation that is not yet divided by √n? A vector is read only "
            "with a truth for each entry, and an interval with its level, as in interval=0.95"
        )


def _width(values: Floats) -> float:
    return float(np.ptp(np.quantile(values, [0.125, 0.875])))


def _are_ends(low: Floats, high: Floats) -> bool:
    widths = _width(low), _width(high)
    if not min(widths) > _EQUALLY * max(widths):
        return False
    # After one hit of a rare event, the value and its standard error are equal.
    if (high - low).max() < _EQUALLY * widths[0]:
        return False
    together = np.corrcoef(low / widths[0], high / widths[0])[0, 1]
    return bool(together > _TOGETHER and np.median(high - low) < _FEW * widths[0])


def _stays_while_the_spread_falls(low: tuple[Floats, Floats], top: tuple[Floats, Floats]) -> bool:
    (early_spread, early), (spread, late) = (
        (float(values.std()), float(np.median(bars))) for values, bars in (low, top)
    )
    return 0 < _OUT_OF_PROPORTION * spread < min(early_spread, late) and late > early / 2 > 0
