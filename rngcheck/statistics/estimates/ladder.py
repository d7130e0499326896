"""Replicates at each sample size, and which of them can be trusted for what."""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import dropwhile, takewhile

import numpy as np

from rngcheck.laws.base import Floats

_LEAST_REPLICATES = 16
_LEAST_SETTLED = 160


@dataclass(frozen=True, eq=False)
class Rung:
    """`size` is the evaluations that each replicate spent. `bars` are NaN where none was given."""

    size: float
    values: Floats
    bars: Floats
    truth: float | None

    @cached_property
    def errors(self) -> Floats:
        """Without a truth, distances from the median."""
        return self.values - (np.median(self.values) if self.truth is None else self.truth)

    @cached_property
    def rms(self) -> float:
        if self.truth is None and len(self.values) > 1:
            return float(self.values.std(ddof=1))
        return float(np.sqrt(np.mean(self.errors**2)))

    @cached_property
    def shape(self) -> tuple[float, float]:
        """Skewness and excess kurtosis."""
        centred = self.values - self.values.mean()
        z = centred / (centred.std() or 1)
        return float(np.mean(z**3)), float(np.mean(z**4) - 3)

    @cached_property
    def is_lumpy(self) -> bool:
        """True if one value makes up much of it, as 0 does for a rare event."""
        return bool(np.unique(self.values, return_counts=True)[1].max() > 0.3 * len(self.values))

    @property
    def is_bell_like(self) -> bool:
        noise = math.sqrt(6 / len(self.values))
        return abs(self.shape[0]) < 0.5 + 2 * noise and self.shape[1] < 1 + 6 * noise


@dataclass(frozen=True, eq=False)
class Ladder:
    """Rungs by growing size, with the claims about them."""

    rungs: list[Rung]
    truth: float | None
    rate: float
    unbiased: bool
    sigma: float | None

    @cached_property
    def truth_doubt(self) -> float:
        """Half a unit in the last place, if the truth looks like a rounded number."""
        _, digits, exponent = Decimal(repr(self.truth or 0)).normalize().as_tuple()
        return 0.5 * 10.0 ** int(exponent) if 5 <= len(digits) <= 13 and int(exponent) < 0 else 0.0

    def floor(self, rung: Rung) -> float:
        """The error that rounding alone can cause."""
        scale = (
            float(np.median(np.abs(rung.values))) if self.truth is None else abs(self.truth) or 1
        )
        with np.errstate(over="ignore"):
            single = np.array_equal(rung.values, rung.values.astype(np.float32))
        return (2.0**-20 if single else 2.0**-49 * (32 + rung.size**0.5)) * scale + self.truth_doubt

    @cached_property
    def varied(self) -> list[Rung]:
        """From the first rung on which the estimator shows its spread."""
        enough = [rung for rung in self.rungs if len(rung.values) >= _LEAST_REPLICATES]
        return list(dropwhile(lambda rung: rung.is_lumpy and not self._is_exact(rung), enough))

    @cached_property
    def usable(self) -> list[Rung]:
        """Those of `varied` whose error is clear of the rounding floor."""
        return [rung for rung in self.varied if not self._is_exact(rung)]

    @cached_property
    def settled(self) -> list[Rung]:
        """The top rungs, if at least two of them show errors that are roughly normal.

        On them a sample's spread and mean can be taken at face value. Elsewhere a rare, large
        error may not have been met yet.
        """
        top = list(takewhile(lambda rung: rung.is_bell_like, reversed(self.usable)))[::-1]
        return (
            top if len(top) > 1 and sum(len(rung.values) for rung in top) >= _LEAST_SETTLED else []
        )

    def _is_exact(self, rung: Rung) -> bool:
        # Without a truth, equal values may be exact or may be a rare event that has not happened.
        known = self.truth is not None or not rung.is_lumpy
        return known and float(np.quantile(np.abs(rung.errors), 0.9)) <= 4 * self.floor(rung)


def mean_p(terms: Floats, room: float = 0.0) -> float:
    """That independent `terms` have a mean within `room` of 0.

    Bernstein's bound, taking their mean square as the variance and twice their largest deviation
    as their range. No bound holds for every law; this one is checked by simulation.
    """
    size = max(abs(float(terms.mean())) - room, 0)
    reach = 2 * float(np.abs(terms - terms.mean()).max())
    spread = float(terms.var()) + size**2 + reach * size / 3
    return min(1.0, 2 * float(np.exp(-len(terms) * size**2 / (2 * spread)))) if size else 1.0
