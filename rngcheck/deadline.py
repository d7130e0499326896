"""Breaks off a wait for the user's code or data, and tells a hang from a slow subject.

Loops look at the clock between calls. This is for the call that does not come back: inside
`interruptible()`, a watchdog raises OutOfTime. The call stays on the user's own thread.

A wait has hung if it has been silent for far longer than the earlier ones would explain.
"""

import ctypes
import math
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

from rngcheck.generators import clock

#: A call may run this long past the limit, so that an ordinary one ends by itself.
GRACE_SECONDS = 0.5
#: Without a time limit, a first call gets this long: it may have to load or compile.
FIRST_CALL_SECONDS = 30.0
# Work that grows as n² takes 4 times as long as its size explains, and a busy machine doubles that.
HANG_FACTOR = 8
# A worker's own watchdog knows better what hung, so it may speak first. Ours is for workers whose
# clock differs, and allows for the time in which one starts and compiles.
_WORKERS_LEAD, _WORKERS_START = 0.25, 20.0
_POLL_SECONDS = 0.05
# Ignored by default, so a late one does no harm; pytest-timeout and others use SIGALRM.
_SIGNAL = getattr(signal, "SIGURG", None)


class OutOfTime(BaseException):
    """Not an Exception, so that it passes through the user's own `except` clauses."""


class Hung(OutOfTime):
    """The time did not merely run out: the subject had stopped answering. The text says how."""


@dataclass
class Limits:
    """The limits of one run, which its workers share.

    At `ends`, a value of `clock.now`, any wait is broken off. Without it, only one that has
    hung and has been silent for `time_budget` seconds is.
    """

    ends: float | None = None
    time_budget: float | None = None
    #: For each role, the longest silence and the largest size that were followed by an answer.
    answered: dict[str, tuple[float, int]] = field(default_factory=dict)
    #: What hung on one of this process's threads, which may be out of the watchdog's reach.
    hang: str = ""


@dataclass
class Wait:
    """For `size` values from `role`, which is empty for our own work. `progress()` counts them."""

    role: str = ""
    size: int = 1
    progress: Callable[[], int] = int
    #: Without a time limit, how long the first answer is waited for.
    first_answer: float = FIRST_CALL_SECONDS
    is_for_worker: bool = False
    began: float = field(default_factory=clock.now)
    seen: int = 0
    #: Counted by the watchdog, and so not while the whole process is suspended.
    silence: float = 0.0


class _Watchdog:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.owner, self.thread = this_thread(), threading.get_ident()
        self.wait: Wait | None = None
        self.lock = threading.Lock()
        self.done = threading.Event()
        # Only a signal breaks into a sleep or a read, and only the main thread gets signals.
        self.signal = _SIGNAL if threading.current_thread() is threading.main_thread() else None

    def watch(self) -> None:
        last = clock.now()
        while not self.done.wait(_POLL_SECONDS):
            now = clock.now()
            with self.lock:
                if (wait := self.wait) is not None:
                    self._listen(wait, min(now - max(last, wait.began), 4 * _POLL_SECONDS))
                    if self._is_overdue(wait):
                        self.limits.hang = self.limits.hang or self.hang_of(wait)
                        self._interrupt()
            last = now

    def note_answer(self, wait: Wait, silence: float) -> None:
        longest, largest = self.limits.answered.get(wait.role, (0.0, 0))
        self.limits.answered[wait.role] = (max(longest, silence), max(largest, wait.size))

    def on_signal(self, number: int, frame: Any) -> None:
        if (wait := self.wait) is not None and self._is_overdue(wait):
            wait.began = clock.now()  # The user's clean-up gets its own grace.
            raise OutOfTime

    def leave(self) -> None:
        self.wait = None
        if self.signal is None:
            with self.lock:
                raise_in_thread(self.thread, None)

    def _listen(self, wait: Wait, seconds: float) -> None:
        if (seen := wait.progress()) == wait.seen:
            wait.silence += max(seconds, 0)
        else:
            self.note_answer(wait, wait.silence)
            wait.seen, wait.silence = seen, 0.0

    def _is_overdue(self, wait: Wait) -> bool:
        limits, now = self.limits, clock.now()
        grace = GRACE_SECONDS + _WORKERS_LEAD * wait.is_for_worker
        if limits.ends is not None:
            return now > max(wait.began, limits.ends) + grace
        if now < wait.began + grace:
            return False
        allowed = max(
            limits.time_budget or 0, 0 if wait.role in limits.answered else wait.first_answer
        )
        if wait.is_for_worker and limits.hang:
            return True
        return bool(self.hang_of(wait)) and wait.silence > allowed

    def hang_of(self, wait: Wait) -> str:
        longest, largest = self.limits.answered.get(wait.role, (0.0, 1))
        explained = HANG_FACTOR * longest * max(wait.size / max(largest, 1), 1)
        ordinary = _WORKERS_START if wait.is_for_worker else GRACE_SECONDS
        if not wait.role or wait.silence <= max(explained, ordinary):
            return ""
        return f"{wait.role} gave nothing for {wait.silence:.1f} s"

    def _interrupt(self) -> None:
        if self.signal is None:
            raise_in_thread(self.thread, OutOfTime)
        else:
            signal.pthread_kill(self.thread, self.signal)


_watchdog: ContextVar[_Watchdog | None] = ContextVar("watchdog", default=None)


def this_thread() -> tuple[int, int]:
    """With its process, since a pool's forked worker inherits the run's context and thread ID."""
    return os.getpid(), threading.get_ident()


@contextmanager
def deadline(limits: Limits) -> Iterator[None]:
    """Watch this thread's interruptible waits. The end of a run around this one still holds."""
    outer = _current()
    if outer is not None and outer.limits.ends is not None:
        limits = replace(limits, ends=min(limits.ends or math.inf, outer.limits.ends))
    # A check inside a user's function must not be broken into while it updates its counts.
    suspended = outer and outer.wait
    if outer is not None:
        outer.wait = None
    try:
        with _watching(limits):
            yield
    finally:
        if outer is not None and suspended:
            suspended.began, suspended.silence = clock.now(), 0.0
            outer.wait = suspended


@contextmanager
def _watching(limits: Limits) -> Iterator[None]:
    if limits.ends is None and limits.time_budget is None:
        token = _watchdog.set(None)
        try:
            yield
        finally:
            _watchdog.reset(token)
        return
    watchdog = _Watchdog(limits)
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
def interruptible(wait: Wait | None = None) -> Iterator[None]:
    """A block that raises OutOfTime once it is overdue. Without `wait`, it is our own work."""
    watchdog = _current()
    if watchdog is None:
        yield
        return
    wait, outer = wait or Wait(), watchdog.wait
    if outer is not None and (outer.role or not wait.role):
        yield
        return
    watchdog.wait = wait
    try:
        yield
    except OutOfTime as cut:
        if watchdog.limits.hang and not isinstance(cut, Hung):
            raise Hung(watchdog.limits.hang) from None
        raise
    except KeyboardInterrupt as interrupt:
        if hang := watchdog.hang_of(wait):
            raise interrupt from Hung(hang)
        raise
    else:
        is_one_answer = wait.seen == 0
        watchdog.note_answer(wait, clock.now() - wait.began if is_one_answer else wait.silence)
    finally:
        watchdog.leave()
        watchdog.wait = outer


def raise_if_late(grace: float = 0) -> None:
    """For a loop whose work is of no use once the run's time has been up for `grace` seconds."""
    limits = current_limits()
    if limits is not None and limits.ends is not None and clock.now() >= limits.ends + grace:
        raise OutOfTime


def raise_in_thread(thread: int, exception: type[BaseException] | None) -> None:
    """It is raised when that thread next runs Python code. None withdraws one on its way."""
    sent = None if exception is None else ctypes.py_object(exception)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), sent)


def current_limits() -> Limits | None:
    """Those that this thread is under."""
    watchdog = _current()
    return None if watchdog is None else watchdog.limits


def _current() -> _Watchdog | None:
    watchdog = _watchdog.get()
    return watchdog if watchdog and watchdog.owner == this_thread() else None
