"""Gives a front end a report at each look of a long run, in case the run is killed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from rngcheck.generators import clock
from rngcheck.report import Report

#: A page takes a second or two to draw, which a shorter run would feel and need not spend.
LONG_RUN_SECONDS = 5.0

Keeper = Callable[[Report], None]


@dataclass
class _Run:
    keep: Keeper
    report_of: Callable[[Any], Report]
    began: float = field(default_factory=clock.now)
    kept_count: int = 0


_keeper: ContextVar[Keeper | None] = ContextVar("keeper", default=None)
_run: ContextVar[_Run | None] = ContextVar("unfinished run", default=None)


@contextmanager
def keeping_unfinished(keep: Keeper | None) -> Iterator[None]:
    """For a front end: `keep` gets the unfinished reports of the check that runs inside."""
    token = _keeper.set(keep)
    try:
        yield
    finally:
        _keeper.reset(token)


@contextmanager
def reporting_looks(report_of: Callable[[Any], Report]) -> Iterator[None]:
    """The scope of one run. A check inside it has no reports of its own."""
    keep = _keeper.get()
    token = _run.set(keep and _Run(keep, report_of))
    try:
        with keeping_unfinished(None):
            yield
    finally:
        _run.reset(token)


def after_look(count: int, account: Callable[[], Any]) -> None:
    """The run goes on after a look at `count` values. One report a doubling is enough."""
    run = _run.get()
    if run is None or clock.now() - run.began < LONG_RUN_SECONDS:
        return
    if not run.kept_count <= count < 2 * run.kept_count:  # It is less if the check began again.
        run.kept_count = count
        run.keep(run.report_of(account()))
