"""Each stream on its own: its values have the law, and do not depend on each other."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
from scipy import fft

from rngcheck.figure import Figure
from rngcheck.statistics.base import Bound, Evidence, Result, Shortfall, Statistic
from rngcheck.statistics.impossible import Impossible
from rngcheck.statistics.streams.cells import LawGroup, LawScale
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.values.support import shown
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import oddest_count
from rngcheck.tails.sums import bennett_p

# A mask that is repeated along an axis shows if one copy has up to about this many entries.
_SERIAL_VALUES = 2**15


class Search(Statistic[LawGroup]):
    """Keeps the oddest of many comparisons, and corrects its p-value for their number."""

    accumulators: ClassVar[tuple[str, ...]] = ("comparisons",)
    needs = "needs a value from each stream"

    def __init__(self, scale: LawScale) -> None:
        self.scale = scale
        self.comparisons = 0
        self.oddest: Evidence | None = None

    def keep(self, found: Evidence | None) -> None:
        if found and (self.oddest is None or found.p_value < self.oddest.p_value):
            self.oddest = found

    def merge(self, later: Self) -> None:
        super().merge(later)
        self.keep(later.oddest)

    def evaluate(self) -> Evidence | Shortfall:
        if self.oddest is None:
            return Shortfall(self.needs)
        return replace(self.oddest, p_value=capped(self.oddest.p_value * self.comparisons))


class Possible(Impossible[LawGroup]):
    name = "support"
    looks_for = "NaN, infinities and other values that the law cannot give."

    def __init__(self, scale: LawScale) -> None:
        self.scale = scale

    def update(self, chunk: LawGroup) -> None:
        for stream, sample in enumerate(chunk.samples, chunk.first):
            if sample.impossible.any():
                at = int(sample.impossible.argmax())
                is_finite = sample.raw.dtype.kind != "f" or np.isfinite(sample.raw[at])
                fault = self.scale.grid.law.support_fault() if is_finite else "is not finite"
                message = f"value {at:,} of stream {stream:,} is {shown(sample.raw[at])}"
                self.found(f"{message}, which {fault}", stream=stream)


class StreamLaw(Search):
    """Exact binomial tests of each part of the law, and of the CDF at the parts' ends.

    They hold however the streams depend on each other.
    """

    name = "law"
    looks_for = "A stream whose values do not have the law."

    def update(self, chunk: LawGroup) -> None:
        scale, spans = self.scale, self.scale.spans
        counts, trials = scale.span_counts(chunk.samples)
        if not trials.any():
            return
        least, most = scale.span_probabilities
        expected = (least + most) / 2
        at, p_value = oddest_count(counts, trials, expected, (most - least) / 2)
        row, span = divmod(at, len(spans))
        total, stream = trials[row, 0], chunk.first + row
        message = (
            f"in stream {stream:,}, {100 * counts[row, span] / max(total, 1):.4g}% of {total:,} "
            f"values are {scale.where(*spans[span])}, expected {100 * expected[span]:.4g}%"
        )
        self.comparisons += 1
        self.keep(Evidence(p_value, message, details={"stream": stream}))


class WithinStream(Search):
    """The products of scores at every lag. The other tests take these to be independent.

    At one lag they fall into two sets of independent terms, so by Hölder's inequality Bennett's
    bound holds for half the sum with half the variance.
    """

    name = "within-stream"
    looks_for = "A stream whose values depend on each other, as in a mask repeated along an axis."
    needs = "needs streams of at least 2 values"

    def update(self, chunk: LawGroup) -> None:
        scale = self.scale
        step = scale.reach**2 + scale.drift**2
        for stream, row in enumerate(chunk.rows, chunk.first):
            scores = scale.scores[row[:_SERIAL_VALUES]]
            if (size := len(scores)) < 2:
                continue
            padded = fft.next_fast_len(2 * size, real=True)
            totals = fft.irfft(np.abs(fft.rfft(scores, padded)) ** 2, padded)[1:size]
            terms = np.arange(size - 1, 0, -1)
            # The stream's own mean and spread are allowed for, so a wrong law is not named here.
            mean = max(scale.drift, abs(scores.mean()))
            square = max(scale.most_square, float(scores @ scores) / size)
            excess = np.abs(totals) - terms * mean**2
            p_values = bennett_p(excess / (2 * step), terms * (square / step) ** 2 / 2)
            at = int(p_values.argmin())
            correlation = np.clip((totals[at] / terms[at] - mean**2) / square, -1, 1)
            message = (
                f"in stream {stream:,}, values {at + 1:,} apart have correlation {correlation:+.2g}"
            )
            self.comparisons += 2 * len(totals)
            self.keep(Evidence(float(p_values[at]), message, details={"stream": stream}))


class Pooled(Statistic[LawGroup]):
    """A sampler's test of the law, on the values of all streams together."""

    def __init__(self, inner: Statistic[Sample]) -> None:
        self.inner = inner
        self.name, self.looks_for = f"pooled-{inner.name}", inner.looks_for
        self.bound_names = tuple(each for each in inner.bound_names if each == "cdf")

    def update(self, chunk: LawGroup) -> None:
        for sample in chunk.samples:
            self.inner.update(sample)

    def merge(self, later: Self) -> None:
        self.inner.merge(later.inner)

    def evaluate(self) -> Result:
        found = self.inner.evaluate()
        if isinstance(found, Evidence):
            return replace(found, message=f"over all streams, {found.message}")
        return found

    def bounds(self, risk: float) -> Iterator[Bound]:
        for bound in self.inner.bounds(risk):
            if bound.name in self.bound_names:
                yield replace(bound, text=f"{bound.text} over all streams")

    def figures(self) -> Sequence[Figure]:
        return self.inner.figures()
