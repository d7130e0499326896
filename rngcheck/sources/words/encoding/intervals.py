"""Floats on another interval than [0, 1], as declared or as the first outputs show."""

import math
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rngcheck.precision.digits import are_multiples, common_decimals, significant_bits
from rngcheck.precision.formats import bits_of
from rngcheck.sources.words.encoding import grids
from rngcheck.sources.words.encoding.base import (
    SAMPLE_SIZE,
    UNTHINKABLE,
    Encoding,
    probability_beyond,
)
from rngcheck.sources.words.encoding.declared import Declared
from rngcheck.sources.words.encoding.grids import Floats, Interval
from rngcheck.sources.words.encoding.merged import (
    OFF_PLACE,
    WORD_MODULI,
    merged_grid,
    with_merged_rival,
)

# Scaling hides the generator's own grid, which is taken to have 2^24 points or more. Cells with
# 2^12 floats and 16 such points each are even enough for any run.
_FLOATS_PER_CELL, _MOST_CELLS = 2**12, 2**20
# An offset may leave too few floats for that. Every so many of them then make a grid of their own;
# an even number, as ties round to every second float.
_FEWEST_CELLS, _FLOATS_PER_POINT = 2**8, 16
# A grid with more points than a 24-bit generator has may be sparsely filled.
_MOST_POINTS = 2**20
# A grid of 1.5 to 2 last decimals, once printed, also fits one of up to so many.
_WIDEST_ALIAS = 3
# Scaling, shifting and parsing each round once.
_ROUNDINGS = 4
# With so many values at each point, a sample shows an end that lacks a tenth of its share.
_TELLING_COUNT = 1000
# An end with fewer values than a whole share gives with this probability has only a part of one.
_SHORT_OF_A_SHARE = 1e-3


def interval_encoding(sample: NDArray[Any], declared: Declared | None) -> Encoding:
    """Read floats on their grid, or in cells too wide to show it."""
    values = sample[np.isfinite(sample)].astype(np.float64)
    if declared is None:
        return _inferred(values, _precision(sample, values))
    low, high = float(declared.low), float(declared.high)
    error = _precision(sample, np.array([low, high]))
    values = values[(values >= low - error) & (values <= high + error)]
    if declared.step is not None:
        return _in_declared_steps(Interval(low, high, error), round((high - low) / declared.step))
    step, resolution = _spacing(values, error)
    plain = _between_ends(values, low, high, error, step, resolution)
    return _or_merged(plain, values, step, resolution, [Interval(low, high)])


def _between_ends(
    values: Floats, low: float, high: float, error: float, step: float | None, resolution: float
) -> Encoding:
    interval = Interval(low, high, max(error, resolution / 2))
    if step is None:
        return _in_cells(interval, resolution)
    # The places of the ends on the grid that the values lie on.
    origin = _on_grid(values.min(), step, resolution)
    first, last = (low - origin) / step, (high - origin) / step
    if max(abs(each - round(each)) for each in (first, last)) * step <= max(error, resolution / 64):
        return grids.points_as_seen(interval, round(last - first), values)
    outer = Interval(origin + round(first) * step, origin + math.floor(last) * step, step / 2)
    encoding = _without_ends(outer, step, values) or _in_cells(interval, step)
    return replace(
        encoding,
        names=replace(encoding.names, title=f"floats {interval}"),
        claim=f"its declared range {interval}",
        probability_of=lambda value: float(low - step < value < high + step),
    )


def _inferred(values: Floats, error: float) -> Encoding:
    low, high = float(values.min()), float(values.max())
    if low == high:
        low, high = min(low, 0.0), max(high, 0.0)
    step, resolution = _spacing(values, error)
    if step is None:
        interval = Interval(low, high)
        encoding = _in_cells(interval, resolution)
    else:
        low, high = (_on_grid(end, step, resolution) for end in (low, high))
        interval = Interval(low, high, step / 2)
        encoding = replace(_on_seen_grid(interval, step, values), coarseness=0.0)
    grid = "" if step is None else f" in steps of {step:.10g}"
    warning = (
        f"the floats were tested on the range that they showed, {interval}{grid}, so nothing shows "
        "if others are missing; declare it with --range"
    )
    plain = replace(
        encoding,
        names=replace(encoding.names, title=f"floats {interval}"),
        caveats=(("range", warning),),
        advice="floats are tested as uniform; for any other law use the sampler check",
        claim=f"the range {interval} that the first {len(values):,} values showed",
        # The values themselves may reach further than the points that they were rounded to.
        probability_of=partial(
            probability_beyond,
            low=min(low, float(values.min())),
            high=max(high, float(values.max())),
            step=step or 0,
            sampled=len(values),
        ),
        sampled=len(values),
    )
    if step is None:
        return plain
    # A sample misses so much of either end with a probability below UNTHINKABLE.
    reach = step - (high - low) * math.log(UNTHINKABLE) / len(values)
    ends = product(
        _round_numbers(low - reach, low + step), _round_numbers(high - step, high + reach)
    )
    return _or_merged(plain, values, step, resolution, [Interval(a, b) for a, b in ends if a < b])


def _round_numbers(least: float, most: float) -> list[float]:
    """What a program may have had as an end: the shortest number, and a multiple of π/2."""
    coarsest = -math.ceil(math.log10(max(abs(least), abs(most))))
    shortened = (round(least / 2 + most / 2, digits) for digits in range(coarsest, coarsest + 18))
    angle = round((least + most) / math.pi) * math.pi / 2
    shortest = next((each for each in shortened if least <= each <= most), least)
    return sorted({each for each in (shortest, angle) if least <= each <= most})


def _or_merged(
    plain: Encoding, values: Floats, step: float | None, unit: float, intervals: list[Interval]
) -> Encoding:
    """A generator's grid may be too near the last decimal `unit` for `_own_step` to find it."""
    if step is None or step > _WIDEST_ALIAS * unit:
        return plain
    decimals = round(-math.log10(unit))
    is_decimal = decimals >= 0 and math.isclose(unit, 10.0**-decimals)
    if not (is_decimal and are_multiples(values, 10**decimals, unit * OFF_PLACE)):
        return plain
    if merged := merged_grid(values, decimals, WORD_MODULI, intervals):
        return replace(merged, caveats=plain.caveats + merged.caveats)
    is_by_place = math.isclose(plain.names.step, unit)
    return with_merged_rival(plain, decimals, intervals) if is_by_place else plain


def _on_seen_grid(interval: Interval, step: float, values: Floats) -> Encoding:
    """Rounding may leave each end a part of a share. Then only the points between are words."""
    steps = round((interval.high - interval.low) / step)
    share = len(values) / (steps + 1)
    is_telling = len(values) < SAMPLE_SIZE or share >= _TELLING_COUNT
    are_whole = special.pdtr(min(_at_ends(interval, step, values)), share) > _SHORT_OF_A_SHARE
    closed = grids.points(interval, steps, both_ends=True)
    if is_telling and are_whole:
        return closed
    return _without_ends(interval, step, values) or closed


def _without_ends(interval: Interval, step: float, values: Floats) -> Encoding | None:
    """None if nothing would be left, or if an end has more than its share: that is a fault."""
    steps = round((interval.high - interval.low) / step) - 2
    at_ends = _at_ends(interval, step, values)
    if steps < 1:
        return None
    if special.pdtrc(max(*at_ends, 1) - 1, len(values) / (steps + 1)) < math.sqrt(UNTHINKABLE):
        return grids.points(interval, steps + 2, both_ends=True)
    inner = Interval(interval.low + step, interval.high - step, step / 2)
    encoding = grids.points(inner, steps, both_ends=True)
    outside = inner.scaled(values, steps)[1]
    out_of_range = 0 if outside is None else int(outside.sum())
    return replace(encoding, sampled=len(values), sampled_out_of_range=out_of_range)


def _at_ends(interval: Interval, step: float, values: Floats) -> list[int]:
    ends = (interval.low, interval.high)
    return [int(np.count_nonzero(np.abs(values - end) < step / 2)) for end in ends]


def _in_declared_steps(interval: Interval, steps: int) -> Encoding:
    encoding = grids.points(interval, steps, both_ends=True)
    step = (interval.high - interval.low) / steps

    def convert(raw: NDArray[Any], start: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        words, _ = encoding.convert(raw, start)
        # Printing may move a value, but not a good part of the way to the next.
        return words, ~(np.abs(interval.low + words * step - raw) < step / 16)

    claim = f"its declared range {interval} in steps of {step:.10g}"
    return replace(encoding, convert=convert, claim=claim, coarseness=0.0)


def _in_cells(interval: Interval, resolution: float) -> Encoding:
    cells = (interval.high - interval.low) / resolution / _FLOATS_PER_CELL
    return grids.cells(interval, 2 ** int(math.log2(min(max(cells, 2), _MOST_CELLS))))


def _precision(sample: NDArray[Any], values: Floats) -> float:
    """How far arithmetic may have moved values of this size."""
    own = bits_of(sample.dtype)
    bits = min(own, 24) if significant_bits(sample) <= 24 else own
    return 2.0 ** (1 - bits) * float(np.abs(values).max()) * (1 if own < 53 else _ROUNDINGS)


def _spacing(values: Floats, error: float) -> tuple[float | None, float]:
    """The step of the grid that is to be tested, if there is one, and the values' resolution."""
    if len(values) < 2 or not (span := float(np.ptp(values))):
        return None, error
    # The decimals of the largest values are all that fixed and scientific notation share.
    sizes = np.abs(values)
    largest = sizes[sizes >= 10.0 ** (math.ceil(math.log10(sizes.max())) - 1)]
    decimals = common_decimals(largest, error)
    if decimals is None or (unit := 10.0**-decimals) > span:
        if step := _own_step(values, error):
            return step, error
        is_coarse = span / error < _FEWEST_CELLS * _FLOATS_PER_CELL
        coarse = _FLOATS_PER_POINT * 2.0 ** math.floor(math.log2(error))
        return (coarse, coarse) if is_coarse and coarse < span else (None, error)
    places = grids.nearest(values / unit, 0).astype(np.int64)
    step = unit * int(np.gcd.reduce(places - places.min()))
    step = (step == unit and _own_step(values, unit / 2 + error, unit)) or step
    # The finest decimals are left out, as the generator's own grid would show in them.
    while span / step > _MOST_POINTS:
        step = unit = 10 * unit
    return step, unit


def _own_step(values: Floats, error: float, unit: float | None = None) -> float | None:
    """That of the generator's grid, be it full or sparse."""
    if step := grids.even_step(values, error):
        return step
    span = float(np.ptp(values))
    # Measured from the ends, a value has their error as well as its own.
    printed = None if unit is None else max(round(span / unit), 1)
    steps = grids.hidden_steps((values - values.min()) / span, 2 * error / span, printed)
    return span / steps if steps else None


def _on_grid(value: float, step: float, resolution: float) -> float:
    """A value may have more decimals than the grid."""
    return round(value / resolution) * resolution if step == resolution else float(value)
