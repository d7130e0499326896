"""Correlation of values, bit counts and single bits between streams of one group.

Each view turns outputs into scores of mean 0 and variance 1 that are strictly sub-Gaussian
(uniform, binomial or ±1). Given stream x, the sum Σ x·y over stream y is then sub-Gaussian with
scale ‖x‖, so 2·exp(−z²/2) is a proven bound at every length. The same holds for the sum over
disjoint pairs at one distance, which shows a weak relation that all neighbours share.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.sources.words.family import StreamGroup
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic
from rngcheck.statistics.streams.scores import correlation_margin, value_scores
from rngcheck.tails import Floats
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import subgaussian_p
from rngcheck.wording import at_most

#: What is compared, its centred integer scores, and their variance. Integers sum exactly.
View = tuple[str, NDArray[Any], float]

SHORTEST = 64
# Every bit position is a view of its own, so these get a shorter stretch.
BIT_OUTPUTS = 2**12
_ANY_PAIR = "two streams in one group of 64"


@dataclass(frozen=True)
class _Largest:
    z: float
    message: str
    streams: tuple[int, int]
    first: int
    pairs: Floats


class _Correlation(Statistic[StreamGroup]):
    accumulators = ("comparisons", "largest")

    def __init__(self) -> None:
        self.comparisons = 0
        self.length = 0
        self.bonferroni_evidence: _Largest | None = None
        #: For each group: its length, and the largest mean product of any pair in each view.
        self.largest: list[tuple[int, Floats]] = []
        self.allowance = 0.0

    @abstractmethod
    def views(self, group: StreamGroup) -> Iterator[View]: ...

    def update(self, chunk: StreamGroup) -> None:
        if len(chunk) < 2:
            return
        if chunk.values.shape[1] < SHORTEST:
            self.largest.append((1, np.ones(1)))  # Nothing is known of this group.
            return
        views = list(self._products(chunk))
        products = np.stack([each for _, each in views])
        earlier, later = np.triu_indices(len(chunk), 1)
        sums, squares = products[:, earlier, later], products[:, earlier, earlier]
        self.largest.append((self.length, np.abs(sums).max(axis=1) / self.length))
        pair_z = _ratio(sums, squares)
        # Pairs (i, i + d) with ⌊i / d⌋ even have no stream in common.
        distance = later - earlier
        pooling = (distance == np.arange(1, len(chunk))[:, None]) & (earlier // distance % 2 == 0)
        distance_z = _ratio(sums @ pooling.T, squares @ pooling.T)
        self.comparisons += pair_z.size + distance_z.size

        if np.abs(pair_z).max() >= np.abs(distance_z).max():
            view, pair = np.unravel_index(np.abs(pair_z).argmax(), pair_z.shape)
            z, count = pair_z[view, pair], 1
            streams = (chunk.first + int(earlier[pair]), chunk.first + int(later[pair]))
            where = "streams {} and {}".format(*streams)
        else:
            view, gap = np.unravel_index(np.abs(distance_z).argmax(), distance_z.shape)
            z, count = distance_z[view, gap], int(pooling[gap].sum())
            streams = (chunk.first, chunk.first + int(gap) + 1)
            where = f"streams {gap + 1} apart, such as {streams[0]} and {streams[1]},"
        correlation = np.clip(z / np.sqrt(count * self.length), -1, 1)
        message = f"{where} have correlation {correlation:+.2g} in their {views[view][0]}"
        pairs = np.zeros(products.shape[1:])
        pairs[earlier, later] = pairs[later, earlier] = pair_z[view]
        self._keep(_Largest(abs(float(z)), message, streams, chunk.first, pairs))

    def merge(self, later: Self) -> None:
        super().merge(later)
        self.allowance = max(self.allowance, later.allowance)
        if later.bonferroni_evidence:
            self._keep(later.bonferroni_evidence)

    def evaluate(self) -> Evidence | Shortfall:
        if self.bonferroni_evidence is None:
            return Shortfall(f"needs two streams of at least {SHORTEST} outputs", is_fixed=True)
        p_value = capped(self.comparisons * float(subgaussian_p(self.bonferroni_evidence.z)))
        return Evidence(
            p_value,
            self.bonferroni_evidence.message,
            details={"streams": self.bonferroni_evidence.streams},
        )

    def figures(self) -> Sequence[Figure]:
        assert self.bonferroni_evidence is not None
        pairs = self.bonferroni_evidence.pairs
        streams = self.bonferroni_evidence.first + np.arange(len(pairs))
        layer = Layer("heatmap", streams, streams, z=pairs.ravel().round(1), label="z")
        return (
            Figure(
                f"Related streams: {self.name.removesuffix('-correlation').replace('-', ' ')}s",
                "Each cell is one pair's correlation in standard errors, in the group with the "
                "strongest. A sound family shows even noise within about ±4.",
                (Panel((layer,), "stream", "stream", square=True),),
            ),
        )

    def _products(self, group: StreamGroup) -> Iterator[tuple[str, Floats]]:
        for what, scores, variance in self.views(group):
            self.length = scores.shape[1]
            yield what, (scores @ scores.T).astype(np.float64) / variance

    def _keep(self, candidate: _Largest) -> None:
        if self.bonferroni_evidence is None or candidate.z > self.bonferroni_evidence.z:
            self.bonferroni_evidence = candidate


class ValueCorrelation(_Correlation):
    name = "value-correlation"
    looks_for = "Streams whose values, or lowest bits, rise and fall together."
    bound_names = ("correlation",)

    def views(self, group: StreamGroup) -> Iterator[View]:
        scores, variance, self.allowance = value_scores(group)
        yield "values", scores, variance
        if group.range.bits > 8:
            low = group.fair_words.astype(np.uint8).astype(np.int16)
            yield "lowest bytes", (2 * low - 255).astype(np.float64), variance

    def bounds(self, risk: float) -> Iterator[Bound]:
        """It fails only if the pair that truly correlates most comes out too low."""
        sizes = (seen[0] + correlation_margin(length, risk) for length, seen in self.largest)
        size = float(max(sizes)) + self.allowance
        text = f"a correlation of {at_most(size)} between the values of {_ANY_PAIR}"
        yield Bound("correlation", size, text if size < 1 else "", self.allowance)


class WeightCorrelation(_Correlation):
    name = "bit-count-correlation"
    looks_for = "Streams whose numbers of set bits move together, as when they share hidden state."

    def views(self, group: StreamGroup) -> Iterator[View]:
        counts = np.bitwise_count(group.fair_words).astype(np.int16)
        yield "bit counts", (2 * counts - group.range.bits).astype(np.float64), group.range.bits


class BitCorrelation(_Correlation):
    name = "bit-correlation"
    looks_for = "Streams that agree or disagree too often in one bit position."
    bound_names = ("bit_correlation",)

    def update(self, chunk: StreamGroup) -> None:
        super().update(chunk)
        if not chunk.range.is_binary:  # Those bits are partly filler, so nothing is claimed.
            self.largest = []

    def bounds(self, risk: float) -> Iterator[Bound]:
        """Hoeffding's bound for the products of signs."""
        reach = 2 * math.log(1 / risk)
        sizes = (seen.max() + math.sqrt(reach / length) for length, seen in self.largest)
        if (size := float(max(sizes, default=1))) < 1:
            text = f"a correlation of {at_most(size)} between one bit of {_ANY_PAIR}"
            yield Bound("bit_correlation", size, text)

    def views(self, group: StreamGroup) -> Iterator[View]:
        words = group.fair_words[:, :BIT_OUTPUTS]
        for bit in range(group.range.bits):
            if bit % 8 == 0:
                byte = (words >> bit).astype(np.uint8)
            signs = 2 * ((byte >> (bit % 8)) & 1).view(np.int8) - 1
            yield f"bit {bit}", signs.astype(np.float32), 1


def _ratio(sums: Floats, squares: Floats) -> Floats:
    ratio: Floats = sums / np.sqrt(np.where(squares > 0, squares, 1))
    return ratio
