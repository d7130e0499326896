"""`Differences` for the draws of a law that is uniform on a run of integers."""

import numpy as np

from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.values.law_free import rechecked
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.words.differences import MODULI, Differences

# So many transforms of so many draws add about 2% to a default run.
_SIZE, _FREQUENCIES = 2**17, 8
_UNREMARKABLE = 0.01


class DrawDifferences(Statistic[Sample]):
    name, looks_for = Differences.name, Differences.looks_for

    def __init__(self, low: float, modulus: int) -> None:
        self.low, self.inner = low, Differences(modulus, _SIZE, _FREQUENCIES)
        self.kept: list[Floats] = []

    def update(self, chunk: Sample) -> None:
        if chunk.start < _SIZE:
            values = (chunk.values[: _SIZE - chunk.start] - self.low) % self.inner.modulus
            self.kept.append(values)
            self.inner.add(values)

    def merge(self, later: "DrawDifferences") -> None:
        self.kept += later.kept
        self.inner.merge(later.inner)

    @property
    def finished(self) -> bool:
        return self.inner.finished

    def evaluate(self) -> Evidence | Shortfall:
        return rechecked(self.inner.evaluate(), self._holds)

    def _holds(self) -> bool:
        """Uneven values have uneven differences in any order."""
        shuffled = Differences(self.inner.modulus, _SIZE, _FREQUENCIES)
        shuffled.add(np.random.default_rng(0).permutation(np.concatenate(self.kept)))
        result = shuffled.evaluate()
        return isinstance(result, Evidence) and result.p_value > _UNREMARKABLE


def differences_for(law: ScalarLaw) -> list[DrawDifferences]:
    """The test, if the law is uniform on a small range."""
    low, high = law.support
    if not (law.is_discrete and MODULI.start <= high - low + 1 < MODULI.stop):
        return []
    steps = np.arange(int(high - low) + 1)
    parts = (steps[:1], steps)  # The first value refutes most laws, whose CDF may be slow.
    is_flat = all(
        np.allclose(law.below(low + part + 0.0), (part + 1) / len(steps), rtol=0, atol=1e-12)
        for part in parts
    )
    return [DrawDifferences(low, len(steps))] if is_flat else []
