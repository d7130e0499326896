"""Differences x[n] − x[n−lag] modulo a small range, at every lag up to 8,192 at once."""

import math
from typing import Any

import numpy as np
from scipy import fft

from rngcheck.sources.words.block import WordBlock
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import bernstein_p

#: With two values a difference is a correlation, and wider ranges have their bits tested.
MODULI = range(3, 2**14 + 1)
MAX_LAG = 2**13
_SEGMENT = 2**15
_FEWEST = 2**10
_DIRECTIONS = 16


class Differences(Statistic[WordBlock]):
    """Σ exp(2πi·k·(x[n] − x[n−lag]) / modulus), for some `frequencies` k, in `size` values.

    That is a martingale, so Bernstein's bound holds in each of 16 directions.
    """

    name = "differences"
    looks_for = "Values whose difference from an earlier one is uneven, as with a seed for each."
    accumulators = ("sums", "total", "blocks")

    def __init__(self, modulus: int, size: int, frequencies: int) -> None:
        self.modulus, self.size = modulus, size
        # Remainders modulo a small divisor come first, and then the smoothest waves.
        divisors = [modulus // each for each in range(2, 6) if modulus % each == 0]
        ordered = dict.fromkeys([*divisors, *range(1, min(modulus // 2, frequencies) + 1)])
        self.frequencies = np.array(list(ordered)[:frequencies])
        self.sums = np.zeros((len(self.frequencies), MAX_LAG), np.complex64)
        self.total = self.blocks = 0

    def update(self, chunk: WordBlock) -> None:
        self.add(chunk.values[: max(self.size - chunk.start, 0)])

    def add(self, values: Any) -> None:
        if len(values) < _FEWEST:
            return
        places = values.astype(np.intp)
        shares = np.bincount(places, minlength=self.modulus) / len(places)
        steps = np.arange(self.modulus)
        roots = np.exp(2j * np.pi * steps / self.modulus).astype(np.complex64)
        waves = roots[np.outer(self.frequencies, steps) % self.modulus]
        # Centred, so that a loaded die does not count as a dependent one.
        waves -= (waves @ shares.astype(np.float32))[:, None]
        segment = min(len(places), _SEGMENT)
        lags = min(MAX_LAG, segment - 1)
        points = fft.next_fast_len(segment + lags)
        squares = np.zeros((len(waves), 2 * points), np.float32)
        for start in range(0, len(places), segment):
            spectra = fft.fft(waves.take(places[start : start + segment], axis=1), points)
            squares += np.square(parts := spectra.view(np.float32), out=parts)
        self.sums[:, :lags] += fft.ihfft(squares[:, ::2] + squares[:, 1::2])[:, 1 : lags + 1]
        self.total, self.blocks = self.total + len(places), self.blocks + 1

    @property
    def finished(self) -> bool:
        return self.total >= self.size

    def evaluate(self) -> Evidence | Shortfall:
        if not self.total:
            return Shortfall(f"needs {_FEWEST:,} values", is_fixed=True)
        sizes = np.abs(self.sums)
        # Centring lowers a sum by about 1 in each block.
        reach = np.maximum(sizes.max(axis=1) - self.blocks, 0) * math.cos(math.pi / _DIRECTIONS)
        # The wave of half the modulus is real, and so has all its variance in one direction.
        variances = self.total / np.where(2 * self.frequencies == self.modulus, 1, 2)
        p_values = bernstein_p(reach, variances)
        row = int(np.lexsort([-reach, p_values])[0])
        lag = int(sizes[row].argmax()) + 1
        divisor = self.modulus // math.gcd(self.modulus, int(self.frequencies[row]))
        return Evidence(
            capped(float(p_values[row]) * sizes.size * _DIRECTIONS / 2),
            f"x[n] − x[n−{lag}] is uneven modulo {divisor:,}, by "
            f"{sizes[row, lag - 1] / self.total:.2g}",
            details={"lag": lag},
        )
