"""`rngcheck streams`"""

from collections.abc import Callable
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
from rngcheck.errors import InputError

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("streams")
@click.option("--count", type=INTEGER, default=64, help="The number of streams.  [default: 64]")
@click.option(
    "--law", help="The law of each value, such as 'bernoulli(0.9)', a table, or file.py:name."
)
@click.option("--length", type=INTEGER, help="Outputs from each.  [default: 2**16]")
@click.option("--max-bytes", type=INTEGER, help="Test so much of the interleaved stream.")
@range_options
@range_option
@file_options
@check_command()
def command(run: Run, source: Any, law: str | None, **options: Any) -> "Report":
    """Check that parallel streams are independent of each other.

    SOURCE is file.py:name or module:name, a function that gives stream i; or a built-in generator
    or lcg:A,C,M, which is given consecutive seeds. A --command is started once for each stream,
    with its number as {index}, or else with consecutive values of {seed}.
    """
    from rngcheck.checks.streams.check import DEFAULT_LENGTH, check_streams
    from rngcheck.cli.subjects import is_code, load_object
    from rngcheck.sources.command import Command

    file_form = options.pop("format"), options.pop("column")
    if isinstance(source, Command):
        source = source.stream
        # As a length that was asked for, it bars the pass of a program that ends sooner.
        options["length"] = DEFAULT_LENGTH if options["length"] is None else options["length"]
    elif any(file_form):
        raise InputError("for streams, --format and --column apply to a --command")
    claimed = load_object(law) if law and is_code(law) else law
    return check_streams(_family(source, run.seed), law=claimed, **options, **run.keywords())


def _family(text: Any, seed: int) -> Any:
    from rngcheck.cli.subjects import generator_source, is_code

    if not isinstance(text, str):
        return text
    source: Callable[[int], Any] = generator_source(text)
    if not callable(source):
        raise InputError(
            f"{text} is not a function that gives stream i, such as file.py:make_stream"
        )
    return source if is_code(text) else lambda index: source(seed + index)
