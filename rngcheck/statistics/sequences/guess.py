"""A guess at what went wrong in a port."""

from collections.abc import Callable
from dataclasses import dataclass

from rngcheck.statistics.sequences.forms import Stretch

#: A guess is tried on so many outputs before it is tried on all. Single bits need that many.
TRIED = 96


@dataclass(frozen=True)
class Guess:
    """If it is right, `undone(n)` gives two stretches of about n outputs that are the same."""

    name: str
    text: str
    undone: Callable[[int], tuple[Stretch, Stretch]]

    @classmethod
    def of(cls, name: str, text: str, source: Stretch, reference: Stretch) -> "Guess":
        return cls(name, text, lambda n: (source[:n], reference[:n]))
