"""Exit statuses, and the one plain line for trouble that is neither a verdict nor a bug."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import click

from rngcheck.errors import FormulaWarning, InputError

OF_VERDICT = {"pass": 0, "fail": 1, "inconclusive": 3}
#: Bad input or usage, or the machine lacks something: memory, disk space, a worker.
CANNOT_RUN = 2
# Not 1: a bug in rngcheck must not read as a failed subject.
INTERNAL_ERROR = 70
# As a shell reports SIGINT and SIGPIPE.
INTERRUPTED = 130
OUTPUT_CLOSED = 141


def say(message: str) -> None:
    """One line on standard error, if that can still be written."""
    line = " ".join(message.split("\n"))
    shown = "".join(each if each.isprintable() else repr(each)[1:-1] for each in line)
    try:
        click.echo(f"rngcheck: {shown}", err=True)
    except OSError:
        silence(sys.stderr)


def plain_warnings(show: Callable[..., None]) -> Callable[..., None]:
    """A `warnings.showwarning` that gives ours one plain line."""

    def show_plainly(message: object, category: type[Warning], *place: object) -> None:
        if category is FormulaWarning:
            say(f"warning: {message}")
        else:
            show(message, category, *place)

    return show_plainly


def silence(stream: object) -> None:
    """Python flushes a broken stream again on its way out, and would then exit with 120."""
    with suppress(OSError, ValueError, AttributeError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())  # type: ignore[attr-defined]


@contextmanager
def printing(verdict: str) -> Iterator[None]:
    """A reader that has gone, as `head` does, leaves the exit status to the verdict."""
    try:
        yield
    except OSError as error:
        silence(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(
                f"cannot write the output: {error.strerror}; the verdict is {verdict}"
            ) from error
        say(f"the output was closed early; the verdict is {verdict}")


def lack(error: Exception) -> str | None:
    """What the machine lacked, if that is what `error` means."""
    # A library that does not fit into memory fails to load with these words.
    if isinstance(error, MemoryError) or "failed to map segment" in str(error):
        detail = f" ({error})" if str(error) else ""
        return f"there is too little memory{detail}"
    if isinstance(error, RuntimeError) and "can't start new thread" in str(error):
        return "there is too little memory for another thread"
    if isinstance(error, OSError):
        return (
            f"{error.filename}: {error.strerror}"
            if error.filename
            else error.strerror or str(error)
        )
    return None
