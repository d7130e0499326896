"""Settles the one encoding of a run, from what was declared and from the first outputs."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.precision.digits import are_printed_halves, are_printed_singles
from rngcheck.precision.inference import format_of
from rngcheck.sources.words.encoding.base import (
    SAMPLE_SIZE,
    UNTHINKABLE,
    Encoding,
    probability_beyond,
    probability_of_missing,
)
from rngcheck.sources.words.encoding.declared import Declared, as_declared
from rngcheck.sources.words.encoding.floats import SINGLE_STEPS, float_encoding
from rngcheck.sources.words.encoding.integers import integer_encoding
from rngcheck.sources.words.encoding.labels import VALUES_PER_LABEL, label_encoding
from rngcheck.sources.words.encoding.steps import are_whole, as_integers, stepped
from rngcheck.sources.words.word_range import Names

__all__ = ["SAMPLE_SIZE", "choose_encoding", "sample_size"]

_LARGEST_SAMPLE = 2**21
# If this share of floats is whole, or lies in [0, 1], the others are faults and show no new range.
_NEARLY_ALL = 0.9
_FEWEST_FRACTIONS = 4
# A wrong divisor leaves one end of [0, 1] empty. Floats that keep so far from both have a range of
# their own.
_MARGIN = 1 / 16
_BOOLEANS = Names(labels=("False", "True"), title="booleans")


def sample_size(sample: NDArray[Any]) -> int:
    """How many outputs like these settle an encoding. Many labels take more than usual."""
    labels = len(np.unique(sample)) if sample.dtype.kind == "U" else 0
    if labels == len(sample):  # IDs, which no larger sample would turn into labels
        return SAMPLE_SIZE
    return min(max(SAMPLE_SIZE, VALUES_PER_LABEL * labels), _LARGEST_SAMPLE)


def choose_encoding(sample: NDArray[Any], claim: Declared | int | None) -> Encoding:
    """Read outputs like `sample` as labels, as integers if nearly all are whole, or as floats."""
    declared = as_declared(claim)
    if not len(sample) and (declared is None or not declared.is_whole):
        return stepped(0, 2**32 - 1)
    if sample.dtype.kind == "U":
        return label_encoding(sample, declared)
    if sample.dtype.kind == "b" and (declared is None or declared.modulus == 2):
        return replace(stepped(0, 1), names=_BOOLEANS)
    is_fractional = sample.dtype.kind == "f" and _are_fractions(sample)
    if is_fractional or (declared is not None and not declared.is_whole):
        return _of_floats(sample if is_fractional else sample.astype(np.float64), declared)
    integers, broken = as_integers(sample)
    integers = integers if broken is None else integers[~broken]
    encoding = integer_encoding(integers, declared)
    return replace(encoding, advice=encoding.advice or ("" if declared else _odd_end(integers)))


def _odd_end(integers: NDArray[Any]) -> str:
    """Advice if the first or the last value alone has stretched the range."""
    inner = integers[1:-1]
    if not len(inner):
        return ""
    low, high = int(inner.min()), int(inner.max())
    ends = [("first", int(integers[0]))]
    if len(integers) < SAMPLE_SIZE:
        ends.append(("last", int(integers[-1])))
    for which, value in ends:
        if probability_beyond(value, low, high, 1, len(inner)) < UNTHINKABLE:
            return (
                f"the {which} value, {value}, lies far from the others, which run from {low} to "
                f"{high}; remove it if it is a heading, a total or a line that was cut short"
            )
    return ""


def _are_fractions(sample: NDArray[Any]) -> bool:
    """False for whole numbers with a few faults among them."""
    whole = are_whole(sample)
    fractions = np.abs(sample[~whole & np.isfinite(sample)])
    if whole.mean() < _NEARLY_ALL or len(fractions) < _FEWEST_FRACTIONS:
        return bool(whole.mean() < _NEARLY_ALL)
    # Printed to so many digits, large floats are whole and the small ones are not.
    return bool(whole[np.abs(sample) <= fractions.max()].mean() < 0.5)


def _of_floats(sample: NDArray[Any], declared: Declared | None) -> Encoding:
    finite = sample[np.isfinite(sample)]
    if are_printed_singles(finite) and not _show_a_grid_in_decimals(finite):
        return _as_type(np.float32, sample, declared)
    if declared is None and _are_meant_for_the_unit(finite):
        return replace(float_encoding(sample, None), advice=_advice(finite))
    if declared is not None and declared.is_modulus:
        return float_encoding(sample, declared.modulus)
    if declared == Declared(0, 1):
        return float_encoding(sample, None)
    if are_printed_halves(finite):
        return _as_type(np.float16, sample, declared)
    # Imported here, as it needs SciPy.
    from rngcheck.sources.words.encoding.intervals import interval_encoding

    return interval_encoding(sample, declared)


def _show_a_grid_in_decimals(values: NDArray[Any]) -> bool:
    """Fixed decimals do not bring back a small single; `floats` finds its grid instead.

    A grid that is finer than a single's is only that of the digits.
    """
    if values.min() < 0 or values.max() > 1 or format_of(values).digits is not None:
        return False
    return float_encoding(values, None).modulus <= SINGLE_STEPS


def _as_type(kind: Any, sample: NDArray[Any], declared: Declared | None) -> Encoding:
    """For values that had this type before they were printed."""

    def restored(raw: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(over="ignore"):
            return raw.astype(kind) if raw.dtype.kind == "f" else raw

    encoding = _of_floats(restored(sample), declared)
    return replace(encoding, convert=lambda raw, start: encoding.convert(restored(raw), start))


def _are_meant_for_the_unit(values: NDArray[Any]) -> bool:
    """Floats claim [0, 1], unless they plainly have another range."""
    count = len(values)
    if not count:
        return True
    low, high = float(values.min()), float(values.max())
    outside = np.count_nonzero((values < 0) | (values > 1))
    if not outside:
        keep_inside = _MARGIN < low < high < 1 - _MARGIN
        return not (keep_inside and probability_of_missing(high - low, count) < UNTHINKABLE)
    if outside > (1 - _NEARLY_ALL) * count:
        return False
    # A few far outliers are faults: a range that reached them would have many more outside.
    expected = count * (1 - (min(high, 1) - max(low, 0)) / (high - low))
    return bool(outside < expected - np.sqrt(-2 * expected * np.log(UNTHINKABLE)))


def _advice(values: NDArray[Any]) -> str:
    if not len(values) or probability_of_missing(min(np.ptp(values), 1), len(values)) > UNTHINKABLE:
        return ""
    return (
        f"the floats run from {values.min():.4g} to {values.max():.4g} and were tested as uniform "
        "on [0, 1]; declare any other range with --range"
    )
