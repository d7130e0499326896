"""How far each entry of a row may lie from the exact draw that it stands for."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.precision import Precision
from rngcheck.laws.rounding import settled_precision
from rngcheck.laws.vectors.standard import Standard

# Samplers that iterate, or that guard a division, meet a constraint to half of a double's digits.
_LEAST_TOLERANCE = 2.0**-26
# More columns than this are taken to be written alike.
_MOST_COLUMNS = 32
_STUDIED_VALUES, _STUDIED_ROWS = 2**13, 160
# With fewer different values, a column is taken to be written like the others.
_TELLING_VALUES, _TELLING_DIGITS = 64, 8


def real_rows(draws: NDArray[Any]) -> NDArray[Any]:
    """A row of real numbers for each draw, as floats of their own width or as doubles."""
    rows = draws.reshape(len(draws), int(np.prod(draws.shape[1:])))
    if rows.dtype.kind == "c":
        return np.ascontiguousarray(rows).view(rows.real.dtype)
    if rows.dtype.kind == "f":
        return rows
    is_odd = rows.dtype.kind == "O" and any(
        each is None or isinstance(each, str | bytes) for each in rows.flat
    )
    try:
        if is_odd or rows.dtype.kind not in "biuO":
            raise TypeError
        return rows.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the draws must be numbers, not {rows[0].tolist()!r:.70}") from None


@dataclass(frozen=True)
class Rounding:
    """The precision of each column, or one for all, and the `bits` of the arithmetic behind."""

    columns: tuple[Precision, ...] = (Precision(),)
    bits: int = 53
    is_declared: bool = False

    @classmethod
    def of(cls, rows: NDArray[Any], declared: Any = None) -> "Rounding":
        """As the user's `rounding` has `declared`, or else as these rows show."""
        rows = rows[: max(_STUDIED_VALUES // rows.shape[1], _STUDIED_ROWS)]
        shared = _settled(rows.ravel(), declared)
        columns = [shared]
        if 1 < rows.shape[1] <= _MOST_COLUMNS:
            columns = [_of_column(column[:_STUDIED_ROWS], shared, declared) for column in rows.T]
        bits = min(each.bits for each in columns)
        is_printed = any(each.is_rounded for each in columns)
        if bits == 53 and (is_printed or declared is None) and _may_be_printed_singles(rows):
            bits = 24
        kept = tuple(columns) if len(set(columns)) > 1 else (columns[0],)
        return cls(kept, bits, declared is not None)

    def column(self, at: int) -> Precision:
        return self.columns[at % len(self.columns)]

    @property
    def unit(self) -> float:
        """The relative error of the sampler's arithmetic."""
        return _arithmetic(self.bits)

    @property
    def working_unit(self) -> float:
        """The same for sums and factorisations, which nobody does in half precision."""
        return _arithmetic(max(self.bits, 24))

    @property
    def grain(self) -> float:
        return max(each.grain for each in (Precision(self.bits), *self.columns))

    @property
    def is_printed(self) -> bool:
        return any(each.is_rounded for each in self.columns)

    def is_narrower_than(self, dtype: np.dtype[Any]) -> bool:
        """True if the values hold fewer bits than their type, and not for being printed."""
        if dtype.kind not in "fc" or self.is_printed:
            return False
        return min(each.bits for each in self.columns) < min(np.finfo(dtype).nmant + 1, 53)

    def __str__(self) -> str:
        if not self.is_printed:
            return str(Precision(self.bits))
        return " or ".join(sorted({str(each) for each in self.columns if each.is_rounded}))

    def spacings(self, rows: Floats) -> Floats:
        """The distance from each entry to the next that could have been written."""
        if len(self.columns) == 1:
            return self.columns[0].spacing(rows.ravel()).reshape(rows.shape)
        pairs = zip(self.columns, rows.T, strict=True)
        return np.column_stack([precision.spacing(column) for precision, column in pairs])

    def errors(self, rows: Floats) -> Floats:
        if self.is_printed or self.bits < 24 or any(each.step for each in self.columns):
            # Digits that were not declared may have been cut off as well as rounded.
            is_nearest = not self.is_printed or (
                self.is_declared and self.column(0).how == "nearest"
            )
            share = 0.5 if is_nearest else 1.0
            return self.spacings(rows) * share + self.unit * np.abs(rows)
        underflow = Precision(self.bits).spacing(np.zeros(1))
        return self.unit * np.abs(rows) + underflow

    def tolerance(self, terms: int) -> float:
        """By how much arithmetic may miss a constraint of size 1 that sums so many terms."""
        return float(max(2 * self.unit, 4 * self.working_unit * terms**0.5, _LEAST_TOLERANCE))


def _settled(values: NDArray[Any], declared: Any) -> Precision:
    # Any continuous law without ends stands for the entry's own.
    return settled_precision(values, Standard(normal=True), declared)


def _of_column(column: NDArray[Any], shared: Precision, declared: Any) -> Precision:
    own, distinct = _settled(column, declared), len(np.unique(column))
    is_telling = distinct > _TELLING_VALUES or (own.is_rounded and distinct >= _TELLING_DIGITS)
    return own if is_telling else shared


def _arithmetic(bits: int) -> float:
    """The relative error of the few operations that make one entry: four to eight half steps.

    Narrower types are computed in single precision and rounded once or twice.
    """
    return {53: 2.0**-50, 24: 2.0**-22}.get(bits, 2.0 ** (1 - bits))


def _may_be_printed_singles(rows: NDArray[Any]) -> bool:
    """True if each value is a float32 to the last digit that it shows."""
    values = rows.ravel()[:256].astype(float)
    values = values[np.isfinite(values) & (values != 0)]
    if len(np.unique(values)) < 8:
        return False
    exponents = [Decimal(repr(value)).normalize().as_tuple().exponent for value in values.tolist()]
    with np.errstate(over="ignore"):
        gaps = np.abs(values - values.astype(np.float32))
    return bool(np.all(gaps <= 0.501 * 10.0 ** np.array(exponents, float)))
