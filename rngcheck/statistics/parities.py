"""Dependence among three values at any two lags, for words and for draws."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from rngcheck.generators.compiled import kernel, popcount
from rngcheck.statistics.base import Chunk, Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.tails.counts import oddest_count

#: The longest lag, and the number of values on which lags up to it are tried.
STAGES = ((32, 2**21), (192, 2**18), (1024, 2**14))
# A sum makes three parities in four alike. In so many trials, that is 15 standard errors.
_TRIALS_TO_SHOW_A_SUM = 900


def middle_bits(uniforms: Any) -> Any:
    """Whether each uniform byte lies in the middle half."""
    return uniforms + 64 >> 7


def odd_triples(bits: Any, reach: int) -> tuple[int, Any]:
    """The trials, and for each pair of lags how often b[n], b[n − near], b[n − far] are odd."""
    words, odd = max((len(bits) - reach - 8) // 64, 0), np.zeros(math.comb(reach, 2), np.int32)
    if words:
        packed = [np.packbits(bits[shift:]) for shift in range(8)]
        rows = [packed[at % 8][at // 8 :][: 8 * words] for at in range(reach, -1, -1)]
        _count_parities(np.array(rows).view(np.uint64), odd)
    return 64 * words, odd


def lags_of(pair: int) -> tuple[int, int]:
    """The near and the far lag of an entry of `odd_triples`."""
    far = (3 + math.isqrt(1 + 8 * pair)) // 2
    return pair - (far - 1) * (far - 2) // 2 + 1, far


class TripleParities(Statistic[Chunk]):
    """The parity of one fair bit from each of three values. Null law: binomial, exact.

    If u[n] = u[n − a] ± u[n − b] modulo 1, even roughly, then pairs are independent, but whether
    each of the three lies in the middle half is not.
    """

    name = "lagged-triples"
    looks_for = "Dependence among three values at any two lags, as in a subtractive generator."
    #: True if the uniforms are the values' own top bits, so that a sum modulo 1 shows in them.
    shows_sums = False

    def __init__(self, scale: float = 1) -> None:
        self.limits = [(reach, int(limit * scale)) for reach, limit in STAGES]
        #: For each stage that has seen data: the trials, and the odd parities in each half.
        self.stages: dict[int, tuple[int, Any]] = {}
        self.position = 0

    @abstractmethod
    def place(self, chunk: Chunk) -> range:
        """The positions of the chunk's values in the stream."""

    @abstractmethod
    def uniforms(self, chunk: Chunk) -> Any:
        """A uniform byte for each value."""

    @property
    def finished(self) -> bool:
        return self.position >= self.limits[0][1]

    def update(self, chunk: Chunk) -> None:
        place = self.place(chunk)
        self.position = place.stop
        for reach, limit in self.limits:
            if place.start >= limit:
                continue
            uniforms = self.uniforms(chunk)[: limit - place.start]
            halves = [odd_triples(bits, reach) for bits in (middle_bits(uniforms), uniforms >> 7)]
            if trials := halves[0][0]:
                self._add(reach, trials, np.array([odd for _, odd in halves]))

    def merge(self, later: Self) -> None:
        self.position, self.shows_sums = later.position, later.shows_sums
        for reach, stage in later.stages.items():
            self._add(reach, *stage)

    def _add(self, reach: int, trials: int, odd: Any) -> None:
        before = self.stages.get(reach, (0, 0))
        self.stages[reach] = before[0] + trials, before[1] + odd

    def evaluate(self) -> Evidence | Shortfall:
        stages = self.stages.items()
        reaches = [reach for reach, (trials, _) in stages if trials >= _TRIALS_TO_SHOW_A_SUM]
        covered = ""
        if reaches and self.shows_sums:
            covered = f"x[n] = ±x[n−a] ± x[n−b] modulo the range, with lags up to {max(reaches):,}"
        needs = Shortfall("needs 104 values", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs, rules_out=covered)

    def _evidence(self) -> Iterator[Evidence]:
        for trials, odd in self.stages.values():
            at, p_value = oddest_count(odd, trials, 0.5)
            half, pair = divmod(at, odd.shape[1])
            near, far = lags_of(pair)
            yield Evidence(
                p_value,
                f"of x[n], x[n−{near}] and x[n−{far}], an odd number lie in the "
                f"{'upper' if half else 'middle'} half in {odd.flat[at] / trials:.1%} of cases, "
                "expected 50%",
                details={"lags": [near, far]},
            )


@kernel
def _count_parities(rows: Any, odd: Any) -> None:
    """Row k holds the bits k values back."""
    at, ends = 0, np.empty_like(rows[0])
    for far in range(2, len(rows)):
        for k in range(len(ends)):
            ends[k] = rows[0, k] ^ rows[far, k]
        for near in range(1, far):
            total = np.uint64(0)
            for k in range(len(ends)):
                total += popcount(ends[k] ^ rows[near, k])
            odd[at] = total
            at += 1
