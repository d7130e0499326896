"""Where the reference's draws come from: all at once, or in step with the subject's."""

from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import chain, islice
from typing import Any

import numpy as np

from rngcheck.breaks import raise_if_broken
from rngcheck.checks.sampler.plan import Draws
from rngcheck.engine.own_state import has_own_state
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.generators import clock
from rngcheck.laws.reference import Reference
from rngcheck.sources.containers import can_reopen, is_file
from rngcheck.sources.draws.opening import Sampler, open_sampler
from rngcheck.sources.draws.tensors import as_array
from rngcheck.sources.files import open_data
from rngcheck.statistics.references.versus import LEAST_DRAWS

_ROLE = "the reference"
_EXCERPT_VALUES = 2**17 + 1
_MOST_DATA_VALUES, _MOST_DRAWN_VALUES = 2**24, 2**22
# A reference that can grow starts with these, enough to cut its cells and to be searched.
_PILOT_DRAWS, _PILOT_VALUES = 2**16, 2**21
# Against a short run, so many reference draws to each of its own add 3% to the sampling error.
_AMPLE = 16
# A reference that is drawn once, one draw at a time, gets this many seconds.
_TIME_BUDGET = 5.0


def reference_width(law: Reference) -> int:
    """The numbers in one draw of the reference, as far as that can be seen without using it up."""
    if law.row_length is None:
        if is_file(law.source) and can_reopen(law.source):
            with closing(open_data(law.source, "rows")) as data:
                law.row_length = data.row_length
        else:
            law.row_length = _length(_glimpse(law))
    return law.row_length


def _glimpse(law: Reference) -> Draws:
    if isinstance(law.source, Iterator) and not is_file(law.source):
        seen = list(islice(law.source, 1))
        law.source = chain(seen, law.source)
        return as_array(seen)
    if is_file(law.source):
        return np.empty(0)
    with closing(open_sampler(law.source, role=_ROLE)) as source:
        return source.draw(np.random.default_rng(0), 2)


def _length(draws: Draws) -> int:
    return max(int(np.prod(draws.shape[1:])), 1) * (2 if draws.dtype.kind == "c" else 1)


class Supply:
    """`held` are the draws that are there from the start, in random order. If `sampler` is set,
    each chunk of the subject gets as many more, so that the bounds shrink as long as it runs."""

    def __init__(self, law: Reference, first: Draws, is_short: bool, settings: Settings) -> None:
        self.width = width = _length(first)
        with closing(open_sampler(law.source, width if width > 1 else None, role=_ROLE)) as source:
            self.sampler = source if _can_grow(law, source, settings) else None
            size = min(_PILOT_DRAWS, _PILOT_VALUES // width)
            if source.one_by_one:
                size //= 4
            if not self.sampler:
                size = (_MOST_DATA_VALUES if source.is_data else _MOST_DRAWN_VALUES) // width
            if is_short and not source.is_data:
                size = min(size, max(_AMPLE * len(first), 4096))
            size, ends = max(size, 256), clock.now() + _TIME_BUDGET
            is_timed = not self.sampler and not source.is_data
            held = source.draw(settings.rng(1), size, lambda: is_timed and clock.now() > ends, 0)
            self.is_partial = source.is_data and len(held) == size != source.size
            self.is_data, self.is_seeded = source.is_data, bool(self.sampler) or source.is_data
        if len(held) < LEAST_DRAWS:
            raise_if_broken()
            raise InputError(
                f"the reference has {len(held)} draws; it needs at least {LEAST_DRAWS}"
            )
        if _length(held) != width:
            raise InputError(
                f"a draw has shape {first.shape[1:]}, but {held.shape[1:]} in the reference"
            )
        self.notes: list[str] = []
        self.order = self._order_by_name(law.columns, source.columns)
        held = self.in_order(held)
        # Saved data may be sorted, and its first part is set aside for the search.
        is_shuffled = source.is_data and width > 1
        self.held = settings.rng(3).permutation(held) if is_shuffled else held
        #: Some of them, for the diagnosis of a failure. Workers do not get it.
        self.excerpt = self.held[:: 1 + self.held.size // _EXCERPT_VALUES].copy()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "excerpt": self.excerpt[:0]}

    def _order_by_name(self, ours: list[Any], theirs: list[Any]) -> list[int]:
        """Where the reference has each column of the draws, unless that is in the same place."""
        ours, theirs = list(map(str, ours)), list(map(str, theirs))  # As a file spells them.
        if not ours or not theirs or ours == theirs:
            return []
        if set(ours) == set(theirs) and len(set(ours)) == len(ours):
            self.notes.append("the columns were matched by name, and are numbered as in the draws")
            return [theirs.index(name) for name in ours]
        if len(ours) > 1:
            self.notes.append("the reference's columns have other names; they were taken in order")
        return []

    def in_order(self, drawn: Draws) -> Draws:
        return drawn[:, self.order] if self.order else drawn

    def fresh(self, start: int, count: int, seed: int) -> Draws | None:
        if self.sampler is None:
            return None
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0x4EF, start)))
        return self.in_order(self.sampler.draw(rng, max(count, 2), position=start))


def _can_grow(law: Reference, source: Sampler, settings: Settings) -> bool:
    """It must give the same draws wherever it runs, and be fit to send to a worker."""
    import cloudpickle

    if not source.takes_rng:
        return False
    if has_own_state(law.source, lambda: source.draw(settings.rng(1), 64)):
        return False
    if np.array_equal(source.draw(settings.rng(1), 64), source.draw(settings.rng(3), 64)):
        return False  # It has a fixed seed of its own, so every chunk would be the same.
    with suppress(Exception):
        return bool(cloudpickle.dumps(source))
    return False
