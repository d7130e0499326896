"""The clock of every time limit. It stands still while kernels compile or load.

So a limit allows the same work on the first run as on any later one.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.holders = 0
        #: The seconds left out so far, and the reading at which it stands, if it does.
        self.state: tuple[float, float | None] = (0.0, None)


_clock = _Clock()


def now() -> float:
    """Seconds like `time.monotonic`. A reading means nothing in another process."""
    left_out, standing = _clock.state
    return time.monotonic() - left_out if standing is None else standing


def left_out() -> float:
    """For how many seconds the clock has stood still."""
    return time.monotonic() - now()


@contextmanager
def standing_still() -> Iterator[None]:
    """Blocks may nest, and overlap on several threads."""
    with _clock.lock:
        _clock.holders += 1
        _clock.state = (_clock.state[0], now())
    try:
        yield
    finally:
        with _clock.lock:
            _clock.holders -= 1
            if not _clock.holders:
                _clock.state = (left_out(), None)


def turn_back(seconds: float) -> None:
    """Leave out time that has passed already: that of waiting for a worker that compiled."""
    with _clock.lock:
        before, standing = _clock.state
        _clock.state = (before + seconds, None if standing is None else standing - seconds)
