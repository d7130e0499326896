"""Values that the user says must never come, such as 1 from a uniform on [0, 1)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.labels import meaning
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.intervals import probability_interval
from rngcheck.wording import at_most


def is_excluded(draws: NDArray[Any], values: Sequence[Any]) -> NDArray[np.bool_]:
    """Which draws are, or have an entry that is, one of `values` as their own type writes it."""
    found = np.zeros(draws.shape, bool)
    if draws.dtype.kind in "USO":
        labels = draws.ravel().tolist()
        found.flat[:] = [any(_is_same(label, value) for value in values) for label in labels]
    else:
        with np.errstate(over="ignore"):
            for value in map(meaning, values):
                # A Python number takes the array's type, so 0.1 matches a float32 0.1.
                found |= draws == value
    return np.asarray(found.any(axis=tuple(range(1, draws.ndim))))


def _is_same(label: Any, value: Any) -> bool:
    """Text may stand for a number, but the labels "01" and "1" are two."""
    if isinstance(label, str) and isinstance(value, str):
        return label == value
    return bool(meaning(label) == meaning(value))


class Excluded(Statistic[Sample]):
    """One such draw settles it: its p-value is 0."""

    name = "excluded"
    looks_for = "A value that must never come."
    accumulators = ("wrong", "total", "examples")
    bound_names = ("excluded",)
    spends_alpha = False

    def __init__(self, values: Sequence[Any]) -> None:
        self.values = values
        self.wrong = self.total = 0
        self.examples: list[str] = []

    def update(self, chunk: Sample) -> None:
        self.total += len(chunk)
        found = np.flatnonzero(is_excluded(chunk.raw, self.values))
        if len(found):
            self.wrong += len(found)
            draw = np.asarray(chunk.raw[found[0]]).tolist()
            self.examples.append(f"draw {chunk.start + found[0]:,} is {draw!r:.70}")

    def evaluate(self) -> Evidence | Shortfall:
        if self.wrong:
            share = f"{self.wrong:,} of {self.total:,} draws have such a value"
            return Evidence(0.0, f"{self.examples[0]}, which is excluded; {share}")
        return Evidence(1.0, "no excluded value came") if self.total else Shortfall("no data")

    def bounds(self, risk: float) -> list[Bound]:
        rate = float(probability_interval(self.wrong, self.total, risk)[1])
        return [Bound("excluded", rate, f"excluded values at a rate of {at_most(rate)}")]
