"""A stretch of paths, and the paths that cannot be."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rngcheck.figure import Figure
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Span
from rngcheck.statistics.base import Bound, Evidence, Shortfall
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.values.support import LEAST_DRAWS, Support
from rngcheck.statistics.vectors.rows import Rows


@dataclass(frozen=True, eq=False, kw_only=True)
class Moves(Rows):
    """Rows of a Markov process. Three fields have an entry for each move, in order.

    `earlier` is the state that led to `before`, or NaN if there was none.
    """

    earlier: Floats
    before: Floats
    after: Floats
    #: Further columns of uniforms, as in a `Series`.
    spans: dict[str, Span]


@dataclass(frozen=True, eq=False, kw_only=True)
class Series(Sample):
    """Columns of uniforms by name, each as long as it may be. `values` are the lists' lengths."""

    spans: dict[str, Span]


class Impossible(Support):
    """`explain(draw, number)` says what is wrong. `picture` shows the first paths."""

    looks_for = "NaN, a move of probability 0, and other things that the process cannot do."

    def __init__(self, explain: Callable[[Any, int], str], picture: Figure) -> None:
        super().__init__("")
        self.explain, self.picture = explain, picture

    def update(self, chunk: Sample) -> None:
        self.total += len(chunk)
        if chunk.impossible.any():
            self.wrong += int(chunk.impossible.sum())
            at = int(chunk.impossible.argmax())
            self.examples.append(self.explain(chunk.raw[at], chunk.start + at))

    def evaluate(self) -> Evidence | Shortfall:
        found = super().evaluate()
        return found if self.wrong else Evidence(1.0, "all that happened is possible")

    def bounds(self, risk: float) -> Iterator[Bound]:
        if self.total >= LEAST_DRAWS:
            yield from super().bounds(risk)

    def figures(self) -> Sequence[Figure]:
        return [self.picture]
