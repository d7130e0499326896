"""Ends a wait for the user's code or data that goes on past the run's time limit.

Loops look at the clock between calls. This is for the call that does not come back: inside
`interruptible()`, a watchdog raises OutOfTime. The call stays on the user's own thread.
"""

import ctypes
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

#: A call may run this long past the limit, so that an ordinary one ends by itself.
GRACE_SECONDS = 0.5
_POLL_SECONDS = 0.05
# Ignored by default, so a late one does no harm; pytest-timeout and others use SIGALRM.
_SIGNAL = getattr(signal, "SIGURG", None)


class OutOfTime(BaseException):
    """Not an Exception, so that it passes through the user's own `except` clauses."""


def stop_for(cause: BaseException) -> Literal["time", "interrupt"]:
    """Why a run stopped that OutOfTime or Ctrl-C broke off."""
    return "time" if isinstance(cause, OutOfTime) else "interrupt"


class _Watchdog:
    def __init__(self, ends: float) -> None:
        self.ends = ends
        self.thread = threading.get_ident()
        #: When the call that we wait for began, or None between calls.
        self.since: float | None = None
        self.lock = threading.Lock()
        self.done = threading.Event()
        # Only a signal breaks into a sleep or a read, and only the main thread gets signals.
        self.signal = _SIGNAL if threading.current_thread() is threading.main_thread() else None

    def is_overdue(self) -> bool:
        since = self.since
        return since is not None and time.monotonic() > max(since, self.ends) + GRACE_SECONDS

    def watch(self) -> None:
        pause = min(self.ends - time.monotonic(), threading.TIMEOUT_MAX)
        while not self.done.wait(pause):
            pause = _POLL_SECONDS
            with self.lock:
                if self.is_overdue():
                    self._interrupt()

    def on_signal(self, number: int, frame: Any) -> None:
        if self.is_overdue():
            self.since = time.monotonic()  # The user's clean-up gets its own grace.
            raise OutOfTime

    def leave(self) -> None:
        self.since = None
        if self.signal is None:
            with self.lock:
                self._raise_in_thread(None)  # withdraws an exception that is still on its way

    def _interrupt(self) -> None:
        if self.signal is None:
            self._raise_in_thread(ctypes.py_object(OutOfTime))
        else:
            signal.pthread_kill(self.thread, self.signal)

    def _raise_in_thread(self, exception: object) -> None:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self.thread), exception)


_watchdog: ContextVar[_Watchdog | None] = ContextVar("watchdog", default=None)


@contextmanager
def deadline(ends: float | None) -> Iterator[None]:
    """Watch this thread's interruptible calls from `ends` on, a value of `time.monotonic`."""
    outer = _current()
    if ends is None:
        yield
    elif outer is None:
        with _watching(ends):
            yield
    else:
        # A check inside a user's function must not be broken into while it updates its counts.
        was_waiting, outer.since = outer.since, None
        try:
            with _watching(min(ends, outer.ends)):
                yield
        finally:
            outer.since = was_waiting and time.monotonic()


@contextmanager
def _watching(ends: float) -> Iterator[None]:
    watchdog = _Watchdog(ends)
    before = watchdog.signal and signal.signal(watchdog.signal, watchdog.on_signal)
    token = _watchdog.set(watchdog)
    thread = threading.Thread(target=watchdog.watch, name="rngcheck-clock", daemon=True)
    thread.start()
    try:
        yield
    finally:
        watchdog.done.set()
        thread.join()
        _watchdog.reset(token)
        if watchdog.signal:
            signal.signal(watchdog.signal, before or signal.SIG_DFL)


@contextmanager
def interruptible() -> Iterator[None]:
    """A wait that raises OutOfTime if it lasts GRACE_SECONDS beyond the deadline."""
    watchdog = _current()
    if watchdog is None or watchdog.since is not None:
        yield
        return
    watchdog.since = time.monotonic()
    try:
        yield
    finally:
        watchdog.leave()


def current_end() -> float | None:
    """The deadline that this thread is under."""
    watchdog = _current()
    return None if watchdog is None else watchdog.ends


def _current() -> _Watchdog | None:
    watchdog = _watchdog.get()
    return watchdog if watchdog and watchdog.thread == threading.get_ident() else None
