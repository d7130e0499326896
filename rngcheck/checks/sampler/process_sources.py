"""Subjects as samplers of paths, of the moves of one long path, or of lists of events."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rngcheck.breaks import raise_if_broken
from rngcheck.checks.sampler.plan import Draws
from rngcheck.checks.sampler.process_episodes import (
    UnevenPaths,
    lengths_of,
    may_be_written_as,
    moves_of,
    open_episodes,
    unpadded,
)
from rngcheck.checks.sampler.run import Options
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.processes.chains import LongPath, Paths, Process
from rngcheck.laws.vectors.base import real_rows
from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.command import Command
from rngcheck.sources.containers import is_file, refuse_file_options
from rngcheck.sources.draws.opening import Sampler, open_sampler
from rngcheck.sources.draws.tensors import as_array
from rngcheck.sources.files.lists import lists_as_they_come, read_lists, uneven_lists
from rngcheck.statistics.values.support import shown

# A function is first asked for so many draws, which only show their shape.
_PROBE_DRAWS, _PROBE_KEY = 8, 6
# So many episodes show whether they hold their start, even if most first steps stay there.
_PROBE_EPISODES = 256


def _is_saved(subject: Any) -> bool:
    return isinstance(subject, list | tuple) or hasattr(subject, "__array__")


def open_rows(subject: Any, length: int, options: Options) -> Sampler:
    """Paths of a known length. A saved one may stand alone."""
    if _is_saved(subject) and length > 1 and (values := as_array(subject)).shape == (length,):
        subject = values[None]
    # A file that shows its rows keeps them, so that paths in columns are not read across.
    return open_sampler(subject, length, options.format, options.column, keeps_rows=True)


def open_chain(
    subject: Any, law: Process, settings: Settings, options: Options
) -> tuple[Sampler, Paths]:
    """The first draw shows whether there are many paths or one."""
    if _is_saved(subject):
        refuse_file_options(subject, options.format, options.column)
        if len(lengths_of(subject)) > 1:
            return open_episodes(None, list(subject), law)
        subject = subject if hasattr(subject, "dtype") else as_array(subject)
        if paths := unpadded(subject, law):
            episodes, pooled = open_episodes(None, paths, law)
            episodes.notes.append("NaN or masked entries at the end of a row were taken as padding")
            return episodes, pooled
    elif not options.format and options.column is None and (paths := uneven_lists(subject)):
        episodes, pooled = open_episodes(None, paths, law)
        return replace(episodes, name=str(subject)), pooled
    source = open_sampler(subject, 1, options.format, options.column, keeps_rows=True)
    try:
        size = 1 if source.is_data or source.one_by_one else _PROBE_DRAWS
        given = source.as_given(settings.rng(_PROBE_KEY), size, settings.out_of_time, 0)
        lengths = lengths_of(given)
        # A function's path of one state, or of none, is an episode that ended at once.
        if len(lengths) > 1 or (lengths and max(lengths) < 2 and not source.is_data):
            return as_episodes(source, given, law, settings)
        first = source.stacked(given, size)
        if not first.size:
            raise_if_broken()
            raise InputError(f"{source.name} is empty")
        if (first.ndim > 2 and first[0].size != first.shape[1]) or first.dtype.kind == "c":
            raise InputError(f"a state must be one real number, but a path is {first[0]!r:.60}")
        if first[0].size > 1:
            return _Resumed(source, first), Paths(law, real_rows(first))
        if source.one_by_one and not source.is_data:
            raise InputError(
                f"{source.name} gives one number at a call; for laws.process it must give a whole "
                "path, or take n, or yield the states one after another"
            )
        states = real_rows(first)[:, 0]
        start = law.start if isinstance(law.start, float) else None
        return _Moves(source, first, start), LongPath(law, states)
    except BaseException:
        source.close()
        raise


def as_episodes(
    source: Sampler, taken: Any, law: Process, settings: Settings
) -> tuple[Sampler, Paths]:
    """For a function or an iterator whose first paths, `taken`, turned out to differ in length."""
    source = source.inner if isinstance(source, _Resumed) else source
    if not source.is_data:
        taken = source.as_given(settings.rng(_PROBE_KEY), _PROBE_EPISODES, settings.out_of_time, 0)
        raise_if_broken()
    return open_episodes(source, list(taken), law)


class _Resumed(Sampler):
    """`inner`, with the draws that were taken from its data put back. They must keep one length."""

    def __init__(self, inner: Sampler, taken: Draws) -> None:
        vars(self).update(vars(inner))
        self.inner, self.held = inner, taken if inner.is_data else taken[:0]
        self.has_ended, self.length = self._has_ended, taken[0].size

    def _has_ended(self) -> bool:
        return not len(self.held) and self.inner.has_ended()

    def draw(
        self,
        rng: np.random.Generator,
        n: int,
        stop: Stop | None = None,
        position: int | None = None,
    ) -> Draws:
        held, self.held = self.held, self.held[:0]
        if n <= len(held):
            return held
        given = self.inner.as_given(rng, n - len(held), stop, position)
        lengths = lengths_of(given)
        are_columns = isinstance(given, tuple) and lengths == {n}
        if lengths - {self.length} and not are_columns:
            raise UnevenPaths([*map(np.atleast_1d, held), *given], position or 0)
        rest = self.inner.stacked(given, n - len(held))
        return joined([each for each in (held, rest) if len(each)] or [rest])


class _Moves(_Resumed):
    """A draw is one move. Data is one path, and each call of a function gives a new one."""

    def __init__(self, inner: Sampler, taken: Draws, start: float | None) -> None:
        super().__init__(inner, taken)
        states = real_rows(taken)[:1, 0]
        self.start = states[:0]
        if start is not None and not may_be_written_as(start, states[0]):
            self.start = np.array([start], states.dtype)
            inner.notes.append(f"the path was taken to begin one step after start={start:g}")
        #: The state that the next move leaves, if it has been read, and the number of its step.
        self.last, self.step = self.start, 0
        self.size = inner.size and inner.size - 1 + len(self.start)
        if inner.size and not self.size:
            raise InputError("a path needs at least two states")

    def draw(
        self,
        rng: np.random.Generator,
        n: int,
        stop: Stop | None = None,
        position: int | None = None,
    ) -> Draws:
        last, step = (self.last, self.step) if self.is_data else (self.start, 0)
        drawn = super().draw(rng, n + 1 - len(last), stop, position)
        if drawn.ndim > 1:
            raise InputError(f"{self.name} gave single states at first, and then rows")
        states = np.concatenate([last, real_rows(drawn)[:, 0]]) if len(drawn) else last
        moves = moves_of(states, step)
        self.last, self.step = states[-1:], step + len(moves)
        return moves


class Events:
    """One list of times. NumPy leaves it whole, so lists of any lengths make one array."""

    __slots__ = ("times",)

    def __init__(self, given: Any) -> None:
        times = as_array(list(given) if isinstance(given, Iterator) else given)
        if times.ndim != 1 or times.dtype.kind not in "iuf":
            raise InputError(f"a draw must be a flat list of event times, not {shown(times)}")
        self.times = times.astype(times.dtype if times.dtype.kind == "f" else float)

    def clone(self) -> "Events":
        return self

    def __repr__(self) -> str:
        return repr(self.times.tolist())


def open_events(subject: Any, options: Options) -> Sampler:
    if is_file(subject):
        if options.format or options.column is not None:
            raise InputError("event times are read from text, one list a line, without options")
        if isinstance(subject, Command):
            return replace(open_events(lists_as_they_come(subject), options), is_command=True)
        name, lists = read_lists(subject)
        return replace(_saved_events(lists), name=name)
    refuse_file_options(subject, options.format, options.column)
    if _is_saved(subject):
        return _saved_events(subject)
    source = open_sampler(subject)
    if source.is_stored:
        raise InputError(f"give the event times as lists, not as {type(subject).__name__}")
    return replace(source, function=partial(_as_events, source.function, source.one_by_one))


def _as_events(
    function: Any, one_by_one: bool, rng: np.random.Generator, n: int, position: int | None
) -> Any:
    drawn = function(rng, n, position=position)
    if not hasattr(drawn, "__iter__"):
        raise InputError(f"the sampler must give {n:,} lists of event times, not {drawn!r:.40}")
    return map(Events, drawn) if one_by_one or isinstance(drawn, Iterator) else _array(drawn)


def _array(lists: Any) -> Draws:
    return np.fromiter(map(Events, lists), object)


def _saved_events(saved: Any) -> Sampler:
    saved = saved if isinstance(saved, list | tuple) else as_array(saved)
    is_one = len(saved) > 0 and np.isscalar(saved[0])
    lists = _array([saved] if is_one else saved)
    taken = [0]

    def draw(rng: np.random.Generator, n: int, position: int | None) -> Draws:
        taken[0] += n
        return lists[taken[0] - n : taken[0]]

    notes = ["the numbers were taken as one list of event times"] if is_one else []
    return Sampler(
        "data", draw, is_data=True, size=len(lists), is_finite=True, is_stored=True, notes=notes
    )
