"""Tests of order on rows, whose parts are independent uniforms only if the law is right."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from rngcheck.figure import Figure
from rngcheck.statistics.base import Bound, Evidence, Result, Statistic
from rngcheck.statistics.values.law_free import CLEARLY, rank_scores, rechecked
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.vectors.rows import Rows

# Of so many parts the order is tested again, each by itself.
_PARTS_ALONE, _PARTS_CROSSED = 4, 64
# A test of one part by itself must be so sure.
_LEVEL = 1e-4


class BetweenRows(Statistic[Sample]):
    """`test` itself, which also says if the first rows show the order on ranks.

    One part of independent rows is independent whatever their law. `alone` is a fresh copy of the
    test for such a sequence; without it, each part is held against all parts of the next row.
    """

    def __init__(self, test: Statistic[Sample], alone: Any = None) -> None:
        self.test, self.alone = test, alone
        self.name, self.looks_for, self.bound_names = test.name, test.looks_for, test.bound_names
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
        if self.first is None or not len(parts := self.first.middle):
            return False
        if self.alone is not None:
            columns = *parts.T[:_PARTS_ALONE], parts.mean(axis=1)
            return any(self._fails_alone(self.first, each) for each in columns)
        scores = np.array([rank_scores(each) for each in parts.T[:_PARTS_CROSSED]])
        return bool(np.abs(scores[:, 1:] @ scores[:, :-1].T).max() > CLEARLY * len(parts) ** 0.5)

    def _fails_alone(self, first: Rows, column: Any) -> bool:
        test, values = self.alone(), np.array(column, float)
        test.update(Sample(values, values, values < 0, first.locator, 0, first.seed))
        result = test.evaluate()
        return isinstance(result, Evidence) and result.p_value < _LEVEL
