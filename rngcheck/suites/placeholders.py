"""Expands a table of parameters, and fills in `{name}` where a check's values have it."""

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any

from rngcheck.errors import InputError

# Only a bare name that is declared is filled in, so a law such as {H: 1, T: 1} needs no escapes.
_PLACEHOLDER = re.compile(r"\{([^\W\d]\w*)\}")


def rows_of(parameters: Any) -> list[dict[str, Any]]:
    """A list of tables gives a row for each. A table of lists gives every combination."""
    rows = parameters
    if isinstance(parameters, dict):
        lists = (each if isinstance(each, list) else [each] for each in parameters.values())
        rows = [dict(zip(parameters, each, strict=True)) for each in itertools.product(*lists)]
    if not (isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)):
        raise InputError("expected a table such as { shape = [0.5, 2.5] }, or a list of tables")
    if any(row.keys() != rows[0].keys() for row in rows):
        raise InputError("every row must have the same names")
    if "seed" in rows[0]:
        raise InputError("{seed} is the check's own seed, so choose another name")
    return rows


def filled(value: Any, row: Mapping[str, Any]) -> Any:
    """A text that is one placeholder and nothing else takes the parameter's type."""
    if isinstance(value, dict):
        return {key: filled(each, row) for key, each in value.items()}
    if isinstance(value, list):
        return [filled(each, row) for each in value]
    if not isinstance(value, str):
        return value
    if (whole := _PLACEHOLDER.fullmatch(value)) and whole[1] in row:
        return row[whole[1]]
    return _PLACEHOLDER.sub(lambda found: spelled(row.get(found[1], found[0])), value)


def names_in(value: Any) -> Iterator[str]:
    """Whatever looks like a placeholder."""
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from names_in(each)
    elif isinstance(value, str):
        yield from _PLACEHOLDER.findall(value)


def spelled(value: Any) -> str:
    """A TOML value as a command line has it. Text is left bare, so "1/6" is a number there."""
    if isinstance(value, dict):
        pairs = (f"{_outcome(key)}: {spelled(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(spelled, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _outcome(key: str) -> str:
    """TOML's keys are all text, also those that spell a number."""
    if re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", key):
        return key
    # An expression takes ^ for a power and − for a minus, even between quotes.
    return repr(key).replace("^", r"\x5e").replace("−", r"\u2212")
