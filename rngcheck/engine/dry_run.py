"""Lets a check look at its options and do no more. Each validates them before its run begins."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_is_dry: ContextVar[bool] = ContextVar("dry run", default=False)


class _Accepted(BaseException):
    """Not an Exception, so that nothing on its way takes it for an error."""


@contextmanager
def dry_run() -> Iterator[None]:
    """The block ends quietly where a check would first touch its subject."""
    token = _is_dry.set(True)
    try:
        with suppress(_Accepted):
            yield
    finally:
        _is_dry.reset(token)


def stop_if_dry() -> None:
    if _is_dry.get():
        raise _Accepted
