"""`rngcheck estimator`"""

from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, NUMBER, NUMBERS, Run, check_command

if TYPE_CHECKING:
    from rngcheck.report import Report


def _rate(context: click.Context, option: click.Parameter, text: str) -> Any:
    return None if text.strip().lower() == "none" else NUMBER.convert(text, option, context)


@click.command("estimator")
@click.option(
    "--truth",
    type=NUMBERS,
    help="The right value, e.g. 1 or pi/4; for a vector, 1,5,2.",
)
@click.option(
    "--rate",
    metavar="NUMBER|none",
    default="-0.5",
    callback=_rate,
    help="The error falls as N^rate; none judges at -n alone.  [default: -0.5]",
)
@click.option("--unbiased/--biased", default=True, help="--biased allows a bias that fades.")
@click.option("--sigma", type=NUMBERS, help="The RMS error is sigma/sqrt(N).")
@click.option("--interval", type=NUMBER, help="Results are (low, high) at this level, e.g. 0.95.")
@click.option(
    "--tolerance",
    type=NUMBER,
    help="Go on until a bias this large is ruled out, or be inconclusive.",
)
@click.option("-n", type=INTEGER, help="The largest sample size.  [default: 2**18]")
@click.option(
    "--replicates", type=INTEGER, help="Runs at that size.  [default: 1024; 4096 with --rate none]"
)
@click.option(
    "--max-replicates",
    type=INTEGER,
    help="Their limit if a claim is undecided.  [default: 16 times]",
)
@check_command()
def command(run: Run, source: Any, **options: Any) -> "Report":
    """Check a Monte Carlo estimator's value, rate and error bars.

    SOURCE is file.py:name or module:name, a function of (rng, n), (seed, n) or (n) that gives a
    number, or a value and its standard error. Or it is a table of saved results, or - for one on
    standard input, with the columns n, estimate and perhaps standard_error. A --command prints such
    a table, or, if it has {n}, is run once for each estimate.
    """
    from rngcheck.checks.estimator.check import check_estimator
    from rngcheck.cli.subjects import code_or_data
    from rngcheck.sources.command import Command
    from rngcheck.sources.estimates.command import estimator_of

    if isinstance(source, Command) and source.has("n"):
        source = estimator_of(source)
    return check_estimator(code_or_data(source, "estimator"), **options, **run.keywords())
