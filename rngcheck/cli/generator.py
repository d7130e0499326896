"""`rngcheck generator`"""

from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import (
    INTEGER,
    SIZE,
    Run,
    check_command,
    file_options,
    range_option,
    range_options,
    tolerance_option,
)

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("generator")
@click.option(
    "--level",
    type=click.Choice(["quick", "standard", "deep"]),
    default="quick",
    help="Seconds, under a minute, or until a failure, a limit or Ctrl-C.  [default: quick]",
)
@range_options
@range_option
@tolerance_option
@click.option("--max-bytes", type=SIZE, help="Read this much, e.g. 1GiB.")
@click.option(
    "--reseed-every", type=INTEGER, metavar="N", help="Next seed after N outputs, a power of 2."
)
@file_options
@check_command(threads=True)
def command(run: Run, source: Any, **options: Any) -> "Report":
    """Check that a generator gives independent uniform values.

    SOURCE is a name from `rngcheck list`, lcg:A,C,M[,X0], module:name, file.py:name, a data file,
    or - for standard input.
    """
    from rngcheck.checks.generator.check import check_generator
    from rngcheck.cli.subjects import generator_source
    from rngcheck.errors import InputError
    from rngcheck.sources.command import Command

    if isinstance(source, Command) and options["reseed_every"] is not None:
        if not source.has("seed"):
            raise InputError("--reseed-every needs {seed} in the command")
        source = source.seeded
    return check_generator(generator_source(source), **options, **run.keywords())
