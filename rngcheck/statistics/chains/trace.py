"""One quantity along one or more chains, sorted once for all that is asked of it."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from rngcheck.laws.base import Floats


class Trace:
    """`values` holds the chains end to end. Draw i is `distinct[ranks[i]]`."""

    def __init__(self, values: Floats, lengths: ArrayLike) -> None:
        self.values, self.lengths = values, np.asarray(lengths)
        self.distinct, self.ranks, self.counts = np.unique(
            values, return_inverse=True, return_counts=True
        )
        #: `reached[k]` draws are among the k smallest distinct values.
        self.reached = np.concatenate([[0], np.cumsum(self.counts)])

    def __len__(self) -> int:
        return len(self.values)

    def split(self, series: NDArray[Any]) -> list[NDArray[Any]]:
        """A number for each draw, as one array for each chain."""
        return np.split(series, np.cumsum(self.lengths)[:-1])

    def count_up_to(self, points: ArrayLike) -> NDArray[np.intp]:
        return np.asarray(self.reached[np.searchsorted(self.distinct, points, "right")])

    def quantiles(self, levels: ArrayLike) -> Floats:
        """The least values that have these shares of the draws at or below them."""
        places = np.searchsorted(self.reached[1:], np.asarray(levels) * len(self))
        return np.asarray(self.distinct[places.clip(max=len(self.distinct) - 1)])

    @cached_property
    def scores(self) -> Floats:
        """Each draw's rank as a normal value, so that no law has tails too heavy to average."""
        return np.asarray(_normal_scores(self.counts)[self.ranks])

    @cached_property
    def folded_scores(self) -> Floats:
        """The same for the distance from the median."""
        middle = self.quantiles([0.5, (len(self) // 2 + 1) / len(self) - 0.5 / len(self)])
        distances = np.abs(self.distinct / 2 - (middle / 4).sum())
        _, ranks = np.unique(distances, return_inverse=True)
        return np.asarray(_normal_scores(np.bincount(ranks, self.counts))[ranks][self.ranks])

    @cached_property
    def coupling(self) -> float:
        """By what factor chains that move together, as from one seed, overstate their evidence."""
        together = np.array([each[: self.lengths.min()] for each in self.split(self.scores)])
        together -= together.mean(axis=1, keepdims=True)
        apart = float(np.square(together).sum())
        return max(1.0, float(np.square(together.sum(axis=0)).sum()) / apart) if apart else 1.0


def _normal_scores(counts: NDArray[Any]) -> Any:
    """Blom's scores, with ties at their mean rank."""
    reached = np.cumsum(counts)
    return special.ndtri((reached - (counts - 1) / 2 - 3 / 8) / (reached[-1] + 1 / 4))
