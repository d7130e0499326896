"""One account of what went wrong: a law with perhaps some free values, and the words for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rngcheck.statistics.textbook.base import Cdf

Values = tuple[float, ...]


@dataclass(frozen=True)
class Parameter:
    """A free value. With a `unit` it is a place on the line, and without one a positive size."""

    name: str
    #: What it would be if nothing were wrong.
    claimed: float
    unit: float = 0.0
    is_whole: bool = False


@dataclass(frozen=True)
class Candidate:
    """`law`, `seen` and `text` take a value for each of `parameters`."""

    cause: str
    law: Callable[..., Cdf]
    #: What the draws show, as a sentence. If it is empty, the two laws are compared.
    seen: Callable[..., str]
    #: The slip, as a question.
    question: str
    #: The law as `--law` takes it, if there is such a text.
    text: Callable[..., str] = lambda *values: ""
    parameters: tuple[Parameter, ...] = ()
    #: Guesses at the values, of which one is nearly right if the account is.
    starts: Sequence[Values] = ((),)
    #: False if even the best guess may be far off.
    starts_near: bool = True
    #: The claim's parameters that it changes. It is a special case of one that frees them all.
    moves: frozenset[str] = frozenset()
    #: Minus the log of its prior probability, beside that of an everyday slip.
    rarity: float = 0.0

    @property
    def freedom(self) -> int:
        return sum(not each.is_whole for each in self.parameters)

    def includes(self, other: "Candidate") -> bool:
        is_wider = len(self.parameters) > len(other.parameters)
        return is_wider and bool(other.moves) and other.moves <= self.moves


def fixed(
    cause: str, below: Cdf, seen: str, question: str, text: str = "", rarity: float = 0.0
) -> Candidate:
    """An account with nothing to fit."""
    return Candidate(cause, lambda: below, lambda: seen, question, lambda: text, rarity=rarity)
