"""What a check asks of a file, and what its user said about it."""

import shlex
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

#: Generator words, bits for NIST's tests, samples of raw noise, single draws, draws that fill a row
#: each, every column of numbers under its name, or tokens, which stay text.
Want = Literal["words", "bits", "samples", "values", "rows", "table", "tokens"]


@dataclass(frozen=True)
class Request:
    """`at_most` is the largest value that the user's claim allows, if there is a claim."""

    name: str
    want: Want
    format: str | None = None
    column: str | None = None
    at_most: float | None = None

    @property
    def is_for_generator(self) -> bool:
        return self.want in ("words", "bits", "samples")

    def command(self, check: str, *options: str) -> str:
        """A command on this file, for advice."""
        source = {"standard input": "-", "bytes": "FILE", "the file": "FILE"}.get(self.name)
        return f"`{shlex.join(['rngcheck', check, source or self.name, *options])}`"


@dataclass(frozen=True)
class Unpacked:
    """The bytes of a table or an array from a container, and the `column` still to be picked."""

    parts: Iterator[bytes]
    note: str
    column: str | None = None


def split_column(column: str | None, parts: Collection[str]) -> tuple[str | None, str | None]:
    """`PART`, `PART:COLUMN` or `COLUMN`, where a part is a sheet or a variable."""
    known = {each.casefold(): each for each in parts} | {each: each for each in parts}
    before, _, after = (column or "").rpartition(":")
    for part, rest in ((column or "", None), (before, after)):
        if found := known.get(part) or known.get(part.casefold()):
            return found, rest
    return None, column
