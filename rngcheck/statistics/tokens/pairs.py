"""Whether a character tells anything about the next ones, also across the end of a token."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.sources.tokens.alphabets import listed
from rngcheck.sources.tokens.format import Pool, TokenBlock, TokenFormat
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.tokens.base import TokenStatistic, stream_of
from rngcheck.tails.chi_square import MIN_EXPECTED, independence_p
from rngcheck.wording import against

_DISTANCES = (1, 2, 3)
_MOST_CELLS = 128


def _side(table: Any) -> int:
    """That of the largest square table that so many pairs can fill."""
    return int(np.sqrt(table.sum() / (4 * MIN_EXPECTED)))


class Pairs(TokenStatistic):
    """Tables of overlapping pairs in each pool's stream, tested for independence given their
    margins. While a table is sparse, it is folded by low and by high parts of the ranks."""

    name = "pairs"
    looks_for = "A character that makes a following one more or less likely."
    most_characters = 2**23

    def __init__(self, form: TokenFormat) -> None:
        super().__init__(form)
        sizes = [min(len(each), _MOST_CELLS) for each in form.pools]
        self.tables = [np.zeros((len(_DISTANCES), each, each), np.int64) for each in sizes]

    def take(self, block: TokenBlock) -> None:
        for pool, tables, ranks in zip(self.form.pools, self.tables, block.ranks, strict=True):
            size, stream = tables.shape[1], stream_of(ranks)
            stream = stream % size if len(pool) > size else stream
            firsts = stream.astype(np.intp) * size
            for table, step in zip(tables, _DISTANCES, strict=True):
                cells = firsts[:-step] + stream[step:]
                table += np.bincount(cells, minlength=size * size).reshape(size, size)

    def evaluate(self) -> Evidence | Shortfall:
        found = [
            each
            for pool, tables in zip(self.form.pools, self.tables, strict=True)
            for step, table in zip(_DISTANCES, tables, strict=True)
            for each in self._candidates(pool, step, table)
        ]
        is_few = all(_side(table) < 2 for tables in self.tables for table in tables)
        needs = Shortfall("needs a few hundred characters", is_fixed=is_few)
        return bonferroni_evidence(found, needs)

    def _candidates(self, pool: Pool, step: int, table: Any) -> Iterator[Evidence]:
        size = len(table)
        ranks, cells = np.arange(size), _side(table)
        if min(cells, size) < 2:
            return
        folds = (
            [ranks] if cells >= size else [ranks % 2 ** int(np.log2(cells)), ranks * cells // size]
        )
        for fold in folds:
            merge = (fold[:, None] == np.arange(fold.max() + 1)).astype(float)
            folded = merge.T @ table @ merge
            margins = np.minimum(folded.sum(axis=0), folded.sum(axis=1))
            full = np.flatnonzero(margins**2 >= MIN_EXPECTED * folded.sum())
            if len(full) > 1:
                counts = folded[np.ix_(full, full)]
                parts = [fold == each for each in full]
                yield Evidence(
                    float(independence_p(counts)), self._worded(pool, step, counts, parts)
                )

    def _worded(self, pool: Pool, step: int, counts: Any, parts: list[Any]) -> str:
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
        cell = np.unravel_index(
            (np.abs(counts - expected) / np.sqrt(expected)).argmax(), counts.shape
        )
        names = self.form.symbols(pool.alphabet[:_MOST_CELLS])
        chosen = ([names[at] for at in np.flatnonzero(parts[each])] for each in cell)
        first, second = (listed(x) if len(x) == 1 else f"one of {listed(x)}" for x in chosen)
        where = "is followed by" if step == 1 else f"is followed {step} places on by"
        return f"{first} {where} {second} {against(counts[cell], expected[cell])}"
