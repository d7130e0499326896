"""The numbers whose shares are tested: a value itself, or several features of a vector."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any, Protocol

import numpy as np
from scipy import special

from rngcheck.checks.sampler.plan import Draws
from rngcheck.checks.sampler.planning import DEFAULT_DRAWS, pools
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.checks.sampler.vector_plan import VectorPlan
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, Law, ScalarLaw
from rngcheck.laws.vectors.base import FAR_SIGMAS, Mask, Span
from rngcheck.laws.vectors.elliptical import MultivariateNormal
from rngcheck.laws.vectors.products import Independent
from rngcheck.laws.vectors.standard import Standard

# Each feature takes about a tenth of a second to judge, which limits their number.
_MOST_COORDINATES, _MOST_WITH_ALL_PAIRS = 64, 12
# The grid is made from so many uniforms.
_GRID_PILOT = 2**10


def shape_of(law: Law, keyword: str) -> tuple[int, ...]:
    """That of one value, if the law is one whose shares can be tested."""
    if pools(law):
        return ()
    if isinstance(law, Independent | MultivariateNormal) and law.dimension <= _MOST_COORDINATES:
        return (law.dimension,)
    raise InputError(
        f"{keyword} needs a law of single numbers or labels, or of up to {_MOST_COORDINATES} "
        f"coordinates that are independent or jointly normal or t, and not {law.name}; check one "
        "coordinate, or one function of the draws, at a time"
    )


class Features(Protocol):
    """All features have the grid of `plan`, which also holds what the report says of rounding."""

    plan: ScalarPlan
    labels: Sequence[str]
    #: What is wrong with an impossible value.
    fault: str

    def cells(self, values: Draws, rng: np.random.Generator) -> tuple[Any, Mask]:
        """For each feature, the cells of the possible values; and which values are impossible."""


def _located(plan: ScalarPlan, numbers: Floats) -> Any:
    return plan.locator(np.require(numbers, float, ["C", "W", "A"]))


class ValueFeature:
    labels: Sequence[str] = ("",)

    def __init__(
        self, law: ScalarLaw, pilot: Draws, tolerance: float | None, rounding: Any
    ) -> None:
        self.plan = ScalarPlan(law, pilot, DEFAULT_DRAWS, tolerance, rounding)
        self.fault = self.plan.law.support_fault()

    def cells(self, values: Draws, rng: np.random.Generator) -> tuple[Any, Mask]:
        numbers, impossible = self.plan.numbers(values, rng)
        return _located(self.plan, numbers[~impossible])[None], impossible


class RowFeatures:
    """The law's independent uniforms, and uniforms made from their normal scores.

    The sum of two scores shows a correlation, and the sum of all squares a shared scale.
    """

    def __init__(
        self, law: Any, pilot: Draws, weights: Floats, tolerance: float | None, rounding: Any
    ) -> None:
        rows = VectorPlan(law, pilot, rounding)
        self.reduction, law, parts = rows.reduction, rows.law, range(rows.law.width)
        if law.width < law.dimension:
            raise InputError(
                f"the covariance is singular, or nearly so in {law.rounding}; with weights or "
                "dependent values, leave out the coordinates that follow from the others"
            )
        has_all_pairs = law.width <= _MOST_WITH_ALL_PAIRS
        pairs = list(combinations(parts, 2) if has_all_pairs else pairwise(parts))
        self.pairs = np.array(pairs, np.intp).reshape(-1, 2).T
        self.labels: Sequence[str] = [
            *map(law.part, parts),
            *(f"the sum of the normal scores of coordinates {i + 1} and {j + 1}" for i, j in pairs),
            "the sum of the squares of all normal scores",
        ]
        self.fault = law.constraint if isinstance(law, Independent) else "is not finite"
        (low, high), impossible = self._spans(pilot, np.random.default_rng(0))
        uniform = Standard(normal=False)
        uniform.error = max(_cdf_error(each, weights[~impossible]) for each in high - low)
        levels = np.random.default_rng(0).random(_GRID_PILOT)
        self.plan = ScalarPlan(uniform, levels, len(levels), tolerance, "none")
        self.plan.notes, self.plan.caveats = rows.notes, rows.caveats
        self.plan.details = {"rounding": str(law.rounding), "allowance": uniform.error}
        if not has_all_pairs:
            self.plan.notes.append("of the pairs of coordinates, only neighbours were compared")

    def cells(self, values: Draws, rng: np.random.Generator) -> tuple[Any, Mask]:
        if not len(values):
            return np.empty((len(self.labels), 0), np.intp), np.zeros(0, bool)
        (low, high), impossible = self._spans(values, rng)
        return _located(self.plan, ((low + high) / 2).ravel()).reshape(low.shape), impossible

    def _spans(self, values: Draws, rng: np.random.Generator) -> tuple[Span, Mask]:
        found, law = self.reduction(values, rng), self.reduction.law
        impossible = found.impossible
        if isinstance(law, MultivariateNormal):
            # A proposal may go far beyond the law's own reach, and give a tiny weight there.
            impossible = ~np.isfinite(law.rows(values)).all(axis=1)
        ends = found.low[~impossible].T, found.high[~impossible].T
        least, most = (np.clip(special.ndtri(each), -FAR_SIGMAS, FAR_SIGMAS) for each in ends)
        sizes = np.clip(0, least, most), np.maximum(-least, most)
        low, high = (
            np.vstack(
                [
                    uniforms,
                    special.ndtr(scores[self.pairs].sum(axis=0) / 2**0.5),
                    special.chdtr(law.width, np.sum(size**2, axis=0)),
                ]
            )
            for uniforms, scores, size in zip(ends, (least, most), sizes, strict=True)
        )
        return (low, high), impossible


def _cdf_error(lengths: Floats, weights: Floats) -> float:
    """If all but the share q of the uniforms are known to within h, their CDF is to within h + q.

    A span's middle is off by half its length. The whole is taken, as the pilot is only a sample.
    """
    order = np.argsort(lengths)
    longer = 1 - np.cumsum(weights[order] / weights.sum())
    return float((lengths[order] + np.maximum(longer, 0)).min(initial=1.0))
