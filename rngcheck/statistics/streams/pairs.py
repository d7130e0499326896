"""Dependence between the values that two streams of a declared law have at one position."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special, stats

from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic
from rngcheck.statistics.streams.cells import LawGroup, LawScale
from rngcheck.statistics.streams.each_stream import Search
from rngcheck.statistics.streams.heads import HEAD_LENGTH
from rngcheck.tails.betting import Moments, least_mean
from rngcheck.tails.combining import capped, two_sided
from rngcheck.tails.sums import bennett_p
from rngcheck.wording import against, at_most

# Scores are multiplied in slices of this many positions, which keeps the memory flat.
_SLICE = 2**14
# The joint counts read as many values as make this many indicators. Float32 sums them exactly.
_INDICATORS = 2**23
# The deviance ranks tables nearly as their p-values do, so only so many get an exact one.
_CANDIDATES = 8
_NEEDS = "needs two streams of at least 2 values"


def covariance_p(scale: LawScale, total: Any, squares: Any, step: Any, variance: Any) -> Any:
    """Bennett's two-sided bound for Σ a·y, where the y are scores and the fixed a sum to 0.

    `squares` is Σ a² and `step` the largest |a|. The observed `variance` of y counts if it exceeds
    the law's, so that a wrong law does not look like a relation.
    """
    step = np.maximum(step * (scale.reach + scale.drift), np.finfo(float).eps)
    spread = np.maximum(squares * np.maximum(variance, scale.most_square) / step**2, 1e-100)
    # A constant stream's total is a rounding error.
    return np.where(squares > 1e-6, 2 * bennett_p(np.abs(total) / step, spread), 1.0)


def correlation_bound(scale: LawScale, count: int, ends: Any, variance: float, risk: float) -> Any:
    """The largest correlation, and its allowance, if means of `count` products lie within `ends`.

    It is a betting bound, which needs few products of rare values where Bernstein's needs many.
    """
    floor, ceiling = scale.least_product, scale.reach**2
    low, high = np.clip(ends, floor, ceiling)
    least = least_mean(Moments(count, low, variance, floor, ceiling), floor, risk)
    most = -least_mean(-Moments(count, high, variance, floor, ceiling), -ceiling, risk)
    if (spread := scale.least_square - scale.drift**2) <= 0:
        return 1.0, 1.0
    allowance = scale.drift**2 / spread
    return min(float(max(most, -least)) / spread + allowance, 1.0), allowance


class RankCorrelation(Search):
    name = "value-correlation"
    looks_for = "Streams whose values rise and fall together."
    accumulators = ("comparisons", "groups")
    bound_names = ("correlation",)
    needs = _NEEDS

    def __init__(self, scale: LawScale) -> None:
        super().__init__(scale)
        #: For each group: its length, its extreme mean products, and their largest variance.
        self.groups: list[tuple[int, tuple[float, float], float]] = []

    def update(self, chunk: LawGroup) -> None:
        cells, (streams, length) = chunk.values, chunk.values.shape
        if streams < 2:
            return
        if length < 2:
            self.groups.append((1, (-np.inf, np.inf), 0.0))  # Nothing is known of this group.
            return
        sums, (products, fourths) = np.zeros(streams), np.zeros((2, streams, streams))
        for start in range(0, length, _SLICE):
            scores = self.scale.scores[cells[:, start : start + _SLICE]]
            sums += scores.sum(axis=1)
            products += scores @ scores.T
            scores *= scores
            fourths += scores @ scores.T
        one, other = np.triu_indices(streams, 1)
        means = products[one, other] / length
        variance = max(float((fourths[one, other] / length - means**2).max()), 0.0)
        self.groups.append((length, (means.min(), means.max()), variance))

        centred = products - np.outer(sums, sums) / length
        totals, squares = centred[one, other], centred.diagonal().clip(0)
        steps = self.scale.reach + np.abs(sums) / length
        p_values = covariance_p(
            self.scale, totals, squares[one], steps[one], squares[other] / length
        )
        correlations = totals / np.sqrt(squares[one] * squares[other]).clip(1e-6)
        at = np.lexsort([-np.abs(correlations), p_values])[0]
        pair = (chunk.first + int(one[at]), chunk.first + int(other[at]))
        message = "streams {} and {} have correlation {:+.2g} in their values"
        self.comparisons += len(totals)
        self.keep(
            Evidence(
                float(p_values[at]),
                message.format(*pair, correlations[at]),
                details={"streams": pair},
            )
        )

    def bounds(self, risk: float) -> Iterator[Bound]:
        """It fails only if the pair that truly correlates most comes out too low."""
        size, allowance = max(correlation_bound(self.scale, *each, risk) for each in self.groups)
        what = "values" if np.count_nonzero(self.scale.masses) == 2 else "ranks"
        where = f"between the {what} of two streams in one group of 64"
        text = f"a correlation of {at_most(size)} {where}" if size < 1 else ""
        yield Bound("correlation", size, text, allowance)


class JointCounts(Search):
    """Fisher's exact test of each part of the law in one stream against each part in another.

    It is conditional on the streams' own counts, so it holds for any law, however uneven.
    """

    name = "joint-counts"
    looks_for = "Streams where one's value tells of the other's, as when a choice is relabelled."
    needs = _NEEDS

    def update(self, chunk: LawGroup) -> None:
        streams, count = len(chunk), len(self.scale.cuts) - 1
        parts = np.arange(count == 2, count, dtype=np.uint8)
        cells = chunk.values[:, : _INDICATORS // (streams * len(parts))]
        if streams < 2 or (length := cells.shape[1]) < 2:
            return
        is_in = self.scale.part_of_cell[cells][:, None] == parts[:, None]
        indicators = is_in.reshape(-1, length).astype(np.float32)
        joint = (indicators @ indicators.T).astype(np.int64)
        owners = np.arange(len(joint)) // len(parts)
        left, right = np.nonzero(owners[:, None] < owners)
        both, ours, theirs = joint[left, right], joint[left, left], joint[right, right]
        table = np.stack([both, ours - both, theirs - both, length - ours - theirs + both])
        margins = [a * b / length for a in (ours, length - ours) for b in (theirs, length - theirs)]
        deviances = special.rel_entr(table, np.stack(margins)).sum(axis=0)
        top = np.argsort(-deviances, kind="stable")[:_CANDIDATES]
        law = stats.hypergeom(length, ours[top], theirs[top])
        p_values = two_sided(law.cdf(both[top]), law.sf(both[top] - 1))
        at = top[p_values.argmin()]
        one, other = int(owners[left[at]]), int(owners[right[at]])
        pair = (chunk.first + one, chunk.first + other)
        if len(chunk.samples[one]) and np.array_equal(
            chunk.samples[one].raw, chunk.samples[other].raw
        ):
            message = "streams {} and {} give the same values".format(*pair)
        else:
            first, second = (int(parts[each[at] % len(parts)]) for each in (left, right))
            message = (
                f"stream {pair[0]} is {self.scale.where(first, first + 1)} where stream {pair[1]} "
                f"is {self.scale.where(second, second + 1)}: {against(both[at], margins[0][at])}"
            )
        self.comparisons += len(both)
        self.keep(Evidence(float(p_values.min()), message, details={"streams": pair}))


class RankNeighbours(Statistic[LawGroup]):
    """Streams 0 and 1, 2 and 3, and so on, pooled: it has power for very many short streams."""

    name = "neighbours"
    looks_for = "Neighbouring streams whose first values rise and fall together."
    accumulators = ("sums", "pairs")
    bound_names = ("neighbours",)

    def __init__(self, scale: LawScale) -> None:
        self.scale = scale
        #: Of x, y, x², y², xy and (xy)², for scores x of the even streams and y of the odd ones.
        self.sums = np.zeros(6)
        self.pairs = 0

    def update(self, chunk: LawGroup) -> None:
        scores = self.scale.scores[chunk.values[:, :HEAD_LENGTH]]
        x, y = scores[:-1:2], scores[1::2]
        self.sums += [each.sum() for each in (x, y, x * x, y * y, x * y, (x * y) ** 2)]
        self.pairs += y.size

    def evaluate(self) -> Evidence | Shortfall:
        if self.pairs < 2:
            return Shortfall(_NEEDS, is_fixed=True)
        x, y, xx, yy, xy, _ = self.sums / self.pairs
        total, squares = self.pairs * (xy - x * y), self.pairs * (xx - x * x)
        p_value = covariance_p(self.scale, total, squares, self.scale.reach + abs(x), yy - y * y)
        mean = np.clip(xy - x * y, -1, 1)
        message = f"the first values of streams 2k and 2k + 1 have correlation {mean:+.2g}"
        return Evidence(capped(p_value), message)

    def bounds(self, risk: float) -> Iterator[Bound]:
        mean, square = self.sums[-2:] / self.pairs
        variance = max(square - mean**2, 0)
        size, allowance = correlation_bound(self.scale, self.pairs, (mean, mean), variance, risk)
        if size < 1:
            where = "between the first values of streams 2k and 2k + 1"
            text = f"a mean correlation of {at_most(size)} {where}"
            yield Bound("neighbours", size, text, allowance)
