"""A sampler whose calls give any number of values in any shape, as a source of single values."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import chain, count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import until_break
from rngcheck.errors import InputError, subject_code
from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.draws.opening import Sampler, _snapshot
from rngcheck.sources.draws.tensors import as_array, column_names, foreign_float

# A function that has given nothing in so many calls in a row, or when asked for so many values in
# all, is taken to give nothing ever. Keeping one value in 5,000 looks so once in 10^11.
_MOST_EMPTY_CALLS, _MOST_ASKED_IN_VAIN = 2**17, 2**22
#: A function that works in pairs or batches may have nothing to give when asked for a few.
LEAST_ASKED = 256
# A block may take more calls than it has values. Those get integer seeds from so far ahead.
_LAP = 2**25


@dataclass
class Pooled(Sampler):
    """A block of draws is made of whole calls, so that it is the same on any worker.

    It may thus hold more values than were asked for. An iterator keeps those for the next block.
    """

    #: The values that a function gives for each one that it is asked for.
    per_draw: int = 1
    #: True once a call has given a pair, which may have been meant as values and weights.
    gave_pair: bool = False
    held: list[NDArray[Any]] = field(default_factory=list)

    def _called(
        self, rng: np.random.Generator, n: int, stop: Stop | None, position: int | None
    ) -> Any:
        parts: list[NDArray[Any]] = []
        missing, in_vain = n, 0
        for number in count():
            asked = -(-max(missing, min(n, LEAST_ASKED)) // self.per_draw)
            with subject_code(self.role, asked):
                drawn = self.function(rng, asked, position=_place(position, number, n))
                if isinstance(drawn, Iterator):  # It may be endless.
                    drawn = list(map(_snapshot, islice(drawn, asked)))
            part = self.entries(drawn, asked)
            if not number and len(part) == n:
                return part
            in_vain = 0 if len(part) else in_vain + asked
            if in_vain > min(_MOST_ASKED_IN_VAIN, _MOST_EMPTY_CALLS * asked):
                raise self._gives_nothing()
            parts += [part.copy()] if len(part) else []
            missing -= len(part)
            if missing <= 0:
                break
            if stop and stop():
                # A replay would ask for other sizes, so only a first block is worth keeping.
                return joined([] if position else parts)
        return self._block(n, parts)

    def _require_count(self, values: NDArray[Any], n: int) -> None:
        """There may be more, and there are fewer only if time ran out."""

    def _gathered(
        self, rng: np.random.Generator, n: int, stop: Stop | None, position: int | None
    ) -> Any:
        singles: list[Any] = []
        parts, self.held = self.held, []
        keeping = until_break() if stop else nullcontext()
        guard = subject_code(self.role, 1, lambda: len(singles) + len(parts))
        with self.globals.seeded_by(rng), keeping, guard:
            calls = self.function(rng, n, position=position)
            first = [] if parts else list(islice(calls, 1))
            calls = chain(first, calls)
            if first and self._is_one_draw(first[0]):
                self._gather(calls, singles, stop, position)
            else:
                self._pool(chain(calls, self._laps(rng, n, position)), parts, n, stop)
        return singles or self._block(n, parts)

    def _is_one_draw(self, drawn: Any) -> bool:
        return not (isinstance(drawn, tuple | list) or as_array(drawn).ndim)

    def _laps(self, rng: np.random.Generator, n: int, position: int | None) -> Iterator[Any]:
        """The calls after the first n, until an iterator ends."""
        for lap in count(1):
            made = 0
            for drawn in self.function(rng, n, position=_place(position, lap * n, n)):
                made += 1
                yield drawn
            if made < n:
                return

    def _pool(
        self, calls: Iterator[Any], parts: list[NDArray[Any]], n: int, stop: Stop | None
    ) -> None:
        missing, empty = n - sum(map(len, parts)), 0
        for drawn in calls if missing > 0 else ():
            parts.append(self.entries(drawn).copy())
            missing -= len(parts[-1])
            empty = 0 if len(parts[-1]) else empty + 1
            if empty > _MOST_EMPTY_CALLS:
                raise self._gives_nothing()
            if missing <= 0 or (stop and stop()):
                return

    def entries(self, drawn: Any, asked: int = 0) -> NDArray[Any]:
        """The values of one call, in the order that they were most likely drawn in."""
        self.narrow_type = self.narrow_type or foreign_float(drawn)
        self.gave_pair |= isinstance(drawn, tuple) and len(drawn) == 2
        is_several = isinstance(drawn, tuple | list) and drawn and not np.isscalar(drawn[0])
        if is_several and len(set(map(np.shape, drawn))) > 1:
            return joined([self.entries(each) for each in drawn])
        values = as_array(drawn)
        if asked and not values.ndim:
            super()._require_count(values, asked)
        if is_several and isinstance(drawn, tuple):
            values = np.moveaxis(values, 0, -1)  # `return x, y` gives a column for each.
        return values.ravel()

    def _block(self, n: int, parts: list[NDArray[Any]]) -> NDArray[Any]:
        values = joined([part for part in parts if len(part)])
        if self.is_data and len(values) > n:
            values, self.held = values[:n], [values[n:]]
        return values

    def _gives_nothing(self) -> InputError:
        return InputError(f"{self.name} gives no values, however often it is called")


@dataclass
class PooledRows(Pooled):
    """The same for draws of `width` numbers, which a call gives as rows or as columns."""

    width: int = 1

    def _is_one_draw(self, drawn: Any) -> bool:
        """Only floats can be a batch: the items of one shuffle may be tuples, as cards are."""
        values = as_array(drawn)
        is_table = values.ndim == 2 and self.width in values.shape and 1 not in values.shape
        return not (is_table and values.dtype.kind == "f")

    def entries(self, drawn: Any, asked: int = 0) -> NDArray[Any]:
        self.columns = self.columns or column_names(drawn)
        self.narrow_type = self.narrow_type or foreign_float(drawn)
        values = as_array(drawn)
        has_rows = len(values) == asked if values.ndim else False
        if values.ndim == 2 and len(values) == self.width and not has_rows:
            return values.T if values.shape[1] != self.width or isinstance(drawn, tuple) else values
        if isinstance(drawn, tuple) and values.shape[1:] == (asked,) and not has_rows:
            return values.T
        numbers = 2 if values.dtype.kind == "c" else 1
        if values.size and (not values.ndim or numbers * values[0].size != self.width):
            Sampler._require_count(self, values, asked)
        return values


def _place(position: int | None, number: int, n: int) -> int | None:
    """Where call `number` of a block of n values takes its integer seed from."""
    return None if position is None else position + number % n + number // n * _LAP
