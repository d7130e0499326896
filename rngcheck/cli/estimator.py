"""`rngcheck estimator`"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, NUMBER, Run, check_command

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("estimator")
@click.argument("source")
@click.option("--truth", type=NUMBER, help="The right value, e.g. 1 or pi/4.")
@click.option(
    "--rate", type=NUMBER, default=-0.5, help="The error falls as N^rate.  [default: -0.5]"
)
@click.option("--unbiased/--biased", default=True, help="--biased allows a bias that fades.")
@click.option("--sigma", type=NUMBER, help="The RMS error is sigma/sqrt(N).")
@click.option("-n", type=INTEGER, help="The largest sample size.  [default: 2**18]")
@click.option(
    "--replicates", type=INTEGER, default=1024, help="Runs at that size.  [default: 1024]"
)
@check_command()
def command(run: Run, source: str, **options: Any) -> "Report":
    """Check a Monte Carlo estimator's value, rate and error bars.

    SOURCE is file.py:name or module:name, a function of (rng, n) that gives a number, or a value
    and its standard error.
    """
    from rngcheck.checks.estimator.check import DEFAULT_N, check_estimator
    from rngcheck.cli.subjects import load_object

    report = check_estimator(load_object(source), **options, **run.keywords())
    lowered = options["n"] is None and report.details["n"] < DEFAULT_N
    amount = ("-n", str(report.details["n"])) if lowered else ()
    return replace(report, subject=source, replay=run.replay(*amount))
