"""The `rngcheck` command: parse, call a check, print."""

import gc
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from rngcheck.errors import InputError, unknown_name
from rngcheck.version import __version__

COMMANDS = (
    "generator",
    "sampler",
    "estimator",
    "period",
    "streams",
    "nist",
    "theorems",
    "list",
    "emit",
    "show",
)
BAD_INPUT = 2
# Not 1: a bug in rngcheck must not read as a failed subject.
INTERNAL_ERROR = 70
INTERRUPTED = 130


class _Commands(click.Group):
    """Each command lives in the module of its name, which is imported on demand."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise unknown_name("command", cmd_name, COMMANDS)
        # A submodule named `list` would hide the built-in from this module.
        home = "listing" if cmd_name == "list" else cmd_name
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
        status = group.main(list(arguments), "rngcheck", standalone_mode=False, obj=list(arguments))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.ClickException as error:
        return _refuse(error.format_message())
    except InputError as error:
        return _refuse(str(error))
    except (click.Abort, KeyboardInterrupt):
        click.echo("rngcheck: interrupted before there was a result", err=True)
        return INTERRUPTED
    except Exception:
        traceback.print_exc()
        click.echo("rngcheck: this is a bug in rngcheck; please report it", err=True)
        return INTERNAL_ERROR
    return status if isinstance(status, int) else 0


def main() -> NoReturn:
    # Idle BLAS threads spin and cost CPU time, and no check is faster for them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba and SciPy makes many objects and no garbage, so collecting can be rare.
    gc.set_threshold(50_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def _refuse(message: str) -> int:
    line = " ".join(message.split("\n"))
    shown = "".join(each if each.isprintable() else repr(each)[1:-1] for each in line)
    click.echo(f"rngcheck: {shown}", err=True)
    return BAD_INPUT
