"""Random walks that step up or down on one bit of each output."""

import math
from itertools import chain
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import Counting, Pace, evidence_of_cells
from rngcheck.statistics.words.views import End, field

STEPS = 512
_EVENTS = ("takes {} steps up", "climbs to {}", "returns to its start {} times")


def walk_laws(steps: int) -> Any:
    """The laws of the steps up, the highest point and the returns, from Feller's chapter III."""
    half = steps // 2
    up = [math.comb(steps, k) / 2**steps for k in range(steps + 1)]
    highest = [up[half + (level + 1) // 2] for level in range(steps + 1)]
    returns = [math.comb(steps - r, half) / 2 ** (steps - r) for r in range(steps + 1)]
    return np.array([up, highest, returns])


class RandomWalk(Counting):
    """Null law: multinomial with the exact probabilities of `walk_laws`."""

    accumulators = ("counts",)

    def __init__(self, word_range: WordRange, pace: Pace, end: End) -> None:
        super().__init__(word_range, pace)
        self.end, self.probabilities = end, _LAWS
        self.counts = np.zeros(self.probabilities.shape, np.int64)
        self.name = f"random-walk-{end}"
        self.looks_for = f"Walks on the {end}est bit that stray too far or not far enough."

    def count(self, chunk: WordBlock) -> None:
        _walk(field(chunk, self.end, 1), self.counts)

    def evaluate(self) -> Evidence | Shortfall:
        found = (
            evidence_of_cells(counts, probabilities, f"a walk of {STEPS} steps {event}".format)
            for counts, probabilities, event in zip(
                self.counts, self.probabilities, _EVENTS, strict=True
            )
        )
        needs = Shortfall(f"needs {50 * STEPS:,} values", is_fixed=True)
        return bonferroni_evidence(chain.from_iterable(found), needs)


_LAWS = walk_laws(STEPS)


@kernel
def _walk(bits: Any, counts: Any) -> None:
    for walk in range(len(bits) // STEPS):
        position = highest = returns = 0
        for bit in bits[walk * STEPS : (walk + 1) * STEPS]:
            position += 2 * bit - 1
            highest = max(highest, position)
            returns += position == 0
        counts[0, (position + STEPS) // 2] += 1
        counts[1, highest] += 1
        counts[2, returns] += 1
