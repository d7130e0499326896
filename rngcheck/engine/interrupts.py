"""Holds back Ctrl-C while counts are half updated, and lets it into long computations."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from rngcheck.deadline import OutOfTime, interruptible, raise_in_thread

_POLL_SECONDS = 0.05


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Raise KeyboardInterrupt only after the block, so that a partial result is consistent."""
    received: list[int] = []
    both = (signal.SIGINT, signal.SIGTERM)
    with _handled(both, signal.default_int_handler, lambda number, frame: received.append(number)):
        yield
    if received:
        raise KeyboardInterrupt


def giving_way(work: Callable[[], object]) -> None:
    """Do `work` so that Ctrl-C and the clock need not wait for its compiled loops.

    It runs on a thread. If it is given up, it ends when the loop that it is in returns.
    """
    errors: list[BaseException] = []
    done, ending = threading.Event(), threading.Lock()

    def run() -> None:
        with suppress(OutOfTime):
            try:
                work()
            except BaseException as error:
                errors.append(error)
            with ending:
                done.set()

    thread = threading.Thread(target=run, name="rngcheck-search", daemon=True)
    try:
        thread.start()
        with interruptible():
            while not done.wait(_POLL_SECONDS):
                pass
    finally:
        with ending:
            if not done.is_set() and thread.ident is not None:
                raise_in_thread(thread.ident, OutOfTime)
    if errors:
        raise errors[0]


@contextmanager
def sigterm_as_interrupt() -> Iterator[None]:
    """For front ends alone. A library that outlived SIGTERM would keep its host from ending."""
    with _handled((signal.SIGTERM,), signal.SIG_DFL, signal.default_int_handler):
        yield


@contextmanager
def _handled(numbers: tuple[int, ...], usual: Any, handler: Any) -> Iterator[None]:
    """Give `handler` those of the signals that have the `usual` one; others are the user's own."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [each for each in numbers if in_main_thread and signal.getsignal(each) is usual]
    for number in taken:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, usual)
