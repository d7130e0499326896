"""Draws observations in small chunks, here or on workers, as rows of floats."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import is_broken, raise_if_broken, until_break
from rngcheck.checks.mean.claim import Stated
from rngcheck.checks.mean.labels import Labels
from rngcheck.engine import own_state
from rngcheck.engine.executors import ordered_map
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.sources.draws.opening import Sampler
from rngcheck.tails import Floats
from rngcheck.wording import masked

# A chunk has a 24th of what came before it, so a run makes 2% more calls than it needs, on average.
_SMALLEST_CHUNK, _CHUNK_SHARE = 4, 24
_NUMBERS_AT_ONCE = 2**18
# A double comes out of a few operations, each of which rounds. A narrower type is rounded once.
_DOUBLE_EPSILON = 2.0**-50
_FOREIGN_EPSILONS = {"bfloat16": 2.0**-8}
_COARSEST_EPSILON = 2.0**-3
# So many times False come before a verdict. A prize of one in 5,000, or of one in 75, is then
# missed once in a million runs. A pass cannot wait as long, as it is what sound booleans get.
_FALSE_TO_FAIL, _FALSE_TO_PASS = 2**16, 2**10
_FURTHER_KEY = 1
_BOOLEANS = {"true": True, "false": False}


class Observations:
    """Making one draws the `first` chunk, which settles their `shape` and type.

    A file's rows take the shape of the claim. Tallies are one chunk, whose rows have `counts`.
    """

    def __init__(
        self,
        source: Sampler,
        settings: Settings,
        n: int | None,
        stated: Stated,
        labels: Labels,
        counts: NDArray[Any] | None,
    ) -> None:
        self.source, self.settings, self.labels, self.counts = source, settings, labels, counts
        self.size = source.size if counts is None else int(counts.sum())
        self.limit = min(filter(None, (n, self.size)), default=None)
        self.has_ended, self.note = False, ""
        asked = range(min(_SMALLEST_CHUNK, n or _SMALLEST_CHUNK) if counts is None else len(counts))
        first = _typed(self._draw(asked))
        if not first.size:
            raise_if_broken()
            raise InputError(f"{source.name} has no values")
        if stated.labels and labels.unclaimed is None:
            raise InputError(
                f"the claim has labels, but the observations of {source.name} have none; give "
                "dicts or a DataFrame, or give the claim as a list in the order of the entries"
            )
        self._drawn_shape, self._width = first.shape[1:], first[0].size
        is_flat = source.is_data and first.shape[1:] == (math.prod(stated.shape),)
        shape = stated.shape if is_flat else first.shape[1:]
        self.shape: tuple[int, ...] = (len(labels.order),) if labels.order else shape
        self.are_booleans, self._stated = False, stated
        self._settle_type(first)
        self.first, self._start = self._rows(first, asked), len(first)

    @property
    def is_lazy(self) -> bool:
        """True if observations are made as they are asked for."""
        return self.source.one_by_one or self.source.is_command or not self.source.is_data

    def read_past_false(self, is_late: Callable[[], bool]) -> None:
        """False may be the 0 of `wins and prize`, so the first other value settles the type."""
        could_fail = self.limit or (self._stated.limits[0] > 0).any()
        most, falses = _FALSE_TO_FAIL if could_fail else _FALSE_TO_PASS, 0
        with until_break():
            for chunk in self._borders():
                is_over = chunk.start >= most or self.has_ended or is_broken() or is_late()
                if is_over or not self.is_only_false:
                    break
                if len(drawn := _typed(self._draw(chunk))):
                    self._settle_type(drawn)
                self.first, falses = self._rows(drawn, chunk), chunk.start
                self._start = falses + len(drawn)
        if falses:
            self.counts = np.append(falses, np.ones(len(self.first), int))
            self.first = np.vstack([np.zeros(self._width), self.first])

    def chunks(self, subject: Any, executor: Any) -> Generator[tuple[Floats, Any], None, None]:
        """All rows, and their counts if they have any. Borders depend on the position alone."""
        yield self.first, self.counts
        if self.has_ended or self._start == self.source.size:
            return
        workers, self.note = own_state.workers_for(subject, self.source, self._probe, executor)
        if is_broken():
            return
        if workers:
            work = partial(_draw, self.source, self.settings)
            with closing(ordered_map(work, self._borders(), workers)) as drawn:
                yield from zip(map(self._rows, drawn, self._borders()), repeat(None))
            return
        for chunk in self._borders():
            if len(rows := self._rows(self._draw(chunk), chunk)):
                yield rows, None
            if len(rows) < len(chunk) or is_broken():
                return

    def further(self, stage: int, n: int, is_late: Callable[[], bool]) -> Floats:
        """Rows from a function, after the run and apart from its own. Fewer if it is late."""
        drawn = self.source.draw(self.settings.rng(_FURTHER_KEY, stage), n, is_late)
        return _typed(drawn).astype(float).reshape(len(drawn), math.prod(drawn.shape[1:]))

    def _settle_type(self, values: NDArray[Any]) -> None:
        stated = self._stated
        are_flags = values.dtype.kind == "b" and not stated.has_range_beyond_booleans
        could_be_numbers = self.is_lazy and bool(self.labels.order or not self.shape)
        self.is_only_false = are_flags and could_be_numbers and not values.any()
        self.are_booleans = are_flags and (stated.fits_booleans or not self.is_only_false)
        self.epsilon = 0.0 if self.are_booleans else _epsilon(values, self.source.narrow_type)

    def _borders(self) -> Iterator[range]:
        start, limit = self._start, self.limit or math.inf
        largest = max(_NUMBERS_AT_ONCE // self._width, 1)
        while start < limit:
            size = largest if self.source.is_stored else max(start // _CHUNK_SHARE, _SMALLEST_CHUNK)
            stop = int(min(start + min(size, largest), limit))
            yield range(start, stop)
            start = stop

    def _draw(self, chunk: range) -> NDArray[Any]:
        rng = self.settings.rng(0, chunk.start)
        return self.source.draw(rng, len(chunk), self.settings.out_of_time, chunk.start)

    def _probe(self) -> NDArray[Any]:
        size = 1 if self.source.one_by_one else _SMALLEST_CHUNK
        return self.source.draw(self.settings.rng(own_state.PROBE_KEY), size, position=0)

    def _rows(self, drawn: NDArray[Any], chunk: range) -> Floats:
        is_cut = is_broken() or self.settings.out_of_time()
        self.has_ended = len(drawn) < len(chunk) and not is_cut
        if not len(drawn):
            return np.empty((0, self._width))
        values, where = _typed(drawn), f"from observation {chunk.start:,} on"
        if values.shape[1:] != self._drawn_shape:
            shapes = f"{self._drawn_shape} to {values.shape[1:]}"
            raise InputError(f"{where}, the shape of an observation changes from {shapes}")
        if self.are_booleans and values.dtype.kind != "b" and not np.isin(values, (0, 1)).all():
            raise InputError(f"{where} there are numbers after booleans; give all as floats")
        self.is_only_false = self.is_only_false and not values.any()
        return values.astype(float).reshape(len(values), -1)


def _draw(source: Sampler, settings: Settings, chunk: range) -> NDArray[Any]:
    return source.draw(settings.rng(0, chunk.start), len(chunk), position=chunk.start)


def _typed(drawn: NDArray[Any]) -> NDArray[Any]:
    """Booleans or real numbers. A file spells the former as text."""
    if drawn.dtype.kind in "biuf":
        return drawn
    items = drawn.ravel().tolist()
    values = [_BOOLEANS.get(each.lower()) if isinstance(each, str) else each for each in items]
    for item, value in zip(items, values, strict=True):
        if not hasattr(value, "__float__") or isinstance(value, complex):
            what = f"a {type(item).__name__}" if not isinstance(item, str | None) else repr(item)
            what = f"{masked(what):.40}"
            raise InputError(f"an observation must hold real numbers or booleans, not {what}")
    are_booleans = all(isinstance(each, bool | np.bool_) for each in values)
    return np.array(values, bool if are_booleans else float).reshape(drawn.shape)


def _epsilon(values: NDArray[Any], foreign_type: str) -> float:
    if foreign_type:
        return _FOREIGN_EPSILONS.get(foreign_type, _COARSEST_EPSILON)
    own = np.finfo(values.dtype).eps / 2 if values.dtype.kind == "f" else 0
    return max(float(own), _DOUBLE_EPSILON)
