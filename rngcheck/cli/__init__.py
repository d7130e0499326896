"""The `rngcheck` command: parse, call a check, print."""

import gc
import os
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

import click

from rngcheck.cli import exits
from rngcheck.engine.allocator import keep_freed_memory
from rngcheck.engine.interrupts import sigterm_as_interrupt
from rngcheck.errors import InputError, SuiteError, unknown_name
from rngcheck.spelling import Caller, called_by
from rngcheck.version import __version__

COMMANDS = (
    "generator",
    "sampler",
    "mean",
    "estimator",
    "chain",
    "tokens",
    "period",
    "sequence",
    "streams",
    "nist",
    "entropy",
    "run",
    "grade",
    "theorems",
    "list",
    "emit",
    "show",
)
# A check's command adds its own.
_SHARED_KEYWORDS = frozenset({"alpha", "seed", "max_time"})


class _OutputClosed(Exception):
    """Stands in for BrokenPipeError, on which click would exit with 1, the status of a failure."""


@contextmanager
def _past_click() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError as error:
        raise _OutputClosed from error


class _Commands(click.Group):
    """Each command lives in the module of its name, which is imported on demand."""

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        with _past_click():
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        with _past_click():
            return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise unknown_name("command", cmd_name, COMMANDS)
        # A submodule named `list` or `run` would hide the function of that name in this module.
        home = {"list": "listing", "run": "suite"}.get(cmd_name, cmd_name)
        command: click.Command = import_module(f"rngcheck.cli.{home}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rngcheck")
def group() -> None:
    """Is this randomness right? One verdict on generators, samplers and estimators.

    Exit status: 0 pass, 1 fail, 2 bad input or usage, 3 inconclusive.
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with sigterm_as_interrupt(), called_by(Caller("command line", _SHARED_KEYWORDS)):
            words = list(arguments)
            status = group.main(words[:], "rngcheck", standalone_mode=False, obj=words)
    except (Exception, KeyboardInterrupt) as error:
        return _stopped_by(error)
    return status if isinstance(status, int) else 0


def _stopped_by(error: Exception | KeyboardInterrupt) -> int:
    """Say what happened, and return the exit status for it."""
    if isinstance(error, click.Abort | KeyboardInterrupt):
        exits.say("interrupted before there was a result")
        return exits.INTERRUPTED
    if isinstance(error, _OutputClosed):
        exits.silence(sys.stdout)
        exits.say("the output was closed early")
        return exits.OUTPUT_CLOSED
    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        error.show()
    elif isinstance(error, click.ClickException):
        exits.say(error.format_message())
    elif isinstance(error, SuiteError):
        for problem in error.problems:
            exits.say(problem)
    elif cause := str(error) if isinstance(error, InputError) else exits.lack(error):
        exits.say(cause)
    else:
        traceback.print_exception(error)
        exits.say("this is a bug in rngcheck; please report it")
        return exits.INTERNAL_ERROR
    return exits.CANNOT_RUN


def main() -> NoReturn:
    # Idle BLAS threads spin and cost CPU time, and no check is faster for them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba and SciPy makes many objects and no garbage, so collecting can be rare.
    gc.set_threshold(50_000)
    keep_freed_memory()
    warnings.showwarning = exits.plain_warnings(warnings.showwarning)
    status = run(sys.argv[1:])
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:  # It has been reported.
        exits.silence(sys.stdout)
    gc.freeze()
    sys.exit(status)
