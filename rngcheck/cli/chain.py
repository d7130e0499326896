"""`rngcheck chain`"""

from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, NUMBER, Run, check_command, file_options
from rngcheck.errors import InputError

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("chain")
@click.option("--law", help="A SciPy law such as 'gamma(2.5, scale=2)', a table, or file.py:name.")
@click.option("--like", metavar="SOURCE", help="Compare with these independent draws instead.")
@click.option("-n", type=INTEGER, help="Draws to read of each chain.  [default: all]")
@click.option("--burn-in", type=INTEGER, help="Draws to leave out at the start of each chain.")
@click.option("--tolerance", type=NUMBER, help="Pass only if a CDF off by this much is ruled out.")
@file_options
@check_command(threads=True, several=True)
def command(
    run: Run, sources: list[Any], law: str | None, like: str | None, **options: Any
) -> "Report":
    """Check that the draws of Markov chains follow a law.

    Each SOURCE holds one chain or several: a table or .npy file, - for standard input, or
    file.py:name for an array or a function f(rng, n) that runs a chain.
    """
    from rngcheck import laws
    from rngcheck.checks.chain.check import check_chain
    from rngcheck.cli.subjects import code_or_data, is_code, load_object

    if (law is None) == (like is None):
        raise InputError("give either --law, as in --law 'norm(0, 1)', or --like")
    claimed = load_object(law) if law and is_code(law) else law
    if like is not None:
        claimed = laws.like(code_or_data(like, "sampler"))
    draws = [code_or_data(source, "chain") for source in sources]
    return check_chain(draws if draws[1:] else draws[0], claimed, **options, **run.keywords())
