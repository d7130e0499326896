"""Draws whose law depends on their place in the batch, as when one SIMD lane is wrong."""

from collections.abc import Iterator

import numpy as np

from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import subgaussian_p

_CYCLE = 2**8 * 3 * 5
_PERIODS = (2, 3, 4, 5, 8, 10, 16, 32, 64, 128, 256)
# The name and the sub-Gaussian variance of each trait.
_TRAITS = (
    ("ranks", 256**2 / 12),
    ("distances from the median", 256**2 / 12),
    ("lowest bits", 1 / 4),
)


class Positions(Statistic[Sample]):
    """Centred sums by index modulo a period. Hoeffding's bound holds without replacement too."""

    name = "positions"
    looks_for = "Every second, fourth or k-th draw following another law than the rest."
    accumulators = ("sums", "rows")

    def __init__(self, size: int) -> None:
        self.size = size
        self.sums, self.rows = np.zeros((len(_TRAITS), _CYCLE)), 0

    def update(self, chunk: Sample) -> None:
        rows = len(chunk.cells) // _CYCLE
        if rows and chunk.start * chunk.width < self.size and not chunk.impossible.any():
            ranks = chunk.uniforms
            traits = [ranks, np.maximum(ranks, ~ranks) << 1, *chunk.parities]
            for total, trait in zip(self.sums, traits, strict=False):
                sums = trait[: rows * _CYCLE].reshape(rows, _CYCLE).sum(axis=0, dtype=np.int32)
                total += sums - sums.mean()
            self.rows += rows

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall(f"needs {_CYCLE:,} draws", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def _evidence(self) -> Iterator[Evidence]:
        for period in _PERIODS if self.rows else ():
            count = self.rows * _CYCLE // period
            spreads = np.sqrt([[count * variance] for _, variance in _TRAITS])
            z = self.sums.reshape(len(_TRAITS), -1, period).sum(axis=1) / spreads
            trait, place = divmod(int(np.abs(z).argmax()), period)
            yield Evidence(
                capped(float(subgaussian_p(z[trait, place])) * z.size),
                f"at the indices {place}, {place + period}, {place + 2 * period} and so on, the "
                f"{_TRAITS[trait][0]} are too {'high' if z[trait, place] > 0 else 'low'} by "
                f"{abs(z[trait, place]) / count**0.5:.2g} standard deviations",
                details={"period": period},
            )
