"""Tests of dependence on rows, whose parts are independent uniforms only if the law is right."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from rngcheck.figure import Figure
from rngcheck.statistics.base import Bound, Evidence, Result, Statistic
from rngcheck.statistics.values.law_free import CLEARLY, rank_scores, rechecked
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.vectors.rows import Rows
from rngcheck.tails.kolmogorov import distance_p

# Of so many parts the order is tested again, each by itself.
_PARTS_ALONE, _PARTS_CROSSED = 4, 64
# A test that is run again on the first rows must be so sure.
_LEVEL = 1e-4

Fresh = Callable[[], Statistic[Sample]]


class Rechecked(Statistic[Sample]):
    """`test` itself, which also says if the dependence `holds` in the first rows under any law."""

    def __init__(self, test: Statistic[Sample], holds: Callable[[Rows], bool]) -> None:
        self.test, self.holds = test, holds
        self.stand_for(test)
        self.first: Rows | None = None

    def update(self, chunk: Sample) -> None:
        self.first = self.first if chunk.start else cast(Rows, chunk)
        self.test.update(chunk)

    def merge(self, later: Self) -> None:
        self.test.merge(later.test)

    @property
    def finished(self) -> bool:
        return self.test.finished

    def evaluate(self) -> Result:
        return rechecked(cast(Evidence, self.test.evaluate()), lambda: self._holds)

    def bounds(self, risk: float) -> Iterable[Bound]:
        return self.test.bounds(risk)

    def figures(self) -> Sequence[Figure]:
        return self.test.figures()

    @cached_property
    def _holds(self) -> bool:
        return self.first is not None and len(self.first.middle) > 0 and self.holds(self.first)


def within_rows(fresh: Fresh, rows: Rows) -> bool:
    """Each part is uniform, as the test assumes, or the test fails on their ranks too."""
    count, width = rows.middle.shape
    levels = (np.arange(count)[:, None] + 0.5) / count
    # Ties are broken at random, since their places in the run would be common to all parts.
    ties = np.random.default_rng(rows.seed).random((count, width))
    order = np.lexsort((ties, rows.middle), axis=0)
    low, high = (np.sort(each, axis=0) for each in (rows.low, rows.high))
    distance = float(np.maximum(low - levels, levels - high).max())
    if distance <= 0 or distance_p(distance, count, too_even=False) * width > _LEVEL:
        return True
    ranks = np.empty((count, width))
    np.put_along_axis(ranks, order, levels, axis=0)
    return _fails(fresh(), replace(rows, low=ranks, high=ranks, middle=ranks))


def in_successive_rows(rows: Rows) -> bool:
    """Each part is held against all parts of the next row."""
    scores = np.array([rank_scores(each) for each in rows.middle.T[:_PARTS_CROSSED]])
    return bool(np.abs(scores[:, 1:] @ scores[:, :-1].T).max() > CLEARLY * scores.shape[1] ** 0.5)


def in_one_part(fresh: Fresh, rows: Rows) -> bool:
    """One part of independent rows is independent whatever their law."""
    columns = (np.array(x, float) for x in (*rows.middle.T[:_PARTS_ALONE], rows.middle.mean(1)))
    return any(_fails(fresh(), Sample(x, x, x < 0, rows.locator, 0, rows.seed)) for x in columns)


def _fails(test: Statistic[Sample], sample: Sample) -> bool:
    test.update(sample)
    result = test.evaluate()
    return isinstance(result, Evidence) and result.p_value < _LEVEL
