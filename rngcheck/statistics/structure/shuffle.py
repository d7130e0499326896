"""A linear generator behind a table, in which each output picks the slot of the next."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.structure.lattice import Planes, shortest_normals
from rngcheck.statistics.structure.relations import fractions
from rngcheck.statistics.words.base import Prefix

#: Powers of two, and the sizes that textbooks give.
TABLE_SIZES = (*(2**power for power in range(2, 11)), 97, 98, 100)
_SIZE, _LEAST_BITS = 2**16, 15
_DIMENSION, _SEARCHED = 8, 4096


@dataclass(frozen=True)
class Table:
    """A table of `size` slots. The last output picks one by its high end, or by its remainder."""

    size: int
    by_high_end: bool

    def undone(self, block: WordBlock) -> Words:
        """The outputs, as fractions, in the order in which they went into the table."""
        words = fractions(block)
        scaled = words.astype(np.uint64) * self.size >> 32
        slots = scaled if self.by_high_end else block.values % self.size
        undone: Words = words[_takers(slots.astype(np.int64), self.size)]
        return undone


class ShuffleTable(Prefix):
    """Undoes a Bays-Durham shuffle for each table, and looks for the planes of an LCG.

    To undo a shuffle of independent outputs gives independent ones. Null law: binomial, exact.
    """

    name = "shuffle-table"
    looks_for = "A linear generator whose outputs are shuffled through a table."

    def __init__(self, word_range: WordRange) -> None:
        super().__init__(word_range, _SIZE)

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        if self.range.bits < _LEAST_BITS or len(block) < _SIZE:
            return Shortfall(
                f"needs {_SIZE:,} outputs of at least {_LEAST_BITS} bits", is_fixed=True
            )
        for table, planes, later in self._search(block):
            p_value, share = planes.confirmed(later)
            end = "high bits" if table.by_high_end else "remainder"
            return Evidence(
                p_value,
                f"the outputs come from a table of {table.size:,} slots, picked by the {end} of "
                f"the last one; in the order that they went in, {share:.0%} lie near one set of "
                f"planes in {len(planes.normal)} dimensions, as an LCG's do",
                harmless=True,
                details={"slots": table.size, "relation": list(planes.normal)},
            )
        return Evidence(1.0, f"no planes behind a table of up to {max(TABLE_SIZES):,} slots")

    def _search(self, block: WordBlock) -> Iterator[tuple[Table, Planes, Words]]:
        for table in (Table(size, high) for size in TABLE_SIZES for high in (True, False)):
            early, later = np.split(table.undone(block), [_SEARCHED])
            if len(later) >= _SEARCHED:
                normals = shortest_normals(np.diff(early), _DIMENSION, min(self.range.bits, 32))
                found = (Planes(normal) for normal in normals)
                yield from ((table, planes, later) for planes in found if planes.holds(early))


@kernel
def _takers(slots: Any, size: int) -> Any:
    """For each value that went into the table, the output that it became, while that is known."""
    takers, filled_at = np.zeros(len(slots), np.int64), np.full(size, -1)
    for step in range(len(slots) - 1):
        if filled_at[slots[step]] >= 0:
            takers[filled_at[slots[step]]] = step + 1
        filled_at[slots[step]] = step
    return takers[: takers.argmin()]
