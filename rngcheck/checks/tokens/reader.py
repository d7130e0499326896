"""Takes tokens from a source, here or on workers, and keeps what it has when the run is stopped."""

import math
from collections.abc import Generator
from functools import partial
from itertools import chain, count, islice
from typing import Any

import numpy as np

from rngcheck.breaks import is_broken, until_break
from rngcheck.deadline import OutOfTime
from rngcheck.engine import own_state
from rngcheck.engine.executors import ordered_map
from rngcheck.engine.settings import Settings
from rngcheck.errors import subject_code
from rngcheck.generators import clock
from rngcheck.sources.global_generators import GlobalGenerators
from rngcheck.sources.tokens.opening import ROLE, Maker, Speller, TokenSource, errors_masked

# Each batch of a function has its own generator, so it is the same wherever it is made.
_BATCH = 2**12
_PROBE = 8


class Reader:
    """Without `time_budget`, in seconds, a slow source is waited for until the run's time is up."""

    def __init__(
        self, source: TokenSource, settings: Settings, executor: Any, time_budget: float | None
    ) -> None:
        self.source, self.settings, self.time_budget = source, settings, time_budget
        self.count = 0
        self.has_ended = False
        #: True once the clock or a break has ended the reading.
        self.is_stopped = False
        self.globals = GlobalGenerators()
        self._speller = Speller()
        self._seconds = 0.0
        self._spread: Generator[list[Any], None, None] | None = None
        # The generator of the batch that is being made, which also seeds the global ones.
        self._rng = settings.rng(0, 0)
        self._items = source.items or iter(())
        if source.maker and executor is not None and self._can_spread(source.maker, executor):
            work = partial(_whole_batch, source.maker, settings, self.globals)
            self._spread = ordered_map(work, count(), executor)
            self._items = chain.from_iterable(self._spread)

    def take(self, most: int, characters: float) -> list[str]:
        """`most` tokens, or as many batches as hold that many `characters`; fewer at a stop."""
        tokens: list[str] = []
        while len(tokens) < most and characters > 0 and not (self.has_ended or self.is_stopped):
            batch = self._batch(min(_BATCH - self.count % _BATCH, most - len(tokens)))
            tokens += batch
            characters -= sum(map(len, batch))
        return tokens

    def close(self) -> None:
        if self._spread is not None:
            self._spread.close()
        self.source.close()

    def _batch(self, size: int) -> list[str]:
        items: list[Any] = []
        started = clock.now()
        ends = min(
            self.settings.ends or math.inf, started + (self.time_budget or math.inf) - self._seconds
        )
        with until_break() as attempt:
            if self.source.is_lazy and self._spread is None:
                self._make(items, size, ends)
            else:
                items.extend(islice(self._items, size))
            self.has_ended = len(items) < size and not is_broken()
            self.has_ended |= self.count + len(items) == self.source.size
            if not self.has_ended and clock.now() > ends:
                raise OutOfTime
        self.is_stopped = attempt.is_broken or (is_broken() and len(items) < size)
        self._seconds += clock.now() - started
        self.count += len(items)
        return self._speller(items) if items else []

    def _make(self, items: list[Any], size: int, ends: float) -> None:
        index, done = divmod(self.count, _BATCH)
        self._rng = self._rng if done else self.settings.rng(0, index)
        with (
            errors_masked(),
            self.globals.seeded_by(self._rng),
            subject_code(ROLE, 1, items.__len__),
        ):
            if self.source.maker and not done:
                self._items = self.source.maker.made(self._rng, _BATCH, self.count)
            for each in islice(self._items, size):
                items.append(each)
                if clock.now() > ends:
                    raise OutOfTime

    def _can_spread(self, maker: Maker, executor: Any) -> bool:
        if not maker.call.takes_randomness:
            self.source.notes.append("the workers were not used, as the function does not take rng")
            return False

        def probe() -> list[str]:
            return Speller()(_made(maker, self.globals, self.settings.rng(1), _PROBE, 0))

        if why_not := own_state.obstacle(maker.function, probe, executor, self.globals):
            self.source.notes.append(why_not)
        return not why_not


def _whole_batch(
    maker: Maker, settings: Settings, generators: GlobalGenerators, index: int
) -> list[Any]:
    return _made(maker, generators, settings.rng(0, index), _BATCH, index * _BATCH)


def _made(
    maker: Maker, generators: GlobalGenerators, rng: np.random.Generator, n: int, position: int
) -> list[Any]:
    tokens: list[Any] = []
    with errors_masked(), generators.seeded_by(rng), subject_code(ROLE, 1, tokens.__len__):
        tokens.extend(maker.made(rng, n, position))
    return tokens
