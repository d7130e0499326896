"""A program that is run once for each estimate, as an estimator function."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

from rngcheck.errors import InputError
from rngcheck.sources.command import Command

_MOST_BYTES = 2**16
_WANTED = "with {n}, the command must print one estimate, and perhaps its standard error"


def estimator_of(command: Command) -> Callable[..., Any]:
    def seeded(seed: int, n: int) -> Any:
        return _result(command.seeded(seed).filled("n", n))

    def unseeded(n: int) -> Any:
        return _result(command.filled("n", n))

    return seeded if command.has("seed") else unseeded


def _result(command: Command) -> Any:
    """The numbers of a line make a tuple, and so do the lines."""
    view, size = memoryview(bytearray(_MOST_BYTES)), 0
    with closing(command.start(is_timed=False)) as producer:
        while size < len(view) and (got := producer.readinto(view[size:])):
            size += got
    if producer.crash:
        raise producer.crash
    text = bytes(view[:size]).decode(errors="replace")
    lines = [line.replace(",", " ").split() for line in text.splitlines()]
    try:
        rows = [_unwrapped(list(map(float, line))) for line in lines if line]
    except ValueError:
        rows = []
    if not rows or not producer.has_ended:
        raise InputError(f"{_WANTED}; `{producer.shown}` printed {text[:60]!r}")
    return _unwrapped(rows)


def _unwrapped(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else tuple(items)
