"""A sampler whose calls are kept apart, and whose values may come with weights."""

import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import until_break
from rngcheck.errors import InputError, subject_code
from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.containers import is_file, refuse_file_options
from rngcheck.sources.draws.opening import Sampler, open_sampler
from rngcheck.sources.draws.tensors import as_array, foreign_float

#: What a function with a size is asked for. Where a call is one observation, many small ones say
#: more than a few large ones. Both are powers of two, as Sobol' points should be.
DEPENDENT_SIZE, INDEPENDENT_SIZE = 2**8, 2**12
#: The first block ends once it has so many values and calls: enough to show how values are
#: rounded, and whether each call scales its weights.
FIRST_VALUES, _FIRST_CALLS = 2**14, 16
_PAIR = "with weighted=True, {} must give (values, weights), with one weight for each value"
_ROWS = (
    "with independent=False, saved data needs one row for each call, with all the values or "
    "vectors of that call, but {} has no such rows"
)


@dataclass(frozen=True, eq=False)
class Calls:
    """The values of calls with these `sizes`, end to end. They count as `count` calls or draws.

    The last `surplus` values lie beyond the amount that was asked for.
    """

    values: NDArray[Any]
    weights: NDArray[np.float64] | None
    sizes: NDArray[np.intp]
    count: int
    surplus: int = 0

    def __len__(self) -> int:
        return self.count


@dataclass
class ByCall(Sampler):
    weighted: bool = False
    #: True if an amount is one of values, and False if it is one of calls.
    counts_values: bool = False
    #: The shape of one value: () for a number or a label, and (d,) for a vector.
    shape: tuple[int, ...] = ()

    def draw(
        self,
        rng: np.random.Generator,
        n: int,
        stop: Stop | None = None,
        position: int | None = None,
    ) -> Any:
        """`Calls` that count as n. Fewer come in the first block, at the end, or once `stop()`."""
        parts: list[tuple[NDArray[Any], Any]] = []
        size = INDEPENDENT_SIZE if self.counts_values else DEPENDENT_SIZE
        keeping = until_break() if stop else nullcontext()
        is_code = self.one_by_one or not self.is_data
        guard = subject_code(self.role, 1, parts.__len__) if is_code else nullcontext()
        with np.errstate(all="ignore"), self.globals.seeded_by(rng), keeping, guard:
            total = 0
            for drawn in self._calls(rng, n, size, position):
                parts.append(self._split(drawn))
                total += len(parts[-1][0])
                is_enough = not position and total >= FIRST_VALUES and len(parts) >= _FIRST_CALLS
                if is_enough or (stop and stop()):
                    break
        sizes = np.array([len(values) for values, _ in parts], np.intp)
        values = joined([values for values, _ in parts if len(values)])
        weights = np.concatenate([[], *(each for _, each in parts)]) if self.weighted else None
        if not self.counts_values:
            return Calls(values, weights, sizes, len(parts))
        if self.is_data:
            return Calls(values, weights, sizes, len(values))
        beyond = max(len(parts) * size - n, 0)
        surplus = int(sizes[-1]) * beyond // size if beyond else 0
        return Calls(values, weights, sizes, len(parts) * size - beyond, surplus)

    def _calls(
        self, rng: np.random.Generator, n: int, size: int, position: int | None
    ) -> Iterator[Any]:
        if self.one_by_one or self.is_data:
            yield from self.function(rng, n, position=position)
            return
        for number in range(-(-n // size) if self.counts_values else n):
            drawn = self.function(rng, size, position=(position or 0) + number)
            if isinstance(drawn, Iterator):
                drawn = list(islice(drawn, size))
                drawn = tuple(zip(*drawn, strict=True)) if self.weighted else drawn
            yield drawn

    def _split(self, drawn: Any) -> tuple[NDArray[Any], Any]:
        """Copies, as the next call may write into the same arrays."""
        if self.weighted and not _is_pair(drawn):
            raise InputError(_PAIR.format(self.name))
        given = drawn[0] if self.weighted else drawn
        if type(given) is not np.ndarray:
            self.narrow_type = self.narrow_type or foreign_float(given)
            given = as_array(given)
        if self.shape and given.size and given.shape[-1:] != self.shape:
            raise InputError(
                f"the law's vectors have {self.shape[0]:,} entries, but {self.name} gave shape "
                f"{given.shape}; each vector must be a row"
            )
        values = given.flatten().reshape(-1, *self.shape)
        if not self.weighted:
            return values, None
        weights = as_array(drawn[1])
        if weights.squeeze().shape != (given[..., :1] if self.shape else given).squeeze().shape:
            shapes = f"their shapes are {given.shape} and {weights.shape}"
            raise InputError(f"{_PAIR.format(self.name)}; {shapes}")
        if weights.dtype.kind not in "biufOUS":
            raise InputError(f"the weights must be real numbers, not {weights.dtype.name}")
        try:
            return values, weights.astype(float).ravel()
        except (TypeError, ValueError) as error:
            raise InputError(f"the weights must be real numbers: {error}") from None


def open_by_call(
    source: Any,
    shape: tuple[int, ...],
    independent: bool,
    weighted: bool,
    format: str | None,
    column: str | int | None,
) -> ByCall:
    if is_file(source):
        if weighted and not independent:
            raise InputError(
                "a file does not show which particles came from one call; in Python, give a pair "
                "of arrays with one row for each call"
            )
        opened = _file(open_sampler(source, 1, format, column, keeps_rows=True), shape, weighted)
    elif isinstance(source, list | tuple) or hasattr(source, "__array__"):
        refuse_file_options(source, format, column)
        opened = _saved(source, shape, independent, weighted)
    else:
        opened = open_sampler(source, None, format, column)
    counts_values = independent and not opened.one_by_one
    return ByCall(**vars(opened), weighted=weighted, counts_values=counts_values, shape=shape)


def _is_pair(drawn: Any) -> bool:
    return isinstance(drawn, tuple | list) and len(drawn) == 2


def _file(file: Sampler, shape: tuple[int, ...], weighted: bool) -> Sampler:
    width = math.prod(shape)

    def calls(rng: np.random.Generator, n: int, position: int | None) -> Iterator[Any]:
        if weighted:
            rows = file.function(rng, n, position=position)
            if rows.shape[1] != width + 1:
                raise InputError(
                    f"{file.name} must have {width + 1 if shape else 'two'} columns, the values "
                    f"and their weights, but has {rows.shape[1]}; --column picks them"
                )
            yield rows[:, :-1], rows[:, -1]
            return
        for _ in range(n):  # One at a time, as the first block may end sooner.
            rows = file.function(rng, 1, position=position)
            if not len(rows):
                return
            if rows.shape[1] == width or rows.shape[1] % width:
                raise InputError(_ROWS.format(file.name))
            yield rows[0].reshape(-1, width)

    return replace(file, function=calls)


def _has_calls(saved: Any, shape: tuple[int, ...]) -> bool:
    """True if the first entry holds any number of values of this shape, and is not just one."""
    firsts = map(as_array, islice(saved, 1)) if np.iterable(saved) else None
    return firsts is not None and all(each.ndim > len(shape) or not each.size for each in firsts)


def _saved(source: Any, shape: tuple[int, ...], independent: bool, weighted: bool) -> Sampler:
    if weighted and not _is_pair(source):
        table = as_array(source)
        if table.shape[1:] != (math.prod(shape) + 1,):
            raise InputError(_PAIR.format("saved data"))
        source = table[:, :-1] if shape else table[:, 0], table[:, -1]
    given = [source[0], source[1]] if weighted else [source]
    # A list may hold calls of different sizes.
    keeps_lists = not independent and all(isinstance(each, list | tuple) for each in given)
    columns = given if keeps_lists else [as_array(each) for each in given]
    if independent:
        if columns[0].shape != columns[1].shape + shape:
            shapes = f"their shapes are {columns[0].shape} and {columns[1].shape}"
            raise InputError(f"{_PAIR.format('saved data')}; {shapes}")
        columns = [columns[0].reshape(-1, *shape), columns[1].ravel()]
    elif not (_has_calls(columns[0], shape) and _has_calls(columns[-1], ())):
        raise InputError(_ROWS.format("this"))
    if len(set(map(len, columns))) > 1:
        raise InputError(_PAIR.format("saved data"))

    def calls(rng: np.random.Generator, n: int, position: int) -> Iterator[Any]:
        parts = [each[position : position + n] for each in columns]
        if independent:
            return iter([parts])
        return zip(*parts, strict=True) if weighted else iter(parts[0])

    return Sampler(
        "data",
        calls,
        is_data=True,
        size=len(columns[0]),
        is_finite=True,
        is_stored=True,
        narrow_type=foreign_float(given[0]),
    )
