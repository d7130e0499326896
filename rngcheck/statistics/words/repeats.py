"""Whole outputs that come back soon after they were last seen."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import poisson_tails
from rngcheck.wording import against

REACH = 2**13


class RepeatedWords(Counting):
    """A small table remembers recent outputs. A match at any one distance has probability at most
    1/modulus whatever came before, so a Poisson tail, doubled, bounds each count."""

    name = "repeated-words"
    looks_for = "An output that is now and then a copy of a recent one."
    accumulators = ("counts", "total")

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace)
        self.counts = np.zeros(REACH, np.int64)
        self.total = 0

    def count(self, chunk: WordBlock) -> None:
        _match(chunk.values, np.zeros(REACH, np.uint32), self.counts)
        self.total += len(chunk)

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall("needs 64 values", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def _evidence(self) -> Iterator[Evidence]:
        if self.total < 64:
            return
        mean, lag = self.total / self.range.modulus, int(self.counts[1:].argmax()) + 1
        yield Evidence(
            capped(2 * REACH * float(poisson_tails(self.counts[lag], mean)[1])),
            f"x[n] equals x[n−{lag}] {against(self.counts[lag], mean)}",
            details={"lag": lag},
        )
        for reach in (2, 64, REACH):
            seen, expected = int(self.counts[1:reach].sum()), mean * (reach - 1)
            yield Evidence(
                capped(2 * float(poisson_tails(seen, expected)[1])),
                "an output equals "
                f"{'the last' if reach == 2 else f'one of the last {reach - 1:,}'} "
                f"{against(seen, expected)} at most",
            )


@kernel
def _match(values: Words, places: Any, counts: Any) -> None:
    for i in range(len(values)):
        slot = np.uint64(values[i]) & np.uint64(REACH - 1)
        earlier = places[slot]
        places[slot] = i
        if values[earlier] == values[i] and i - earlier < REACH:
            counts[i - earlier] += 1
