"""What a check asks of a file, and what its user said about it."""

import shlex
from dataclasses import dataclass
from typing import Literal

#: Generator words, bits for NIST's tests, single draws, draws that fill a row each, or every
#: column of numbers under its name.
Want = Literal["words", "bits", "values", "rows", "table"]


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
        return self.want in ("words", "bits")

    def command(self, check: str, *options: str) -> str:
        """A command on this file, for advice."""
        source = {"standard input": "-", "bytes": "FILE", "the file": "FILE"}.get(self.name)
        return f"`{shlex.join(['rngcheck', check, source or self.name, *options])}`"
