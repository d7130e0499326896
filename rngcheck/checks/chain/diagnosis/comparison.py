"""The quantiles of a chain beside those of its law, and how well a simple fault explains them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.quantiles import quantiles_of
from rngcheck.statistics.chains.batches import FEWEST_BATCHES, TIMES_PER_BATCH

LEVELS = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98])
MEDIAN = 3
# Batches twice as long as a test needs are as good as independent.
_TIMES_PER_BATCH, _MOST_BATCHES = 2 * TIMES_PER_BATCH, 128
# An account is ruled out at this p-value.
_MISFIT = 1e-3
# What an account leaves unexplained is at most what is seen of that, plus so many errors.
_UNSEEN = 2.0
# To be named, it must be shown to leave no more than this share of the fault unexplained.
_MOST_UNEXPLAINED = 1 / 3


class Fit(NamedTuple):
    """`misfit` is a chi-square with so many degrees of `freedom`."""

    amounts: Floats
    errors: Floats
    misfit: float
    freedom: int


@dataclass(frozen=True, eq=False)
class Comparison:
    """`values` are worth `effective` independent ones. A law known from draws has their `count`."""

    label: str
    values: Floats
    law: ScalarLaw
    effective: float
    count: float = math.inf

    @cached_property
    def expected(self) -> Floats:
        return quantiles_of(self.law, LEVELS)

    @cached_property
    def seen(self) -> Floats:
        return np.asarray(np.quantile(self.values, LEVELS, method="inverted_cdf"))

    @cached_property
    def batches(self) -> int:
        return int(np.clip(self.effective / _TIMES_PER_BATCH, FEWEST_BATCHES, _MOST_BATCHES))

    def batch_means(self, series: Floats) -> Floats:
        starts = np.arange(self.batches) * series.shape[-1] // self.batches
        lengths = np.diff(starts, append=series.shape[-1])
        return np.asarray(np.add.reduceat(series, starts, axis=-1, dtype=float) / lengths)

    @cached_property
    def covariance(self) -> Floats:
        """Of the quantiles: that of the shares below them, over the density there (Woodruff)."""
        shares = np.array([self.batch_means(self.values <= each) for each in self.seen])
        independent = np.minimum.outer(LEVELS, LEVELS) - np.outer(LEVELS, LEVELS)
        # The weights come from the batches too, which Hotelling's factor makes up for.
        covariance = np.cov(shares) / (self.batches - len(LEVELS) - 2)
        covariance += (
            independent / self.count + np.diag(np.diag(independent)) / len(self.values) / 8
        )
        steps = np.minimum(2 * np.sqrt(np.diag(covariance)), np.minimum(LEVELS, 1 - LEVELS) * 0.9)
        low, high = np.quantile(self.values, [LEVELS - steps, LEVELS + steps])
        slopes = (high - low) / (2 * steps)
        return np.asarray(covariance * np.outer(slopes, slopes) + np.diag(self._rounding**2))

    @property
    def _rounding(self) -> Floats:
        """Half the way to the nearest other value."""
        distinct = np.unique(self.values)
        gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
        at = np.searchsorted(distinct, self.seen)
        return np.asarray(np.minimum(gaps[at], gaps[at + 1]) / 2)

    def fit(self, base: Floats, *directions: Floats, seen: Floats | None = None) -> Fit:
        """Of "the quantiles are `base` plus some amount of each direction"."""
        scales = np.sqrt(np.diag(self.covariance))
        root = np.linalg.cholesky(self.covariance / np.outer(scales, scales))
        gaps = (self.seen if seen is None else seen) - base
        white, *columns = np.linalg.solve(root, (np.array([gaps, *directions]) / scales).T).T
        inverse = np.linalg.pinv(np.reshape(columns, (-1, len(LEVELS))).T)
        amounts = inverse @ white
        left = white - sum(amount * each for amount, each in zip(amounts, columns, strict=True))
        errors = np.sqrt(np.square(inverse).sum(axis=1))
        return Fit(amounts, errors, float(left @ left), len(LEVELS) - len(directions))

    @cached_property
    def signal(self) -> float:
        """How many errors the draws lie from their law."""
        return math.sqrt(self.fit(self.expected).misfit)

    def is_confirmed(self, base: Floats, *directions: Floats) -> bool:
        """True if it explains the fault, and its fit to the first half holds for the second."""
        whole = self.fit(base, *directions)
        left = math.sqrt(max(whole.misfit - whole.freedom, 0)) + _UNSEEN
        if left > _MOST_UNEXPLAINED * self.signal or not _fits(whole.misfit, whole.freedom):
            return False
        first, second = (np.quantile(half, LEVELS) for half in np.array_split(self.values, 2))
        amounts = self.fit(base, *directions, seen=first).amounts
        fitted = base + sum(x * each for x, each in zip(amounts, directions, strict=True))
        # A half has twice the variance, and the fit on the other adds up to as much again.
        return _fits(self.fit(fitted, seen=second).misfit / 4, len(LEVELS))


def _fits(misfit: float, freedom: int) -> bool:
    return bool(special.chdtrc(freedom, misfit) > _MISFIT)
