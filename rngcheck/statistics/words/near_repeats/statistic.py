"""The statistic: it keeps a table of last places for each key, in fixed memory."""

from functools import lru_cache
from typing import Self

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.words.near_repeats.kernels import Sieves
from rngcheck.statistics.words.near_repeats.pairing import KeyTable, Places
from rngcheck.statistics.words.near_repeats.plan import Stage
from rngcheck.statistics.words.near_repeats.testing import evidence_of
from rngcheck.statistics.words.views import own_bits

#: A unit must hold the byte that is studied.
LEAST_BITS = 8


class NearRepeats(Statistic[WordBlock]):
    """Pairs each place with the last one that had the same bits in a few outputs in a row.

    A byte after the later place is uniform given all that made the pair, and so is a byte before
    the earlier one, with time reversed. Null law: Ville's inequality, exact for any number of
    pairs. Each key's table has up to 2^`slot_bits` slots of 8 bytes.
    """

    name = "near-repeats"
    looks_for = "Related outputs after, or before, two places where a few outputs nearly repeat."
    accumulators = ("waiting",)
    keeps_order = True

    def __init__(self, word_range: WordRange, slot_bits: int) -> None:
        self.range, self.slot_bits = word_range, slot_bits
        #: What a copy has picked, and keeps for the tables of the places that came before.
        self.waiting: tuple[Places, ...] = ()
        self._is_copy = False
        self.tables = [KeyTable(key) for key in range(len(self._stage(0).keys(word_range)))]

    @property
    def spreads(self) -> bool:
        return True

    def blank(self) -> Self:
        twin = type(self)(self.range, self.slot_bits)
        twin._is_copy = True
        return twin

    def update(self, chunk: WordBlock) -> None:
        stage = self._stage(chunk.start)
        sieves = _sieves(self.range, stage, stage.zeros(chunk.start))
        picked = sieves.picked(own_bits(chunk), chunk.start, stage.slot_bits)
        self.waiting += tuple(Places(key, stage, slots, entries) for key, slots, entries in picked)
        if not self._is_copy:
            self._pair_up()

    def merge(self, later: Self) -> None:
        super().merge(later)
        self._pair_up()

    def evaluate(self) -> Evidence | Shortfall:
        self._pair_up()
        stages = self.tables[0].counts
        counts = np.array([table.counts[stage] for stage in stages for table in self.tables])
        if not counts.any():
            return Shortfall("needs a few thousand values: none have nearly repeated yet")
        keys = [key for stage in stages for key in stage.keys(self.range)]
        return bonferroni_evidence(evidence_of(keys, counts, self.range), "")

    def _stage(self, position: int) -> Stage:
        return Stage.at(position, self.range, self.slot_bits)

    def _pair_up(self) -> None:
        for places in self.waiting:
            self.tables[places.key].pair_up(places)
        self.waiting = ()


@lru_cache(maxsize=64)
def _sieves(word_range: WordRange, stage: Stage, zeros: int) -> Sieves:
    return Sieves(stage.keys(word_range), zeros)
