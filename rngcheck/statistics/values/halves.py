"""Dependence between the two halves of a batch, which vectorised samplers often make together."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.values.dependence import evenness
from rngcheck.statistics.values.sample import Sample

_PAIRINGS = ("i and n/2 + i", "i and n − 1 − i")
# Saved data is one batch, whose length shows only at its end. So the ranks of its first values are
# kept, and of a few at the start of each later chunk. No chunk is longer than the former, so
# wherever the second half begins, some of the latter have their partners among them.
_HEAD, _EXCERPT = 2**20, 2**12


class Halves(Statistic[Sample]):
    """Disjoint pairs of ranks on a grid, one from each half of a chunk or of all the draws.

    Null law: as for `Neighbours`.
    """

    name = "halves"
    looks_for = "A batch whose second half is made from its first, as by antithetic draws."
    accumulators = ("counts", "kept", "total")
    keeps_order = True

    def __init__(self, size: int) -> None:
        self.size = size
        self.counts = np.zeros((len(_PAIRINGS), 4096), np.int64)
        #: The position of a draw, and the ranks from there on, a row for each draw.
        self.kept: list[tuple[int, Any]] = []
        self.total = 0

    def update(self, chunk: Sample) -> None:
        self.total += len(chunk)
        first = chunk.start * chunk.width
        if first >= self.size:
            part = chunk.values[: _excerpt(chunk.width) * chunk.width]
            chunk = Sample(
                part, part, part < -np.inf, chunk.locator, chunk.start, chunk.seed, chunk.width
            )
        ranks = (chunk.uniforms >> 2).reshape(-1, chunk.width)
        if first < self.size:
            half = len(ranks) // 2
            second = ranks[len(ranks) - half :]
            self.counts += [_pairs(ranks[:half], each) for each in (second, second[::-1])]
        kept = ranks if first < _HEAD else ranks[: _excerpt(chunk.width)].copy()
        self.kept.append((chunk.start, kept))

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall("needs 320 draws", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def _evidence(self) -> Iterator[Evidence]:
        for counts, pairing in zip(self.counts, _PAIRINGS, strict=True):
            yield from evenness(counts, 2, f"in a batch of n, draws {pairing}")
        if len(self.kept) > 1:
            for counts, pairing in zip(self._across_chunks(), _PAIRINGS, strict=True):
                yield from evenness(
                    counts, 2, f"among the first n = {self.total:,}, draws {pairing}"
                )

    def _across_chunks(self) -> Any:
        width, middle = self.kept[0][1].shape[1], self.total - self.total // 2
        head = np.concatenate([ranks for start, ranks in self.kept if start * width < _HEAD])
        counts = np.zeros_like(self.counts)
        for start, ranks in self.kept:
            skipped = max(middle - start, 0)
            later = ranks[skipped : skipped + _excerpt(width)]
            places = start + skipped + np.arange(len(later))
            for total, partners in zip(
                counts, (places - middle, self.total - 1 - places), strict=True
            ):
                if (is_kept := partners < len(head)).any():
                    total += _pairs(head[partners[is_kept]], later[is_kept])
        return counts


def _excerpt(width: int) -> int:
    """In draws."""
    return -(-_EXCERPT // width)


def _pairs(first: Any, second: Any) -> Any:
    return np.bincount((first.astype(np.uint16) << 6 | second).ravel(), minlength=4096)
