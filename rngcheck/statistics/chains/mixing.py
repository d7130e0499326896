"""Effective size and R-hat, by ranks and on chains split in halves.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), which Stan and
ArviZ use. Chains of unequal length count in proportion to their lengths.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rngcheck.laws.base import Floats
from rngcheck.statistics.chains.trace import Trace

#: Each half of a chain needs a variance and a few lags.
SHORTEST_CHAIN = 8
_TAIL = 0.05
# Scores and indicators are of order 1, so less than this is the rounding of a constant.
_NO_VARIANCE = 1e-20


@dataclass(frozen=True)
class Mixing:
    """`bulk` and `tail` are effective sizes. `correlations` are those of the ranks, from lag 0."""

    bulk: float
    tail: float
    r_hat: float
    correlations: Floats

    @property
    def effective(self) -> float:
        return min(self.bulk, self.tail)


def mixing_of(trace: Trace) -> Mixing:
    """A constant is worth one draw, and chains that are each constant have an infinite R-hat."""
    if len(trace.distinct) == 1:
        return Mixing(1.0, 1.0, math.inf, np.ones(2))
    ranks = _Halves(trace.split(trace.scores))
    correlations = ranks.correlations()
    bulk = ranks.effective_size(correlations)
    ends = np.quantile(trace.values / 2, [_TAIL, 1 - _TAIL]) * 2
    tails = [_Halves(trace.split(trace.values <= end)) for end in ends]
    tail = min(each.effective_size(each.correlations()) for each in tails)
    r_hat = max(ranks.r_hat(), _Halves(trace.split(trace.folded_scores)).r_hat())
    return Mixing(bulk, tail, r_hat, correlations[: max(20, int(4 * len(trace) / bulk))].copy())


def lagged_products(centred: Floats) -> Floats:
    """The sum of x[i]·x[i + lag] for every lag, along the last axis."""
    length = centred.shape[-1]
    size = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(centred, size)
    return np.asarray(fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[..., :length])


def correlation_time(correlations: Floats) -> Any:
    """1 + 2·Σ correlations along the last axis, by Geyer's initial monotone sequence.

    The sums of neighbouring lags are positive and falling for a reversible chain, so the first
    that is not positive marks where noise takes over.
    """
    usable = max((correlations.shape[-1] - 1) // 2, 1)
    even, odd = correlations[..., : 2 * usable : 2], correlations[..., 1 : 2 * usable : 2]
    pairs = np.minimum.accumulate(even + odd, axis=-1)
    kept = np.minimum((pairs > 0).sum(axis=-1, keepdims=True), usable - 1)
    total = np.where(np.arange(usable) < kept, pairs, 0).sum(axis=-1)
    # Half of the next pair steadies the estimate for antithetic chains.
    return 2 * total - 1 + np.maximum(np.take_along_axis(even, kept, -1)[..., 0], 0)


class _Halves:
    """The variance within the halves of all chains, and the total with that between them."""

    def __init__(self, chains: Sequence[NDArray[Any]]) -> None:
        halves = [
            half for each in chains for half in (each[: len(each) // 2], each[-(len(each) // 2) :])
        ]
        lengths = np.array([len(half) for half in halves])
        means = np.array([half.mean() for half in halves])
        self.centred = [half - mean for half, mean in zip(halves, means, strict=True)]
        self.count = int(lengths.sum())
        squares = sum(float(half @ half) for half in self.centred)
        self.within = squares / (self.count - len(halves))
        spread = np.average((means - np.average(means, weights=lengths)) ** 2, weights=lengths)
        self.total = squares / self.count + float(spread) * len(halves) / (len(halves) - 1)

    def r_hat(self) -> float:
        if self.total <= _NO_VARIANCE:
            return 1.0
        return math.sqrt(self.total / self.within) if self.within > _NO_VARIANCE else math.inf

    def correlations(self) -> Floats:
        products = np.zeros(max(map(len, self.centred)))
        for half in self.centred:
            products[: len(half)] += lagged_products(half)
        found = 1 - (self.within - products / self.count) / max(self.total, _NO_VARIANCE)
        found[0] = 1
        return found

    def effective_size(self, correlations: Floats) -> float:
        if self.total <= _NO_VARIANCE:
            return float(self.count)
        return self.count / max(float(correlation_time(correlations)), 1 / math.log10(self.count))
