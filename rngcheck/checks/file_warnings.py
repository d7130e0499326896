"""What the reading of a file warned of, as findings."""

from collections.abc import Iterable

from rngcheck.engine.budget import warning
from rngcheck.report import Finding

_LOOKS_FOR = "Parts of a file that are damaged, or were not read as values."


def file_warnings(messages: Iterable[str], strict: bool) -> list[Finding]:
    return [warning("file", _LOOKS_FOR, message, strict) for message in messages]
