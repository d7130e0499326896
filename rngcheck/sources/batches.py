"""What every source that is read in parts needs."""

from collections.abc import Callable, Iterator, Sized
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.deadline import OutOfTime

#: True once reading should end.
Stop = Callable[[], bool]


def joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Concatenate raw outputs. NumPy alone would turn signed with unsigned into floats."""
    if {"i", "u"} <= {part.dtype.kind for part in parts}:
        parts = [part.astype(object) for part in parts]
    return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.empty(0, np.uint32)])


class Cut:
    """Holds back the clock's or Ctrl-C's exception until what came before it has been handed on."""

    def __init__(self) -> None:
        self.cause: BaseException | None = None

    def resume(self) -> None:
        """Raise what was held back."""
        cause, self.cause = self.cause, None
        if cause is not None:
            raise cause

    @contextmanager
    def keeping(self, drawn: Sized, least: int = 1) -> Iterator[None]:
        """A block that adds to `drawn`. With `least` items there, a cut waits for the next one."""
        self.resume()
        try:
            yield
        except (OutOfTime, KeyboardInterrupt) as cause:
            if len(drawn) < least:
                raise
            self.cause = cause
