"""Outputs 2^k apart that lie on a polynomial, as in arithmetic modulo a power of two."""

import heapq

import numpy as np

from rngcheck.sources.words.block import LARGEST_BLOCK, WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.structure.relations import NOTABLE
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import binomial_tails

_SAMPLES, _HIGHEST_ORDER = 64, 24
#: Each doubling of a stride lowers the degree of the polynomial, and takes twice the data.
_DOUBLINGS = (2, 4)


class StrideDifferences(Statistic[WordBlock]):
    """High-order differences of every 2^k-th output, in its low 8, 16, 32 or all bits.

    They vanish for a truncated LCG or a quadratic generator however wide its state. A lagged
    Fibonacci generator of degree r, even one that multiplies, does the same at (2^r − 1)·2^k.
    Null law: binomial, exact, since each difference holds a new output.
    """

    name = "stride-differences"
    looks_for = "Outputs a power of two apart that can be extrapolated from each other."

    def __init__(self, word_range: WordRange, largest: int) -> None:
        self.widths = sorted({min(bits, word_range.bits) for bits in (8, 16, 32, 64)})
        strides = {1 << power for power in range(largest + 1)}
        strides |= {(2**r - 1) << k for k in _DOUBLINGS for r in range(2, largest - k + 1)}
        self.samples: dict[int, list[int]] = {stride: [] for stride in sorted(strides)}
        #: A heap of the next place that each stride needs.
        self._expected = [(0, stride) for stride in self.samples]

    @property
    def finished(self) -> bool:
        return not self._expected

    def next_wanted(self, position: int) -> int:
        return max(position, self._expected[0][0] // LARGEST_BLOCK * LARGEST_BLOCK)

    def update(self, chunk: WordBlock) -> None:
        while self._expected and self._expected[0][0] < chunk.start + len(chunk):
            place, stride = heapq.heappop(self._expected)
            kept = self.samples[stride]
            kept += chunk.values[place - chunk.start :: stride][: _SAMPLES - len(kept)].tolist()
            if len(kept) < _SAMPLES:
                heapq.heappush(self._expected, (stride * len(kept), stride))

    def evaluate(self) -> Evidence | Shortfall:
        strides = [stride for stride, kept in self.samples.items() if len(kept) == _SAMPLES]
        if not strides:
            return Shortfall(f"needs {_SAMPLES} values", is_fixed=True)
        values = np.array([self.samples[stride] for stride in strides], np.uint64)
        series = values[:, None, :] << (64 - np.array(self.widths, np.uint64))[:, None]
        trials = _SAMPLES - _HIGHEST_ORDER
        hits = np.empty((*series.shape[:2], _HIGHEST_ORDER), int)
        for order in range(_HIGHEST_ORDER):
            series = np.diff(series)
            hits[..., order] = (series[..., :trials] + np.uint64(2**60) < np.uint64(2**61)).sum(
                axis=-1
            )
        row, view, order = map(int, np.unravel_index(hits.argmax(), hits.shape))
        p_value = capped(float(binomial_tails(hits.max(), trials, 1 / 8)[1]) * hits.size)
        share = hits.max() / trials
        if share < 0.5 and p_value >= NOTABLE:
            return Evidence(
                p_value, f"no polynomial at strides up to {strides[-1]:,}", harmless=True
            )
        return Evidence(
            p_value,
            f"the low {self.widths[view]} bits of outputs {strides[row]:,} apart follow a "
            f"polynomial of degree {order}, up to carries"
            f"{f', in {share:.0%} of cases' if share < 0.9 else ''}: "
            "the generator is arithmetic modulo a power of two",
            harmless=True,
        )
