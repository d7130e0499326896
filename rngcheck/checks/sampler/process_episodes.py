"""Paths of a Markov process that differ in length, as one stream of moves.

A path may end for any reason that lies in its past, as each move still has the law.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import Draws
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.processes.chains import LongPath, Process
from rngcheck.laws.processes.steps import Matrix
from rngcheck.laws.vectors.base import real_rows
from rngcheck.sources.batches import joined
from rngcheck.sources.draws.opening import Sampler, open_sampler
from rngcheck.sources.draws.pooling import Pooled
from rngcheck.sources.draws.tensors import as_array, foreign_float


class UnevenPaths(InputError):
    """The draws from number `position` on, which are `paths`, do not all have the one length."""

    def __init__(self, paths: Sequence[Any] = (), position: int = 0) -> None:
        super().__init__(
            f"the first {position:,} paths have one length, but later ones do not; to have them "
            "read as episodes of any lengths, give them all in a list"
        )
        self.paths, self.position = paths, position

    def __reduce__(self) -> Any:
        return type(self), ((), self.position)


def lengths_of(drawn: Any) -> set[int]:
    """Of the paths in a list. Single states have none, and an array's rows need no look."""
    is_list = isinstance(drawn, list | tuple) or getattr(drawn, "dtype", None) == np.dtype(object)
    if not (is_list and np.iterable(drawn)):
        return set()
    return {
        len(each)
        for each in drawn
        if isinstance(each, list | tuple) or getattr(each, "shape", None)
    }


def unpadded(saved: Any, law: Process) -> list[Any] | None:
    """The episodes in a table whose rows are filled up, by a mask or with NaN.

    NaN counts only under a transition matrix: elsewhere, it is how a path breaks down.
    """
    if np.ndim(saved) != 2:
        return None
    is_masked = np.ma.is_masked(saved)
    rows = saved.data if is_masked else as_array(saved)
    if not (is_masked or (isinstance(law.step, Matrix) and rows.dtype.kind == "f")):
        return None
    gaps = saved.mask if is_masked else np.isnan(rows)
    if not gaps.any() or gaps[:, 0].any() or (gaps[:, :-1] > gaps[:, 1:]).any():
        return None
    return [row[:length] for row, length in zip(rows, (~gaps).sum(axis=1), strict=True)]


def moves_of(states: Floats, first_step: int = 0) -> Draws:
    kind = [("before", states.dtype), ("after", states.dtype), ("step", np.int64)]
    moves = np.empty(max(len(states) - 1, 0), kind)
    moves["before"], moves["after"] = states[:-1], states[1:]
    moves["step"] = first_step + np.arange(len(moves))
    return moves


def may_be_written_as(exact: float, written: Any) -> bool:
    """True if `written` may be `exact`, rounded to its last digit or to single precision."""
    if exact.is_integer() or not np.isfinite(written):
        return bool(written == exact)
    last_digit = 10.0 ** int(Decimal(str(written)).normalize().as_tuple().exponent)
    return bool(abs(written - exact) < max(last_digit, np.spacing(np.float32(abs(exact)))))


def _states(path: Any) -> Floats:
    states = as_array(path)
    if not states.ndim or states.size != len(states) or states.dtype.kind == "c":
        raise InputError(f"a path must be a flat list of real numbers, not {path!r:.60}")
    return real_rows(states.ravel())[:, 0]


class _Reader:
    """Turns a path into its moves. The `first` paths show whether each holds its start."""

    def __init__(self, law: Process, first: Sequence[Any]) -> None:
        self.start = law.start
        self.omits_start = not all(map(self._may_hold_start, map(_states, first)))

    def _may_hold_start(self, states: Floats) -> bool:
        if not isinstance(self.start, float):
            return True
        return len(states) > 0 and may_be_written_as(self.start, states[0])

    def __call__(self, path: Any) -> Draws:
        states = _states(path)
        if self.omits_start:
            states = np.concatenate([np.array([self.start], states.dtype), states])
        elif not self._may_hold_start(states):
            raise InputError(
                f"the first paths all begin at start={self.start:g}, but a later one does not; if "
                "they begin one step after it, put it in front of each"
            )
        if len(states) == 1 and isinstance(self.start, ScalarLaw):
            raise InputError(
                "a path has only one state, so the first states cannot be held to the law of "
                "start; leave start out, and check them with check_sampler by themselves"
            )
        return moves_of(states)


@dataclass
class _Episodes(Pooled):
    read: Callable[[Any], Draws] = moves_of

    def entries(self, drawn: Any, asked: int = 0) -> Draws:
        moves = [self.read(path) for path in ([drawn] if self.one_by_one else drawn)]
        return joined([each for each in moves if len(each)])


def open_episodes(
    source: Sampler | None, first: Sequence[Any], law: Process
) -> tuple[Sampler, LongPath]:
    """`first` has the first paths of the `source`, or without a source all of them."""
    read = _Reader(law, first)
    parts = [each for each in map(read, first) if len(each)]
    if not parts:
        raise InputError("a path needs at least two states")
    moves = joined(parts)
    if source is None:
        source = open_sampler(moves)
    else:
        function = _after(first, source.function) if source.is_data else source.function
        source = _Episodes(**vars(replace(source, function=function)), read=read)
    source.narrow_type = foreign_float(first[0])
    source.notes.append("the paths differ in length, so their steps are pooled, and n counts steps")
    if read.omits_start:
        source.notes.append(f"the paths were taken to begin one step after start={law.start:g}")
    return source, LongPath(law, moves["before"])


def _after(taken: Sequence[Any], function: Callable[..., Any]) -> Callable[..., Iterator[Any]]:
    held = iter(taken)
    return lambda rng, n, position: chain(held, function(rng, n, position=position))
