"""The three ways in which a run is broken off: Ctrl-C, the clock, and a subject that raises.

Whoever has something to keep catches them with `until_break()`, and hands on what it has. The run
remembers the cause, so nothing else needs to.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from rngcheck.deadline import Hung, OutOfTime, this_thread
from rngcheck.errors import SubjectError

# The thread of the run, and what has broken it.
_run: ContextVar[tuple[tuple[int, int], list[BaseException]] | None] = ContextVar(
    "breaks", default=None
)


@contextmanager
def remembering_breaks() -> Iterator[None]:
    """The scope of one run."""
    token = _run.set((this_thread(), []))
    try:
        yield
    finally:
        _run.reset(token)


@dataclass
class Attempt:
    is_broken: bool = False


@contextmanager
def until_break() -> Iterator[Attempt]:
    """A break ends this block quietly. Outside a run, as on a worker, it goes on up."""
    attempt = Attempt()
    try:
        yield attempt
    except (KeyboardInterrupt, OutOfTime, SubjectError) as cause:
        if (causes := _causes()) is None:
            raise
        causes.append(cause)
        attempt.is_broken = True


def break_cause() -> BaseException | None:
    """What broke this run, if anything has: Ctrl-C, else what the subject did, else the clock."""
    causes = _causes() or []
    return min(
        causes,
        key=lambda cause: (not isinstance(cause, KeyboardInterrupt), not is_subjects_fault(cause)),
        default=None,
    )


def is_subjects_fault(cause: BaseException | None) -> bool:
    return isinstance(cause, Hung | SubjectError)


def is_broken() -> bool:
    return bool(_causes())


def raise_if_broken() -> None:
    """For whoever finds that what came before the break is of no use."""
    if (cause := break_cause()) is not None:
        raise cause


def _causes() -> list[BaseException] | None:
    run = _run.get()
    return run[1] if run and run[0] == this_thread() else None
