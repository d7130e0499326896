"""Takes tokens from a source, here or on workers, and keeps what it has when the clock stops it."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import chain, count, islice
from typing import Any

from rngcheck.deadline import OutOfTime
from rngcheck.engine import own_state
from rngcheck.engine.executors import ordered_map
from rngcheck.engine.settings import Settings
from rngcheck.errors import user_code
from rngcheck.sources.tokens.opening import ROLE, Maker, Speller, TokenSource

# Each batch of a function has its own generator, so it is the same wherever it is made.
_BATCH = 2**12
_PROBE = 8


class Reader:
    """Without `patience`, in seconds, a slow source is waited for until the run's time is up."""

    def __init__(
        self, source: TokenSource, settings: Settings, executor: Any, patience: float | None
    ) -> None:
        self.source, self.settings, self.patience = source, settings, patience
        self.count = 0
        self.has_ended = False
        #: What stopped the reading early: the clock or Ctrl-C.
        self.stopper: type[BaseException] | None = None
        self._speller = Speller()
        self._seconds = 0.0
        self._batches = self._made(source.maker, executor) if source.maker else None
        self._items = source.items or chain.from_iterable(self._batches or ())

    def take(self, most: int, characters: float) -> list[str]:
        """`most` tokens, or as many batches as hold that many `characters`; fewer at a stop."""
        tokens: list[str] = []
        while len(tokens) < most and characters > 0 and not (self.has_ended or self.stopper):
            batch = self._batch(min(_BATCH, most - len(tokens)))
            tokens += batch
            characters -= sum(map(len, batch))
        return tokens

    def close(self) -> None:
        if self._batches is not None:
            self._batches.close()
        self.source.close()

    def _batch(self, size: int) -> list[str]:
        items: list[Any] = []
        started = time.monotonic()
        ends = min(
            self.settings.ends or float("inf"),
            started + self.patience - self._seconds if self.patience else float("inf"),
        )
        guard: AbstractContextManager[None] = (
            user_code(ROLE) if self.source.is_lazy else nullcontext()
        )
        try:
            with guard:
                if self.source.is_lazy:
                    self._collect(items, size, ends)
                else:
                    items.extend(islice(self._items, size))
        except (OutOfTime, KeyboardInterrupt) as cause:
            self.stopper = type(cause)
        self._seconds += time.monotonic() - started
        self.count += len(items)
        if len(items) < size and self.source.is_cut():
            self.stopper = self.stopper or OutOfTime
        self.has_ended = self.count == self.source.size or (len(items) < size and not self.stopper)
        if not self.has_ended and time.monotonic() > ends:
            self.stopper = self.stopper or OutOfTime
        return self._speller(items) if items else []

    def _collect(self, items: list[Any], size: int, ends: float) -> None:
        for each in islice(self._items, size):
            items.append(each)
            if time.monotonic() > ends:
                raise OutOfTime

    def _made(self, maker: Maker, executor: Any) -> Any:
        if executor is not None and self._can_spread(maker):
            yield from ordered_map(partial(_whole_batch, maker, self.settings), count(), executor)
        for index in count():
            yield _lazy_batch(maker, self.settings, index)

    def _can_spread(self, maker: Maker) -> bool:
        if not maker.takes("rng"):
            self.source.notes.append("the workers were not used, as the function does not take rng")
            return False

        def probe() -> list[str]:
            return Speller()(list(maker.made(self.settings.rng(1), _PROBE)))

        if own_state.has_own_state(maker.function, probe):
            self.source.notes.append(own_state.NOTE)
            return False
        return True


def _lazy_batch(maker: Maker, settings: Settings, index: int) -> Iterator[Any]:
    return maker.made(settings.rng(0, index), _BATCH)


def _whole_batch(maker: Maker, settings: Settings, index: int) -> list[Any]:
    with user_code(ROLE):
        return list(_lazy_batch(maker, settings, index))
