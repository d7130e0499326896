"""Distances between visits to a small interval, and between equal 16-bit parts."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import CellCounts, Counting, Pace
from rngcheck.statistics.words.views import End, field
from rngcheck.tails.chi_square import cell_counts_tails, pool_cells
from rngcheck.tails.counts import oddest_count
from rngcheck.wording import against

# Gaps below _EXACT have a cell each; longer ones share cells of 256, up to _LONGEST.
_EXACT, _LONGEST = 2**14, 2**20
_STARTS = np.concatenate([np.arange(_EXACT), np.arange(_EXACT, _LONGEST + 1, 256)])
_HIT = 2.0**-16
_LENGTHS = np.array([eighths << power for power in range(9, 24) for eighths in range(8, 16)])
_COARSE = [
    np.unique(np.searchsorted(_STARTS[1:-1], np.geomspace(1, _LONGEST - 256, cells)))
    for cells in (48, 2048)
]


class Gaps(CellCounts):
    """Knuth's gap test: outputs until `bits` bits are all 0. Null law: geometric, exact."""

    def __init__(self, word_range: WordRange, pace: Pace, end: End, bits: int) -> None:
        self.end, self.bits = end, bits
        survival = (1 - 2.0**-bits) ** np.arange(6 << bits)
        super().__init__(word_range, pace, -np.diff(survival, append=0))
        self.name = f"gaps-{end}-{bits}"
        self.looks_for = f"Wrong waiting times between outputs whose {end} {bits} bits are 0."

    def count(self, chunk: WordBlock) -> None:
        _count_waits(field(chunk, self.end, self.bits), self.counts)

    def cell(self, index: int) -> str:
        more = " or more" if index == len(self.counts) - 1 else ""
        return f"a gap of {index}{more} between outputs with {self.bits} {self.end} zeros"


class HalfWordGaps(Counting):
    """For each 16-bit part of the stream, the distance back to an equal one.

    The mean of every count is exact. Their law is taken as multinomial, which overstates the
    spread of the gaps' total and is checked by simulation.
    """

    name = "gaps-16"
    looks_for = "16-bit values that come back too soon, too late or after a favoured distance."
    accumulators = ("counts", "blocks")

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace)
        self.counts = np.zeros(len(_STARTS), np.int64)
        #: Blocks of each length in _LENGTHS; the means depend on it.
        self.blocks = np.zeros(len(_LENGTHS), np.int64)

    def count(self, chunk: WordBlock) -> None:
        halves = chunk.packed.values.view(np.uint16)
        if kind := int(np.searchsorted(_LENGTHS, len(halves), side="right")):
            counts = np.zeros(len(_STARTS), np.uint32)
            _count_gaps(halves[: _LENGTHS[kind - 1]], np.full(2**16, -_LONGEST, np.int32), counts)
            self.counts += counts
            self.blocks[kind - 1] += 1

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall("needs 8 KiB", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def _evidence(self) -> Iterator[Evidence]:
        used = np.flatnonzero(self.blocks)
        if not len(used):
            return
        expected: Any = sum(self.blocks[kind] * gap_means(int(_LENGTHS[kind])) for kind in used)
        seen, trials = self.counts[1:-1], int(self.blocks @ _LENGTHS)
        at, p_value = oddest_count(seen[: _EXACT - 1], trials, expected[: _EXACT - 1] / trials)
        yield Evidence(
            p_value,
            f"a 16-bit value next comes back {2 * (at + 1):,} bytes later "
            f"{against(seen[at], expected[at])}",
        )
        for cuts in _COARSE:
            coarse = np.add.reduceat(expected, cuts)
            starts = cuts[pool_cells(coarse * min(seen.sum() / expected.sum(), 1) / 4 + 1e-9)]
            if len(starts) > 8:
                counts, means = np.add.reduceat(seen, starts), np.add.reduceat(expected, starts)
                at = int(((counts - means) ** 2 / means).argmax())
                borders = 2 * _STARTS[1:][[*starts, len(seen)][at : at + 2]]
                yield Evidence(
                    float(cell_counts_tails(counts, means / means.sum())[1]),
                    f"a 16-bit value comes back after {borders[0]:,} to {borders[1]:,} bytes "
                    f"{against(counts[at], means[at])}",
                )


@lru_cache(maxsize=64)
def gap_means(length: int) -> Any:
    """The mean count in each cell for one block: Σ (length − g)·p·(1 − p)^(g − 1) over its g."""
    gaps = np.minimum(_STARTS[1:], length)
    beyond = np.exp((gaps - 1) * np.log1p(-_HIT)) * (length - gaps - (1 - _HIT) / _HIT)
    return np.maximum(-np.diff(beyond), 0)


@kernel
def _count_waits(symbols: Any, counts: Any) -> None:
    longest, i = len(counts) - 1, 0
    # A wait begins only where it can be followed to its end, or long ones would be missed.
    while i + longest <= len(symbols):
        ahead, wait = symbols[i : i + longest], 0
        for symbol in ahead:
            if symbol == 0:
                break
            wait += 1
        counts[wait] += 1
        i += min(wait + 1, longest)


@kernel
def _count_gaps(halves: Any, last_seen: Any, counts: Any) -> None:
    for i in range(len(halves)):
        gap = np.uint64(min(i - last_seen[halves[i]], _LONGEST))
        last_seen[halves[i]] = i
        counts[min(gap, np.uint64(_EXACT - _EXACT // 256) + (gap >> np.uint64(8)))] += 1
