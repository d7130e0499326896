"""Streams that fit the law too well, as masks with an exact count or z-scored noise do.

Each stream gets a p-value for how close one of its totals comes to a target. These are independent,
so the number below any level is at most binomial, which is tested at each of their ranks.
"""

from typing import Any

import numpy as np

from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.streams.cells import LawGroup, LawScale
from rngcheck.tails import Floats
from rngcheck.tails.counts import binomial_tails

# A sum of doubles is off by less than this share of the sum of their sizes.
_SUM_ERROR = 2.0**-46
_NEEDS = "needs a value from each stream"


def close_count_p(counts: Any, trials: Any, least: Any, most: Any) -> Any:
    """P(a binomial count is this close to its mean), for a probability from `least` to `most`."""
    mirrored = trials * (least + most) - counts
    low, high = np.minimum(counts, np.ceil(mirrored)), np.maximum(counts, np.floor(mirrored))
    up_to_high, from_low = binomial_tails(high, trials, least), binomial_tails(low, trials, most)
    return np.clip(up_to_high[0] + from_low[1] - 1, 0, 1)


def many_small_p(p_values: Floats) -> tuple[int, float]:
    """How many of these sorted, independent p-values are oddly small, and the p-value of that.

    Most such faults are in every stream, so the last rank has half of the weight.
    """
    count = len(p_values)
    ranks = np.arange(1, count + 1)
    weights = (1 / count + (ranks == count)) / 2
    weighted = binomial_tails(ranks, count, p_values)[1] / weights
    rank = count - int(weighted[::-1].argmin())
    return rank, min(float(weighted[rank - 1]), 1.0)


class Evenness(Statistic[LawGroup]):
    """Counts are held against their expectation, and sums against the stream before.

    A sum has no known law. But given all other values, it is near its target only if the last
    value falls in one short interval, and the law bounds the probability of that.
    """

    name = "evenness"
    looks_for = "Streams whose counts, means or mean squares vary less than chance makes them."
    accumulators = ("parts",)

    def __init__(self, scale: LawScale) -> None:
        self.scale = scale
        #: For each group: the p-values and the distances, by total and by stream.
        self.parts: list[Floats] = []

    def update(self, chunk: LawGroup) -> None:
        scale = self.scale
        counts, trials = scale.span_counts(chunk.samples)
        least, most = scale.span_probabilities
        distances = np.abs(counts - trials * (least + most) / 2)
        sizes = trials[:, 0]
        with np.errstate(all="ignore"):
            sums = np.array([(x.values.sum(), np.square(x.values).sum()) for x in chunk.samples]).T
            gaps = np.abs(np.diff(sums / sizes, prepend=np.nan))
            squares = sums[1] + sizes * np.finfo(float).tiny  # Tiny ones have become 0.
            errors = _SUM_ERROR * np.array([np.sqrt(squares * sizes), squares])
            widths = 2 * (gaps * sizes + errors)
        of_sums = [scale.concentration(widths[0]), 2 * scale.concentration(np.sqrt(widths[1]))]
        p_values = np.vstack([close_count_p(counts, trials, least, most).T, *of_sums])
        self.parts.append(np.array([p_values.clip(0, 1), np.vstack([distances.T, gaps])]))

    def evaluate(self) -> Evidence | Shortfall:
        if not self.parts:
            return Shortfall(_NEEDS)
        scale = self.scale
        totals = [
            *(
                (f"count of values that are {scale.where(*x)}", "its expectation")
                for x in scale.spans
            ),
            *((name, "that of the stream before") for name in ("mean", "mean square")),
        ]
        found = []
        for (total, target), p_values, distances in zip(
            totals, *np.concatenate(self.parts, axis=2), strict=True
        ):
            # The first stream of a group has none before it.
            order = np.flatnonzero(~np.isnan(distances))
            order = order[np.argsort(p_values[order], kind="stable")]
            if len(order):
                rank, p_value = many_small_p(p_values[order])
                message = (
                    f"in {rank:,} of {len(distances):,} streams, the {total} is within "
                    f"{distances[order[:rank]].max():.2g} of {target}"
                )
                found.append(Evidence(p_value, message))
        return bonferroni_evidence(found, _NEEDS)
