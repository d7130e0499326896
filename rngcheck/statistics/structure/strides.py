"""Outputs 2^k apart that lie on a polynomial, as in arithmetic modulo a power of two."""

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.structure.relations import NOTABLE
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import binomial_tails

_SAMPLES, _HIGHEST_ORDER = 64, 24
#: Each doubling of a stride lowers the degree of the polynomial, and takes twice the data.
_DOUBLINGS = (2, 4)


class StrideDifferences(Counting):
    """High-order differences of every 2^k-th output, in its low 8, 16, 32 or all bits.

    They vanish for a truncated LCG or a quadratic generator however wide its state. A lagged
    Fibonacci generator of degree r, even one that multiplies, does the same at (2^r − 1)·2^k.
    Null law: binomial, exact, since each difference holds a new output.
    """

    name = "stride-differences"
    looks_for = "Outputs a power of two apart that can be extrapolated from each other."
    accumulators = ("samples", "taken")

    def __init__(self, word_range: WordRange, largest: int) -> None:
        super().__init__(word_range, Pace())
        self.widths = sorted({min(bits, word_range.bits) for bits in (8, 16, 32, 64)})
        strides = {1 << power for power in range(largest + 1)}
        strides |= {(2**r - 1) << k for k in _DOUBLINGS for r in range(2, largest - k + 1)}
        self.strides = np.array(sorted(strides))
        places = np.outer(self.strides, np.arange(_SAMPLES)).ravel()
        self._order = np.argsort(places)
        self._places = places[self._order]
        #: The samples of all strides end to end, zero until taken, and a one for each that is.
        self.samples, self.taken = np.zeros((2, len(places)), np.uint64)

    def count(self, chunk: WordBlock) -> None:
        inside = slice(*np.searchsorted(self._places, [chunk.start, chunk.start + len(chunk)]))
        self.samples[self._order[inside]] = chunk.values[self._places[inside] - chunk.start]
        self.taken[self._order[inside]] = 1

    def evaluate(self) -> Evidence | Shortfall:
        is_whole = self.taken.reshape(-1, _SAMPLES).all(axis=1)
        strides = self.strides[is_whole].tolist()
        if not strides:
            return Shortfall(f"needs {_SAMPLES} values", is_fixed=True)
        values = self.samples.reshape(-1, _SAMPLES)[is_whole]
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
