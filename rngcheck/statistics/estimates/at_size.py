"""The replicates at one size, and the shape of their law."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rngcheck.statistics.estimates.claim_result import CONTRADICTION
from rngcheck.statistics.estimates.measures import (
    Quantity,
    log_root_mean_square,
    quantile_of,
    root_mean_square,
)
from rngcheck.statistics.estimates.tail_index import heavy_tail_p
from rngcheck.tails import Floats

#: The typical error is the one that this share of the replicates stays within. A higher quantile
#: is measured more precisely, but has no upper bound among 64 replicates.
TYPICAL = 0.75
# Between the skewness of a mean of 16 exponential terms and that of a count that expects one hit.
_LONG_TAIL_SKEWNESS = 0.75
# The excess kurtosis of Laplace's law, whose tails are still exponential.
_LIGHT_KURTOSIS = 3.0
# So many far results may be chance, in any number of replicates.
_OUTLIERS = 3
# How much farther the 5% and 95% points may be from the median, one than the other: as for a
# gamma law with the skewness above.
_BALANCE = 1.6


@dataclass(frozen=True, eq=False)
class SampleSize:
    """`size` is the evaluations that a replicate spent. It may give `bars` or `ends` (low, high).

    `freedom` is the degrees of freedom of the bars, if the estimator states them.
    """

    size: float
    values: Floats
    truth: float | None = None
    bars: Floats | None = None
    ends: tuple[Floats, Floats] | None = None
    freedom: float | None = None

    @property
    def count(self) -> int:
        return len(self.values)

    @cached_property
    def median(self) -> float:
        return _order_statistic(np.sort(self.values), 0.5)

    @cached_property
    def centre(self) -> float:
        """The truth, or without one the median."""
        return self.median if self.truth is None else self.truth

    @cached_property
    def errors(self) -> Floats:
        return self.values - self.centre

    @cached_property
    def distances(self) -> Floats:
        """The sizes of the errors, in order."""
        return np.sort(np.abs(self.errors))

    def error_within(self, share: float) -> float:
        return _order_statistic(self.distances, share)

    @cached_property
    def bias(self) -> float:
        return float(self.errors.mean())

    @cached_property
    def deviations(self) -> Floats:
        # From the median first, so that equal values have no spread at all.
        near = self.values - self.median
        return np.asarray(near - near.mean())

    @cached_property
    def spread(self) -> float:
        """The standard deviation."""
        return root_mean_square(self.deviations) * math.sqrt(self.count / max(self.count - 1, 1))

    @cached_property
    def rms(self) -> float:
        return self.spread if self.truth is None else root_mean_square(self.errors)

    @cached_property
    def reach(self) -> float:
        """How far the farthest replicate lies from their mean."""
        return float(np.abs(self.deviations).max())

    @cached_property
    def width(self) -> float:
        """The typical distance from the median, or the spread if most replicates are equal."""
        return _order_statistic(np.sort(np.abs(self.values - self.median)), TYPICAL) or self.spread

    @cached_property
    def from_the_bulk(self) -> Floats:
        """Deviations from a mean that no stray result has dragged away from all the others."""
        near = self.values - self.median
        low, high = np.sort(near)[[_OUTLIERS, -1 - _OUTLIERS]]
        return np.asarray(near - near.clip(low, high).mean())

    @cached_property
    def log_spread(self) -> Quantity:
        return log_root_mean_square(self.from_the_bulk).quantity()

    @cached_property
    def log_rms(self) -> Quantity:
        if self.truth is None:
            return self.log_spread
        return log_root_mean_square(self.errors).quantity()

    @cached_property
    def log_typical(self) -> Quantity:
        return quantile_of(self.distances, TYPICAL).log().quantity()

    def has_long_tail(self, side: float) -> bool:
        """Upward if `side` is 1, and downward if it is −1."""
        return side * self._shape[0] > _LONG_TAIL_SKEWNESS

    @property
    def is_light(self) -> bool:
        """True if the spread does not rest on a few far replicates."""
        return self.spread > 0 and self._shape[1] <= _LIGHT_KURTOSIS

    @cached_property
    def has_variance(self) -> bool:
        """True if the tails are light, or Hill's test shows an index above 2, as for a count."""
        far = np.abs(self.values - self.median)
        return self.is_light or (self.spread > 0 and heavy_tail_p(far, 2) <= CONTRADICTION)

    @property
    def may_be_light(self) -> bool:
        """True if a few far replicates may be all that keeps the tails from looking light."""
        others = np.delete(self.values, np.abs(self.deviations).argsort()[-_OUTLIERS:])
        return SampleSize(self.size, others).is_light

    @cached_property
    def is_balanced(self) -> bool:
        """True if the law is nearly symmetric, however heavy its tails."""
        ordered = np.sort(self.values)
        arms = [abs(_order_statistic(ordered, share) - self.median) for share in (0.05, 0.95)]
        return max(arms) < _BALANCE * min(arms)

    @cached_property
    def _shape(self) -> tuple[float, float]:
        """Skewness and excess kurtosis."""
        z = self.deviations / (self.spread or 1)
        squares = z * z
        return float(squares @ z) / self.count, float(squares @ squares) / self.count - 3


def _order_statistic(ordered: Floats, share: float) -> float:
    return float(ordered[max(math.ceil(share * len(ordered)) - 1, 0)])
