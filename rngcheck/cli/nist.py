"""`rngcheck nist`"""

from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import (
    INTEGER,
    Run,
    check_command,
    file_options,
    range_option,
    range_options,
)

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("nist")
@click.option("--length", type=INTEGER, default=10**6, help="Bits a sequence.  [default: 10**6]")
@click.option(
    "--sequences", type=INTEGER, help="How many.  [default: all of a file, 100 of a generator]"
)
@click.option(
    "--compat", is_flag=True, help="Give the p-values of NIST's STS 2.1.2, faults included."
)
@range_options
@range_option
@file_options
@check_command()
def command(run: Run, source: Any, **options: Any) -> "Report":
    """Run the 15 tests of NIST SP 800-22 on a stream of bits.

    SOURCE is a file of ASCII or binary bits, - for standard input, a name from `rngcheck list`,
    lcg:A,C,M[,X0], module:name or file.py:name.
    """
    from rngcheck.checks.nist.check import check_nist
    from rngcheck.cli.subjects import generator_source

    return check_nist(generator_source(source), **options, **run.keywords())
