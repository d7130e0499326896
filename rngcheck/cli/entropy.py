"""`rngcheck entropy`"""

import os
from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, NUMBER, Run, check_command, file_options

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("entropy")
@click.option("--at-least", type=NUMBER, metavar="H", help="The claim, in bits a sample.")
@click.option(
    "--bits",
    metavar="N|POSITIONS",
    help="Assess the low N bits of each value, or those named, as in 0-3,7. At most 8.",
)
@click.option("--iid", is_flag=True, help="Credit the IID figure if the IID tests allow it.")
@click.option("--restarts", is_flag=True, help="SOURCE has a row for each restart; test those too.")
@click.option(
    "--packed",
    type=click.Choice(["msb", "lsb"]),
    help="Each bit is a sample, from the most or the least significant one.",
)
@click.option(
    "-n", type=INTEGER, help="Samples to read of each.  [default: all of a file, or 10**6]"
)
@file_options
@check_command(threads=True, several=True)
def command(run: Run, sources: list[Any], **options: Any) -> "Report":
    """Estimate the min-entropy of raw noise, by NIST SP 800-90B.

    Each SOURCE is one capture: a file with one sample a byte, a table, - for standard input,
    module:name or file.py:name. The lowest of several decides. This is no certification.
    """
    from rngcheck.checks.entropy.check import check_entropy

    captures = [_capture(source) for source in sources]
    return check_entropy(captures if captures[1:] else captures[0], **options, **run.keywords())


def _capture(text: Any) -> Any:
    """A file need not wait for the built-in generators to load."""
    from rngcheck.cli.subjects import code_or_data, generator_source

    is_file = isinstance(text, str) and (text == "-" or os.path.isfile(text))  # noqa: PTH113
    return code_or_data(text, "source") if is_file else generator_source(text)
