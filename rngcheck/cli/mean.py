"""`rngcheck mean`"""

from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, NUMBER, NUMBERS, Run, check_command, file_options

if TYPE_CHECKING:
    from rngcheck.report import Report


def _limits(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if len(ends := text.split("..")) != 2 or "..." in text:
        raise click.BadParameter(f"expected LO..HI, LO.. or ..HI, as in 0..1, not {text!r}")
    return tuple(NUMBER.convert(each, option, context) if each else None for each in ends)


@click.command("mean")
@click.option("--expected", type=NUMBERS, help="The mean, e.g. 0.7 or pi/4; for rows, 1,5,2.")
@click.option("--within", type=NUMBERS, default="0", help="The bias allowed around it.")
@click.option("--at-least", type=NUMBERS, help="The least mean allowed.")
@click.option("--at-most", type=NUMBERS, help="The greatest mean allowed.")
@click.option(
    "--range", metavar="LO..HI", callback=_limits, help="All values lie in it. An end may be open."
)
@click.option("-n", type=INTEGER, help="Observations to read.  [default: a file's, or as needed]")
@click.option(
    "--tolerance",
    type=NUMBER,
    help="Read until a mean this far outside the claim is ruled out, or be inconclusive.",
)
@file_options
@check_command()
def command(run: Run, source: Any, **options: Any) -> "Report":
    """Check a claim on a mean or a probability.

    SOURCE is file.py:name or module:name, a function that gives one observation at each call. Or
    it is a file of saved observations, or - for standard input.
    """
    from rngcheck.checks.mean.check import check_mean
    from rngcheck.cli.subjects import code_or_data

    return check_mean(code_or_data(source, "function"), **options, **run.keywords())
