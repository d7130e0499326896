"""The restart tests of SP 800-90B, section 3.1.4."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.statistics.entropy.iid import IidOutcome

#: The standard asks for this many restarts, and this many samples after each.
STANDARD_SHAPE = (1000, 1000)


@dataclass(frozen=True)
class SanityCheck:
    """The largest count of one value in any row, or in any column. `index` counts from 0."""

    line: str
    index: int
    value: int
    count: int
    length: int
    #: The largest count that passes.
    cutoff: int
    #: The cutoff by the standard's text, which overlooks that any value may be the commonest.
    binomial_cutoff: int
    #: A bound on the chance of such a count in any row or column, if the samples of each are IID
    #: with the initial entropy. It holds in the far tail.
    p_value: float
    saw: str

    @property
    def passed(self) -> bool:
        """Whether the count is within the cutoff."""
        return self.count <= self.cutoff


@dataclass(frozen=True)
class RestartOutcome:
    """`credited` is min(H_r, H_c, H_I), or 0 unless `passed`. What was not reached is None."""

    passed: bool
    credited: float
    saw: str
    shape: tuple[int, int]
    initial_entropy: float
    #: For the rows, then for the columns.
    sanity: tuple[SanityCheck, SanityCheck]
    h_rows: float | None = None
    h_columns: float | None = None
    iid_rows: IidOutcome | None = None
    iid_columns: IidOutcome | None = None
    notes: tuple[str, ...] = ()


def assess_restarts(
    matrix: NDArray[np.uint8],
    bits: int,
    initial_entropy: float,
    iid: bool,
    seed: int,
    map_: Callable[..., Iterable[Any]] = map,
) -> RestartOutcome:
    """Test a matrix with one row for each restart against the entropy of a long capture."""
    raise NotImplementedError
