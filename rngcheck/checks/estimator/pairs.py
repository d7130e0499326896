"""Refuses two numbers that cannot be a value and its standard error."""

import numpy as np

from rngcheck.errors import InputError
from rngcheck.sources.estimates.results import Floats, Results
from rngcheck.statistics.estimates.ladder import LEAST_REPLICATES

# The ends of an interval move together, about equally far, and lie a few such moves apart. A
# standard error moves far less than its value or, under a heavy tail, stays below its size.
_TOGETHER, _EQUALLY, _FEW = 0.5, 0.5, 10.0
# A standard error keeps its ratio to the spread. This factor is beyond the noise of either.
_OUT_OF_PROPORTION = 4.0


def refuse_other_pairs(ladder: list[Results]) -> None:
    pairs = [
        (each.values[:, 0], each.bars[:, 0])
        for each in ladder
        if each.is_pair
        and each.values is not None
        and each.bars is not None
        and len(each) >= LEAST_REPLICATES
        and np.isfinite(each.values + each.bars).all()
    ]
    if not pairs:
        return
    first, second = pairs[-1]
    gave = f"the estimator gave ({first[0]:.6g}, {second[0]:.6g})"
    if all((low <= high).all() for low, high in pairs) and _are_ends(first, second):
        raise InputError(
            f"{gave}, which is an interval and not a value with its standard error; give its "
            "level, as in interval=0.95 or --interval 0.95"
        )
    if _stays_while_the_spread_falls(pairs[0], pairs[-1]):
        raise InputError(
            f"{gave}, but the second number does not shrink with n and so is no standard error. "
            "Divide a standard deviation by √n, give a vector a truth for each entry, or give "
            "an interval its level, as in interval=0.95"
        )


def _width(values: Floats) -> float:
    return float(np.ptp(np.quantile(values, [0.125, 0.875])))


def _are_ends(low: Floats, high: Floats) -> bool:
    widths = _width(low), _width(high)
    if not min(widths) > _EQUALLY * max(widths):
        return False
    together = np.corrcoef(low / widths[0], high / widths[0])[0, 1]
    return bool(together > _TOGETHER and np.median(high - low) < _FEW * widths[0])


def _stays_while_the_spread_falls(low: tuple[Floats, Floats], top: tuple[Floats, Floats]) -> bool:
    (early_spread, early), (spread, late) = (
        (float(values.std()), float(np.median(bars))) for values, bars in (low, top)
    )
    return 0 < _OUT_OF_PROPORTION * spread < min(early_spread, late) and late > early / 2 > 0
