"""`rngcheck sampler`"""

from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, Run, check_command, file_options, tolerance_option
from rngcheck.errors import InputError

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("sampler")
@click.option("--law", help="A SciPy law such as 'gamma(2.5, scale=2)', a table, or file.py:name.")
@click.option("--like", metavar="SOURCE", help="Compare with this trusted sampler or data instead.")
@click.option("-n", type=INTEGER, help="Draws to test.  [default: all of a file, or 2**22]")
@click.option(
    "--edge-uniforms", is_flag=True, help="Also try uniforms of 0, almost 1 and the like."
)
@click.option(
    "--independent/--dependent",
    default=True,
    help="With --dependent, the values of one call, or one row, may depend on each other.",
)
@click.option("--weighted", is_flag=True, help="The source gives values and their weights.")
@tolerance_option
@click.option(
    "--rounding",
    metavar="HOW",
    help="How values were rounded: 0.01, float32, '2 decimals down', none.  [default: inferred]",
)
@click.option(
    "--excludes", metavar="VALUE", multiple=True, help="A value that must never come. Repeatable."
)
@file_options
@check_command()
def command(run: Run, source: Any, law: str | None, like: str | None, **options: Any) -> "Report":
    """Check that a sampler gives independent draws from a law.

    SOURCE is module:name, file.py:name, a data file, - for standard input, or a reference
    sampler such as box-muller.
    """
    from rngcheck import laws
    from rngcheck.checks.sampler.check import check_sampler
    from rngcheck.cli.subjects import is_code, load_object

    if (law is None) == (like is None):
        raise InputError("give either --law, as in --law 'norm(0, 1)', or --like")
    claimed = (
        laws.like(_sampler(like)) if like else load_object(law) if law and is_code(law) else law
    )
    options["excludes"] = list(map(_number_or_label, options["excludes"]))
    return check_sampler(_sampler(source), claimed, **options, **run.keywords())


def _number_or_label(text: str) -> Any:
    from rngcheck.sources.expressions import parse_number

    try:
        return parse_number(text)
    except InputError:
        return text


def _sampler(text: Any) -> Any:
    from rngcheck.cli.subjects import code_or_data
    from rngcheck.generators import samplers

    names = {
        name.replace("_", "-"): getattr(samplers, name)
        for name in samplers.__all__
        if name.islower()
    }
    built_in = names.get(text) if isinstance(text, str) else None
    return built_in or code_or_data(text, "sampler", names)
