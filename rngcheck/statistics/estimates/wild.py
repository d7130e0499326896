"""Are there rare results far beyond all others?"""

import math

import numpy as np

from rngcheck.statistics.estimates.at_size import TYPICAL, SampleSize
from rngcheck.statistics.estimates.claim_result import ClaimResult
from rngcheck.statistics.estimates.sizes import Sizes
from rngcheck.tails.counts import binomial_tails

LOOKS_FOR = "Rare results that lie far beyond all others."

# At small sizes a ratio may rightly be wild, so only the top sizes can fail.
_TOP_SIZES = 3
# By Markov's inequality, a positive estimate exceeds k times its mean with probability at most 1/k.
# Cauchy's law, which has no mean, gives 0.27/k for k times the typical error. This leaves room.
_HEAVIEST_TAIL = 4.0
_LEAST_FACTOR = 1000.0
# A result is out of line if it is this many times beyond the given share of the others: 77
# standard deviations for a normal law, and once in 16,000 runs for a tail of index 3/2.
_OUT_OF_LINE, _BULK = 30.0, 0.99
# So many results beyond a gap measure their own share of the mean, to about a sixth.
_COMMON = 32
_HEAVY_TAIL = "so few may come from a very heavy tail, whose variance is infinite"


def test(sizes: Sizes) -> ClaimResult | None:
    """Nothing if no result stands out."""
    return _beyond_any_mean(sizes) or _out_of_line(sizes)


def stands_apart(at_size: SampleSize, allowance: float) -> bool:
    """True if a few results are out of line with all the others, by more than rounding."""
    far = np.maximum(at_size.distances[at_size.count // 2 :][-_COMMON:], allowance)
    return bool((far[1:] > _OUT_OF_LINE * far[:-1]).any())


def _beyond_any_mean(sizes: Sizes) -> ClaimResult | None:
    truth = sizes.claims.truth
    scale = max(abs(truth or 0), *(at_size.error_within(TYPICAL) for at_size in sizes.at_sizes))
    if truth is None or scale == 0:
        return None
    at_sizes = sizes.steps[-_TOP_SIZES:]
    values = np.concatenate([at_size.values for at_size in at_sizes])
    wild = values[np.abs(values - truth) > _LEAST_FACTOR * scale]
    if not len(wild):
        return None
    # The j-th farthest result is tested with a share 1 / (j (j + 1)) of the p-value.
    far, ranks = np.sort(np.abs(wild - truth))[::-1], np.arange(1.0, len(wild) + 1)
    tails = binomial_tails(ranks, len(values), _HEAVIEST_TAIL * scale / far)[1]
    message = (
        f"{len(wild):,} of {len(values):,} results at N ≥ {at_sizes[0].size:,.0f} are wild, "
        f"such as {wild[0]:.6g} where the truth is {truth:.6g}"
    )
    p_value = min(float((tails * ranks * (ranks + 1)).min()), 1.0)
    return ClaimResult(message, p_value, _HEAVY_TAIL, "replicates")


def _out_of_line(sizes: Sizes) -> ClaimResult | None:
    """Errors are compared as sums, times N, in which a rare term weighs the same at every size."""
    usual = max(
        at_size.size * max(_extent(at_size), sizes.allowances.total(at_size))
        for at_size in sizes.at_sizes
    )
    at_sizes = sizes.at_sizes if sizes.claims.unbiased else sizes.steps[-_TOP_SIZES:]
    worst = max(at_sizes, key=lambda at_size: at_size.size * at_size.distances[-1])
    if worst.size * worst.distances[-1] <= _OUT_OF_LINE * usual:
        return None
    value, extent = worst.values[np.abs(worst.errors).argmax()], _extent(worst)
    message = (
        f"at N = {worst.size:,.0f} one result is {value:.6g}, while "
        f"{np.mean(worst.distances <= extent):.0%} are within {extent:.2g} of {worst.centre:.6g}"
    )
    return ClaimResult(
        message, undecided="that is a wild result, or a rare event", remedy="replicates"
    )


def _extent(at_size: SampleSize) -> float:
    """The largest error of the bulk, which ends early at a wide gap."""
    upper = at_size.distances[at_size.count // 2 : math.ceil(_BULK * at_size.count)]
    gaps = np.flatnonzero(upper[1:] > _OUT_OF_LINE * upper[:-1])
    return float(upper[gaps[0] if len(gaps) and upper[0] > 0 else -1])
