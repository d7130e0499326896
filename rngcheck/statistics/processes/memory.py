"""Steps that depend on earlier steps, which a Markov process forgets."""

from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np
from scipy import fft

from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Span
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.processes.paths import Series
from rngcheck.statistics.values.law_free import CLEARLY, rank_scores, rechecked
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.vectors.rows import LEAST_ROWS, Rows
from rngcheck.tails.combining import capped
from rngcheck.tails.martingales import drift_p

_LAGS = 256


def scores(low: Floats, high: Floats) -> Iterator[Span]:
    """The level and the size of uniforms, each uniform on [−1, 1], with how far off they may be."""
    level, error = low + high - 1, high - low
    yield level, error
    yield 2 * np.abs(level) - 1, 2 * error


class Memory(Statistic[Sample]):
    """Products of the scores of two steps, at each lag. They are changes of a martingale.

    Rounding moves a product by at most the errors of its two factors.
    """

    name = "memory"
    looks_for = "Steps that go together with earlier ones, in their level or in their size."
    accumulators = ("products", "squares", "errors", "pairs")

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.products, self.squares = np.zeros((2, 2, _LAGS))
        self.errors, self.pairs = np.zeros(2), np.zeros(_LAGS)
        self.first = np.empty((0, 1))

    def update(self, chunk: Sample) -> None:
        if isinstance(chunk, Series):
            low, high = chunk.spans[self.noun]
        else:
            low, high = cast(Rows, chunk).low, cast(Rows, chunk).high
        self.first = self.first if chunk.start else low
        if low.size > 1:
            for kind, (values, errors) in enumerate(scores(low.ravel(), high.ravel())):
                self.products[kind] += _lagged(values)
                self.squares[kind] += _lagged(np.minimum(np.abs(values) + errors, 1) ** 2)
                self.errors[kind] += 2 * errors.sum()
            self.pairs += np.maximum(low.size - np.arange(1, _LAGS + 1), 0)

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall(f"needs more {self.noun}s", is_fixed=True)
        return rechecked(bonferroni_evidence(self._evidence(), needs), lambda: self._holds)

    @cached_property
    def _holds(self) -> bool:
        """Steps that share a wrong level or size have products that are off at every lag."""
        if self.first.size <= 1:
            return False
        has_ranks = len(self.first) >= LEAST_ROWS
        levels = self.first if has_ranks else self.first.reshape(-1, 1)
        ranks = np.apply_along_axis(rank_scores, 0, levels)
        sizes = np.apply_along_axis(rank_scores, 0, np.abs(ranks))
        largest = max(np.abs(_lagged(each.ravel())).max() for each in (ranks, sizes))
        return bool(largest > CLEARLY * ranks.size**0.5)

    def _evidence(self) -> Iterator[Evidence]:
        if self.pairs[0] < LEAST_ROWS:
            return
        for kind, what in enumerate(("", "the sizes of ")):
            beyond = np.maximum(np.abs(self.products[kind]) - self.errors[kind], 0)
            # Lag k gets the share 1/(k(k + 1)) of the error, as short lags are the likely ones.
            lags = np.arange(1, _LAGS + 1)
            p_values = drift_p(beyond, self.squares[kind]) * lags * (lags + 1)
            at = int(p_values.argmin() if p_values.min() > 0 else beyond.argmax())
            correlation = np.clip(3 * self.products[kind, at] / max(self.pairs[at], 1), -1, 1)
            yield Evidence(
                capped(p_values.min()),
                f"{what}{self.noun}s that are {at + 1} apart have rank correlation "
                f"{correlation:+.2g} beyond what the law explains",
            )


def _lagged(values: Floats) -> Floats:
    """The sum of the products at each lag from 1 on."""
    size = fft.next_fast_len(len(values) + _LAGS, real=True)
    spectrum = fft.rfft(values, size)
    return np.asarray(fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[1 : _LAGS + 1])
