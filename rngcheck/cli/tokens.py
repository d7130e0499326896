"""`rngcheck tokens`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, Run, check_command, tolerance_option
from rngcheck.errors import InputError

if TYPE_CHECKING:
    from rngcheck.report import Report


@click.command("tokens")
@click.option(
    "--alphabet",
    help="The characters of the random part, a name such as hex or base62, or @FILE with a word "
    "on each line.  [default: inferred]",
)
@click.option(
    "--rule",
    metavar="FILE.py:NAME",
    help="Tokens are uniform among those that this function allows. Needs --alphabet.",
)
@click.option("-n", type=INTEGER, help="Tokens to test.  [default: all of a file, or 2**18]")
@tolerance_option
@click.option("--column", metavar="NAME|N", help="The column of a table to read.")
@check_command()
def command(
    run: Run, source: Any, alphabet: str | None, rule: str | None, **options: Any
) -> "Report":
    """Check API keys, IDs, passwords, PINs or UUIDs.

    SOURCE is a text file with a token on each line, a table, - for standard input, module:name or
    file.py:name. A pass certifies no secrecy.
    """
    from rngcheck.checks.tokens.check import check_tokens
    from rngcheck.cli.subjects import code_or_data, load_object

    tokens = code_or_data(source, "token function")
    allows = None if rule is None else load_object(rule)
    return check_tokens(tokens, _alphabet(alphabet), rule=allows, **options, **run.keywords())


def _alphabet(text: str | None) -> str | list[str] | None:
    """An alphabet may itself begin with @, so only a file that exists, or a .txt, is a list."""
    if text is None or not text.startswith("@"):
        return text
    try:
        lines = Path(text[1:]).read_text(encoding="utf-8-sig").splitlines()
    except (OSError, ValueError) as error:
        if text.endswith(".txt") or isinstance(error, UnicodeError):
            raise InputError(f"cannot read the word list {text[1:]}: {error}") from error
        return text
    # Diceware lists have the rolls before each word.
    return [line.split()[-1] for line in lines if line.strip()]
