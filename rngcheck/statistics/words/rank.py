"""The rank over GF(2) of matrices filled with the stream's bits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import Prefix, evidence_of_cells
from rngcheck.statistics.words.views import field, in_64_bits
from rngcheck.tails.combining import capped

_SPARE_ROWS = 64
_MOST_SMALL = 512


def rank_probabilities(side: int) -> Any:
    """The probabilities that a square matrix lacks 0, 1, 2, or 3 and more of full rank."""
    probabilities = [
        2.0 ** -(lack**2)
        * math.prod(
            (1 - 2.0 ** (i - side)) ** 2 / (1 - 2.0 ** (i - side + lack))
            for i in range(side - lack)
        )
        for lack in range(3)
    ]
    return np.array([*probabilities, 1 - sum(probabilities)])


def _views(block: WordBlock) -> Iterator[tuple[str, Words]]:
    yield "all bits", in_64_bits(block.packed.values)
    for end in ("low", "high"):
        yield f"the {end} bytes", in_64_bits(field(block, end, 8).astype(np.uint8))


class SmallRank(Prefix):
    """Many 64 × 64 matrices. Null law: multinomial with exact probabilities."""

    name = "rank-64"
    looks_for = "Bits of nearby outputs that are sums of each other."

    def __init__(self, word_range: WordRange) -> None:
        super().__init__(word_range, 2**18)

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        found: list[Evidence] = []
        for view, units in _views(block):
            matrices = units[: min(len(units) // 64, _MOST_SMALL) * 64].reshape(-1, 64, 1).copy()
            lacking = np.array([min(64 - _rank(matrix), 3) for matrix in matrices], int)
            ranks = [f"a 64 × 64 matrix of {view} has rank {r}" for r in (64, 63, 62, "61 or less")]
            found += evidence_of_cells(
                np.bincount(lacking, minlength=4), rank_probabilities(64), ranks.__getitem__
            )
        needs = Shortfall("needs 25 KiB", is_fixed=True)
        return bonferroni_evidence(found, needs)


class LargeRank(Prefix):
    """A matrix with 64 spare rows lacks d of full rank with probability below 4·2^−d(d+64)."""

    name = "rank"
    looks_for = "Linear relations over GF(2) among bits that lie far apart."

    def __init__(self, word_range: WordRange, side: int) -> None:
        super().__init__(word_range, (side + _SPARE_ROWS) * side // min(word_range.bits, 8) + 64)
        self.side = side
        self.tried: dict[str, tuple[int, int]] = {}

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        for view, units in _views(block):
            sides = (self.side >> halvings for halvings in range(self.side.bit_length() - 7))
            side = next((s for s in sides if (s + _SPARE_ROWS) * s // 64 <= len(units)), 0)
            if side > self.tried.get(view, (0,))[0]:
                matrix = units[: (side + _SPARE_ROWS) * side // 64].reshape(-1, side // 64).copy()
                self.tried[view] = side, _rank(matrix)
        found = (
            Evidence(
                capped(4 * 2.0 ** -((side - rank) * (side - rank + _SPARE_ROWS))),
                f"a matrix of {view} with {side:,} columns has rank {rank:,}"
                + (": the bits are linear over GF(2)" if rank < side else ""),
                harmless=True,
            )
            for view, (side, rank) in self.tried.items()
        )
        needs = Shortfall("needs 3 KiB", is_fixed=True)
        return bonferroni_evidence(found, needs)


@kernel
def _rank(rows: Words) -> int:
    """By elimination, in place. A row's lowest set bit is cleared from all later rows."""
    rank = 0
    for index in range(len(rows)):
        pivot, word = rows[index], 0
        while word < len(pivot) and not pivot[word]:
            word += 1
        if word < len(pivot):
            rank += 1
            bit, start = pivot[word] & -pivot[word], word // 16 * 16
            rest = pivot[start:]
            for later in range(index + 1, len(rows)):
                if rows[later, word] & bit:
                    row = rows[later][start:]
                    for k in range(len(rest)):
                        row[k] ^= rest[k]
    return rank
