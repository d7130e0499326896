"""Chains of unequal length that were filled up with NaN, so that they fit into one array."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.checks.chain.findings import LOOKS_FOR, obstacle_to_a_pass
from rngcheck.engine.budget import warning
from rngcheck.errors import InputError
from rngcheck.report import Finding

_AS_A_LIST = (
    "give the chains as separate files or a list, or mask the NaN with np.ma.masked_invalid"
)


@dataclass
class Padding:
    """So many chains `began` with NaN. `ends` has the length of each that ended in it."""

    began: int = 0
    ends: list[int] = field(default_factory=list)

    def removed_from(self, chains: Sequence[NDArray[Any]]) -> list[NDArray[Any]]:
        """Among chains that it leaves equally long, NaN fills nothing up, and so it stays."""
        spans = list(map(_span, chains))
        if len({end - start for start, end in spans}) < 2:
            return list(chains)
        pairs = list(zip(chains, spans, strict=True))
        self.began += sum(start > 0 for start, _ in spans)
        self.ends += [end - start for chain, (start, end) in pairs if end < len(chain)]
        return [chain[start:end] for chain, (start, end) in pairs if end]

    def findings(self, steps: int, strict: bool) -> Iterator[Finding]:
        """A chain that breaks down stays NaN, so only padding at the start is plainly padding."""
        if ends := [each for each in self.ends if each < steps]:
            message = (
                f"a chain is NaN from draw {min(ends):,} to its end, so it is shorter than the "
                "others or has broken down"
            )
            yield obstacle_to_a_pass("padding", message, f"if it is shorter, {_AS_A_LIST}")
        if self.began:
            message = f"NaN at the start of a chain was taken for padding; if it is, {_AS_A_LIST}"
            yield warning("padding", LOOKS_FOR["padding"], message, strict)


def without_gaps(chains: Sequence[NDArray[Any]]) -> list[NDArray[Any]]:
    """For chains in which NaN is known to stand for no draw."""
    kept = [chain[slice(*_span(chain))] for chain in chains]
    if any(np.isnan(chain).any() for chain in kept):
        raise InputError("values are missing within a chain; only its start or end may be left out")
    return [chain for chain in kept if len(chain)]


def _span(chain: NDArray[Any]) -> tuple[int, int]:
    """From the first state that is not all NaN to the end of the last."""
    if chain.dtype.kind != "f" or not len(chain) or not np.isnan(chain[[0, -1]]).any():
        return 0, len(chain)
    present = np.flatnonzero(~np.isnan(chain.reshape(len(chain), -1)).all(axis=1))
    return (int(present[0]), int(present[-1]) + 1) if len(present) else (0, 0)
