"""Lets a front end watch a run without the checks knowing about terminals."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rngcheck.engine.settings import Settings
from rngcheck.spelling import for_caller

#: Takes the fraction done (None if the run is open-ended) and a short text.
Watcher = Callable[[float | None, str], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher | None) -> Iterator[None]:
    """Send progress to `watcher`; None silences a check that runs inside another."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def show_progress(fraction: float | None, text: str) -> None:
    if watcher := _watcher.get():
        watcher(fraction, text)


def announce_pipe(name: str, settings: Settings, limit_option: str = "") -> None:
    """Whoever forgot the limit on an endless producer would otherwise wait without a word."""
    if settings.max_time is not None:
        return
    options = for_caller(" or ".join(filter(None, (limit_option, "--max-time"))))
    print(f"rngcheck: {name} will be read to its end; {options} sets a limit", file=sys.stderr)
