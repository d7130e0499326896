"""Reads what an estimator gives: a number, a vector, a pair, an interval or a result object."""

import math
import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError

Floats = NDArray[np.float64]

# The names that SciPy, vegas, uncertainties and others give to the parts of a result.
_VALUE = ("value", "estimate", "integral", "mean", "nominal_value")
#: Those that mean a standard error wherever they stand. In a table, "error" may be the actual one.
BAR_NAMES = ("standard_error", "std_error", "stderr", "std_err", "se", "sem", "mcse", "sdev")
_BAR = (*BAR_NAMES, "std_dev", "error", "err", "uncertainty")
_INTERVAL = ("confidence_interval", "interval", "ci", "conf_int")
_COUNTS = ("evaluations", "degrees_of_freedom")


@dataclass(frozen=True)
class Results:
    """One row for each replicate and one column for each entry of the estimate.

    Without `values` the estimator gave intervals only. `is_pair` marks bars that were only
    the second of two numbers, and so may have been meant otherwise. Named results without
    bars or ends may have held them among their `unread` fields.
    """

    evaluations: Floats
    values: Floats | None
    bars: Floats | None = None
    lows: Floats | None = None
    highs: Floats | None = None
    freedom: float | None = None
    is_pair: bool = False
    unread: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.evaluations)

    @property
    def estimates(self) -> Floats:
        """The values, or else the midpoints of the intervals; of one-sided ones, the end."""
        if self.values is not None:
            return self.values
        lows, highs = np.asarray(self.lows), np.asarray(self.highs)
        lows, highs = np.where(lows == -np.inf, highs, lows), np.where(highs == np.inf, lows, highs)
        with np.errstate(invalid="ignore"):
            return np.asarray((lows + highs) / 2)

    @classmethod
    def joined(cls, parts: Sequence["Results"]) -> "Results":
        def column(name: str) -> Floats | None:
            found = [getattr(part, name) for part in parts]
            if all(each is None for each in found):
                return None
            pairs = zip(found, parts, strict=True)
            return np.concatenate(
                [part.estimates * np.nan if each is None else each for each, part in pairs]
            )

        return cls(
            np.concatenate([part.evaluations for part in parts]),
            column("values"),
            column("bars"),
            column("lows"),
            column("highs"),
            freedom=min((part.freedom for part in parts if part.freedom), default=None),
            is_pair=parts[0].is_pair,
            unread=parts[0].unread,
        )


class _Parts(NamedTuple):
    value: Any = None
    bar: Any = None
    low: Any = None
    high: Any = None
    evaluations: Any = None
    freedom: Any = None
    is_pair: bool = False
    unread: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reader:
    """`shape` is that of the truth, if there is one. `level` is given if intervals are declared."""

    shape: tuple[int, ...] | None
    level: float | None = None

    def read(self, results: Sequence[Any], n: int) -> Results:
        try:
            found = self._columns([self._parts(result) for result in results], n)
        except (TypeError, ValueError):
            raise self._refusal(results) from None
        if found.bars is not None and (found.bars < 0).any():
            advice = "; if it gives (low, high), say so with interval=0.95" if found.is_pair else ""
            raise InputError(
                f"the estimator gave the negative standard error {np.nanmin(found.bars):g}{advice}"
            )
        return found

    def _refusal(self, results: Sequence[Any]) -> InputError:
        culprit = next(filter(self._is_unreadable, results), results[0])
        wanted = f"an array of shape {self.shape}, as the truth is" if self.shape else "a number"
        forms = f"{wanted}, or a value and its standard error"
        if self.level is not None:
            forms = f"(low, high) or (value, low, high), each {wanted}"
        shown = " ".join(re.sub(r"np\.float\d+\((.*?)\)", r"\1", repr(culprit)).split())[:80]
        return InputError(
            f"the estimator gave {shown}; it must give {forms}. A vector is read only with a "
            "truth of its own shape, and an interval with its level, as in interval=0.95"
        )

    def _is_unreadable(self, result: Any) -> bool:
        try:
            self._columns([self._parts(result)], 1)
        except (TypeError, ValueError):
            return True
        return False

    def _parts(self, result: Any) -> _Parts:
        if isinstance(result, float):
            return _Parts(result)
        if type(result) not in (tuple, list, np.ndarray) and (named := self._named(result)):
            return named
        items = result if isinstance(result, tuple | list) else np.asarray(result)
        if getattr(items, "ndim", 1) == 0:
            return _Parts(result)
        if (
            self.shape
            and isinstance(items, np.ndarray)
            and items.shape[: len(self.shape)] == self.shape
        ):
            is_by_entry = items.ndim > len(self.shape) and items.shape[1:] != self.shape
            items = np.moveaxis(items, -1, 0) if is_by_entry else items
        return self._unnamed(items)

    def _unnamed(self, items: Any) -> _Parts:
        if self.level is not None:
            if len(items) == 2 and np.ndim(items[1]) > np.ndim(items[0]):
                items = (items[0], *items[1])
            value, low, high = items if len(items) == 3 else (None, *items)
            return _Parts(value, None, low, high)
        if len(items) == 2 and (not self.shape or np.shape(items[0]) == self.shape):
            return _Parts(items[0], items[1], is_pair=True)
        if len(items) and hasattr(items[0], "sdev"):
            return _Parts([each.mean for each in items], [each.sdev for each in items])
        return _Parts(items)

    def _named(self, result: Any) -> _Parts | None:
        value, bar = _field(result, _VALUE), _field(result, _BAR)
        ends = None if self.level is None else self._ends(result)
        if value is None and ends is None:
            return None
        low, high = (None, None) if ends is None else ends
        evaluations, freedom = (_field(result, (name,)) for name in _COUNTS)
        unread = _other_fields(result) if bar is None and ends is None else ()
        bar = bar if ends is None else None
        return _Parts(value, bar, low, high, evaluations, freedom, unread=unread)

    def _ends(self, result: Any) -> Any:
        low, high = _field(result, ("low",)), _field(result, ("high",))
        if low is not None and high is not None:
            return low, high
        if callable(method := getattr(result, "confidence_interval", None)):
            return method(self.level)
        return _field(result, _INTERVAL)

    def _columns(self, rows: list[_Parts], n: int) -> Results:
        values, bars, lows, highs, evaluations, freedoms, pairs, unread = zip(*rows, strict=True)
        found = Results(
            np.array([each or n for each in evaluations], dtype=float),
            self._column(values),
            self._column(bars),
            self._column(lows),
            self._column(highs),
            freedom=min((each for each in freedoms if each and each < math.inf), default=None),
            is_pair=pairs[0],
            unread=unread[0],
        )
        if found.lows is None and (found.values if self.level is None else found.bars) is None:
            raise TypeError
        return found

    def _column(self, cells: Sequence[Any]) -> Floats | None:
        first = next((each for each in cells if each is not None), None)
        if first is None:
            return None
        column = np.asarray(
            [np.multiply(first, np.nan) if each is None else each for each in cells]
        )
        is_real = column.dtype.kind in "fiub" or all(map(_is_real, column.flat))
        if not is_real or column.size == 0:
            raise TypeError
        return column.astype(float).reshape(
            len(cells), -1 if self.shape is None else math.prod(self.shape)
        )


def _is_real(item: Any) -> bool:
    """True also of a Decimal or an mpmath number."""
    return hasattr(item, "__float__") and (
        isinstance(item, numbers.Real) or not isinstance(item, str | numbers.Complex)
    )


def _other_fields(result: Any) -> tuple[str, ...]:
    fields = getattr(result, "_fields", None) or getattr(result, "__dict__", ())
    names = map(str, result if isinstance(result, dict) else fields)
    known = (*_VALUE, *_BAR, *_COUNTS, "n")
    return tuple(name for name in names if name not in known and not name.startswith("_"))


def _field(result: Any, names: Sequence[str]) -> Any:
    is_mapping = isinstance(result, dict)
    for name in names:
        found = getattr(result, name, None)
        if found is None and is_mapping:
            found = result.get(name)
        if found is not None and not callable(found):
            return found
    return None
