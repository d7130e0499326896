"""A law known only through a trusted sampler or data set."""

from typing import Any

from rngcheck.laws.base import Law
from rngcheck.wording import name_of


class Reference(Law):
    def __init__(self, source: Any) -> None:
        self.source = source
        self.name = f"the law of {name_of(source)}" if callable(source) else "the reference data"


def like(reference: Any) -> Reference:
    """The law of a trusted sampler, array or file: numbers, labels or vectors."""
    return Reference(reference)
