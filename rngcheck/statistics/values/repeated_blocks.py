"""Runs of draws that come back, as when forked workers share one seed."""

import math
from functools import cached_property

import numpy as np

from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.values import law_free
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.words.base import Pace
from rngcheck.statistics.words.repetition import MANY_KEPT, Repetition

_WORDS = WordRange(2**64)
# A law's probabilities are known no better than this.
_ERROR = 2.0**-20


class RepeatedBlocks(Statistic[Sample]):
    """`Repetition` on the values' bits. None has a probability above `heaviest`, and one `atom`.

    Where a value may take most of the law, each run of equal values is one symbol instead. Runs
    in a row have different values, of probabilities p and at most 1 − p. So a run holds a bit at
    least, and more the more lopsided the law is.
    """

    name = "repeated-blocks"
    looks_for = "A block of draws that is played again, forwards or backwards."

    def __init__(self, heaviest: float, atom: float = 0.0) -> None:
        self.heaviest, self.first = heaviest, np.empty(0, np.uint64)
        self.by_runs = heaviest > 1 / 2
        if self.by_runs:
            likeliest = max(atom - _ERROR, 1 / 2)
            heaviest = math.sqrt(likeliest * (1 - likeliest))
        self.inner = Repetition(_WORDS, Pace(), -math.log2(heaviest), MANY_KEPT)

    def update(self, chunk: Sample) -> None:
        bits, first = (chunk.values + 0.0).view(np.uint64), chunk.start * chunk.width
        stretch = range(first, first + len(bits))
        self.first = self.first if chunk.start else bits
        if not self.by_runs:
            self.inner.add(bits, stretch)
            return
        starts = np.flatnonzero(bits[1:] != bits[:-1]) + 1
        self.inner.add(bits[starts[:-1]] + np.diff(starts).view(np.uint64), stretch, starts)

    def merge(self, later: "RepeatedBlocks") -> None:
        self.inner.merge(later.inner)

    def evaluate(self) -> Evidence | Shortfall:
        result = self.inner.evaluate()
        if isinstance(result, Evidence):
            result = Evidence(result.p_value, result.message, details=result.details)
        return law_free.rechecked(result, lambda: self._holds)

    @cached_property
    def _holds(self) -> bool:
        """Values that are likelier than claimed make stretches that agree by chance."""
        if law_free.collision_rate(self.first) <= self.heaviest < 1:
            return True
        return law_free.find_replay(self.first, law_free.shortest_window(self.first)) is not None
