"""Rows of independent numbers, each with a law of its own."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.vectors.base import Reduced, Span, VectorLaw
from rngcheck.precision.rows import Rounding

# A value that was clamped lies one error from the end, and may be off by one more. A pile holds
# twice that.
_PILE_ERRORS = 4
# A pile with less mass adds nothing that counts to a bound.
_LEAST_PILE = 1e-6


class Independent(VectorLaw):
    """Each coordinate is reduced by its own CDF."""

    constraint = "has an entry that its law cannot give"

    def __init__(self, laws: Sequence[ScalarLaw]) -> None:
        self.laws = list(laws)
        self.dimension = self.width = len(self.laws)
        self.is_discrete = all(law.is_discrete for law in self.laws)
        self.name = f"{self.width:,} independent coordinates, the first of {self.laws[0].name}"

    def part(self, index: int) -> str:
        return f"coordinate {index + 1}"

    def fitted(self, first: NDArray[Any], rounding: Rounding) -> Self:
        law = super().fitted(first, rounding)
        law.laws = []
        for each, column in zip(self.laws, first.T, strict=True):
            values = each.coded(column).astype(float)
            pilot = np.sort(values[np.isfinite(values)][:512])
            law.laws.append(
                each.fitted(pilot if len(pilot) else np.clip([0.0, 1.0], *each.support))
            )
        law.error = max(each.error for each in law.laws)
        return law

    def reduce(self, rows: Floats, rng: np.random.Generator) -> Reduced:
        errors, (low, high) = self.rounding.errors(rows), np.empty((2, *rows.shape))
        is_wrong, log_probabilities = np.zeros(len(rows), bool), np.zeros(len(rows))
        for at, law in enumerate(self.laws):
            x = law.coded(rows[:, at]).astype(float)
            allowance = 0 if law.is_discrete else errors[:, at] + law.blur
            is_wrong |= ~((x + allowance >= law.support[0]) & (x - allowance <= law.support[1]))
            before, after = (
                law.below(x - (1 if law.is_discrete else allowance)),
                law.below(x + allowance),
            )
            least = 0 if law.is_discrete else Rounding(bits=24).grain
            log_probabilities += np.log(np.fmax(after - before, least) + 2 * law.error)
            if law.is_discrete:
                is_wrong |= x != np.floor(x)
                before = after = before + (after - before) * rng.random(len(rows))
            elif not self.rounding.is_printed and self.rounding.bits >= 24:
                before, after = self._smeared_at_ends(law, before, after, rng)
            low[:, at], high[:, at] = before, after
        if not self.is_discrete:
            return Reduced(low, high, is_wrong, log_probabilities=log_probabilities)
        outcomes = np.ascontiguousarray(rows + 0.0, dtype=float).view(np.int64)
        return Reduced(low, low, is_wrong, outcomes, log_probabilities)

    def _smeared_at_ends(
        self, law: ScalarLaw, low: Floats, high: Floats, rng: np.random.Generator
    ) -> Span:
        """Mass that the type cannot tell from an end of the support counts as one value."""
        ends = np.array(law.support)
        reach = _PILE_ERRORS * Rounding(bits=self.rounding.bits).errors(ends)
        below, above = law.below(np.where(np.isfinite(ends), ends + reach * [1, -1], ends))
        if below >= above or max(below, 1 - above) < _LEAST_PILE:
            return low, high
        smears = rng.random(len(low))
        first, last = smears * below, 1 - smears * (1 - above)
        return (
            np.where(low < below, first, np.where(low >= above, last, low)),
            np.where(high > above, last, np.where(high <= below, first, high)),
        )

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return np.column_stack([law.sample(rng, n) for law in self.laws])
