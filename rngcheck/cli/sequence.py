"""`rngcheck sequence`"""

from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, Run, check_command, file_options

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("sequence")
@click.option(
    "--like", metavar="REFERENCE", required=True, help="What SOURCE must equal, in the same forms."
)
@click.option("-n", type=INTEGER, help="Outputs to compare.  [default: all of a file, or 100000]")
@file_options
@check_command()
def command(run: Run, source: Any, like: str, **options: Any) -> "Report":
    """Check that a port gives the same outputs as its reference.

    SOURCE is a name from `rngcheck list`, lcg:A,C,M[,X0], module:name, file.py:name, a data file,
    or - for standard input. A name may state its seed, as in mt19937:5489. Otherwise both sides get
    --seed.
    """
    from rngcheck.checks.sequence.check import check_sequence

    return check_sequence(_side(source), _side(like), **options, **run.keywords("executor"))


def _side(text: Any) -> Any:
    """The check seeds built-in generators by itself, so their names stay text."""
    from rngcheck.checks.sequence.built_ins import named
    from rngcheck.cli.subjects import generator_source

    return text if isinstance(text, str) and named(text) else generator_source(text)
