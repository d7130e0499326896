"""`rngcheck period`"""

from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, Run, check_command, file_options

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("period")
@click.option(
    "--at-least", type=INTEGER, default=2**32, help="The period to demand.  [default: 2**32]"
)
@click.option("--start", type=INTEGER, help="Take SOURCE as a step function, from this state.")
@click.option("--max-outputs", type=INTEGER, help="Follow at most so many, however slowly.")
@file_options
@check_command()
def command(run: Run, source: Any, **options: Any) -> "Report":
    """Find a generator's period, exactly where that can be done.

    SOURCE is a name from `rngcheck list`, lcg:A,C,M[,X0], module:name, file.py:name, a data file,
    or - for standard input.
    """
    from rngcheck.checks.period.check import check_period
    from rngcheck.cli.subjects import generator_source

    return check_period(generator_source(source), **options, **run.keywords("executor"))
