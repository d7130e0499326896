"""A law known only through a trusted sampler or data set."""

import copy
from typing import Any

from rngcheck.laws.base import Law
from rngcheck.sources.containers import raise_for_tallies
from rngcheck.sources.files.tallies import HoldsTallies
from rngcheck.wording import name_of


class Reference(Law):
    """Without `is_chosen`, the user gave a law, and its sampler is all that can be used of it."""

    def __init__(self, source: Any, *, is_chosen: bool = False) -> None:
        self.source, self.is_chosen = source, is_chosen
        is_sampler = callable(source) or hasattr(source, "rvs")
        name = name_of(getattr(source, "dist", source)).removesuffix("_frozen")
        self.name = f"the law of {name}" if is_sampler else "the reference data"
        #: The numbers in one draw, once a check has looked.
        self.row_length: int | None = None
        #: The names of the columns of the draws that it is held against, if they have any.
        self.columns: list[Any] = []

    def against_columns(self, names: list[Any]) -> "Reference":
        law = copy.copy(self)
        law.columns = names
        return law


def like(reference: Any) -> Reference:
    """The law of a trusted sampler, data or tallies: numbers, labels, vectors or matrices."""
    try:
        raise_for_tallies(reference)
    except HoldsTallies as found:
        reference = found.tallies.expanded()
    return Reference(reference, is_chosen=True)
