"""An open hash table for kernels: rows of int32, each with its key first."""

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel

EMPTY = -1
#: 2^32 over the golden ratio, which spreads keys that are close.
_GOLDEN = 0x9E3779B1


def empty_table(most_keys: int, columns: int) -> NDArray[np.int32]:
    """A table that this many keys leave more than half empty, so that searches stay short."""
    return np.full((5 * most_keys // 2 + 1, columns), EMPTY, np.int32)


@kernel
def row_of(table: NDArray[np.int32], key: int) -> int:
    """The row that has `key`, or the empty one where it belongs."""
    row = (key * _GOLDEN & 0xFFFFFFFF) * len(table) >> 32
    while table[row, 0] != key and table[row, 0] != EMPTY:
        row = row + 1 if row + 1 < len(table) else 0
    return row
