"""The shares of several features of the same values, as one test."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from rngcheck.figure import Figure
from rngcheck.statistics.base import Bound, Evidence, Result, Statistic, bonferroni_evidence
from rngcheck.statistics.shares.shares import Shares
from rngcheck.statistics.shares.sums import Groups


class EveryFeature(Statistic[Groups]):
    """Takes `Groups` with a row of cells for each label. A lone feature has an empty label."""

    name, looks_for, bound_names = Shares.name, Shares.looks_for, Shares.bound_names
    keeps_order = True

    def __init__(self, labels: Sequence[str], features: list[Shares]) -> None:
        self.labels, self.features = labels, features

    def update(self, chunk: Groups) -> None:
        for shares, cells in zip(self.features, chunk.cells, strict=True):
            shares.update(replace(chunk, cells=cells))

    def merge(self, later: Self) -> None:
        for shares, theirs in zip(self.features, later.features, strict=True):
            shares.merge(theirs)

    @property
    def bias(self) -> float:
        return max(each.bias for each in self.features)

    def evaluate(self) -> Result:
        return self.allowing(self.bias)

    def allowing(self, bias: float) -> Result:
        """The result if normalising may have raised any probability by this share."""
        found = []
        for label, shares in zip(self.labels, self.features, strict=True):
            result = shares.allowing(bias)
            if not (label and isinstance(result, Evidence)):
                return result
            found.append(replace(result, message=f"for {label}, {result.message}"))
        return bonferroni_evidence(found, "")

    def bounds(self, risk: float) -> list[Bound]:
        """The largest gap is that of one feature, so each gets all the risk."""
        bounds = (bound for each in self.features for bound in each.bounds(risk))
        widest = max(bounds, key=lambda bound: bound.size)
        where = " in any one coordinate" if self.labels[0] else ""
        return [replace(widest, text=widest.text + where)]

    def figures(self) -> Sequence[Figure]:
        where = self.labels[0] and f" of {self.labels[0]}, on the scale of its quantiles"
        return [replace(each, title=each.title + where) for each in self.features[0].figures()]
