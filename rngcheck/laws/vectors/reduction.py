"""A law of vectors with its reading of the draws settled."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Mask, Reduced, VectorLaw, in_every_column, row_sums
from rngcheck.precision.rows import Rounding

_LEVELS = 256
# In any type, a part may come from a uniform of single precision.
_LEAST_SPAN = 2.0**-22
_STUDIED_VALUES = 2**16


class Reduction:
    """Maps draws to independent uniforms, each known to within a span.

    `allowance` is the largest share of the first draws that could lie on either side of one
    point of a part's CDF, and `blur` the mean length of the spans of the vaguest part.
    """

    def __init__(self, law: VectorLaw, first: NDArray[Any], declared: Any = None) -> None:
        rows = law.rows(first)
        rounding = Rounding() if law.is_discrete else Rounding.of(rows, declared)
        with np.errstate(all="ignore"):
            self.law = law.fitted(rows, rounding)
        #: What is added to each end of a span, for the law's own error and for coarse uniforms.
        self.margin = 0.0 if law.is_discrete else self.law.error + rounding.grain
        studied = first[: max(_STUDIED_VALUES // self.law.width, 256)]
        pilot = self(studied, np.random.default_rng(0))
        kept = ~pilot.impossible
        self.blur = self.allowance = 0.0
        #: The greatest probability of any of the first rows.
        self.likeliest = 0.0
        if kept.any() and pilot.log_probabilities is not None:
            self.likeliest = min(float(np.exp(pilot.log_probabilities[kept].max())), 1.0)
        if kept.any() and not law.is_discrete:
            low, high = pilot.low[kept], pilot.high[kept]
            self.blur = float((high - low).mean(axis=0).max())
            self.allowance = max(self.blur, *map(_most_uncertain, low.T, high.T))

    def __call__(self, draws: NDArray[Any], rng: np.random.Generator) -> Reduced:
        """One row for each draw. Those of impossible draws mean nothing."""
        rows = self.law.rows(draws)
        is_finite = np.ones(len(rows), bool)
        if rows.dtype.kind == "f":
            is_finite = in_every_column(np.isfinite(rows))
            rows = rows if is_finite.all() else np.where(is_finite[:, None], rows, 0)
        with np.errstate(all="ignore"):
            found = self.law.reduce(rows if self.law.is_discrete else rows.astype(float), rng)
            impossible = found.impossible | ~is_finite
            if self.law.is_discrete:
                np.clip(np.nan_to_num(found.low, copy=False), 0, 1, out=found.low)
                return replace(found, impossible=impossible)
            low = np.fmax(found.low - self.margin, 0).clip(max=1)
            high = np.fmin(found.high + self.margin, 1).clip(min=low)
            log_probabilities = found.log_probabilities
            if log_probabilities is None:
                # A row stands for all that rounds to it, and that lies within its spans.
                spans = (high - low)[:, : -1 if self.law.ends_in_sign else None]
                log_probabilities = row_sums(np.log(np.maximum(spans, _LEAST_SPAN)))
        outcomes = np.ascontiguousarray(rows + 0.0, dtype=float).view(np.int64)
        return Reduced(low, high, impossible, outcomes, log_probabilities, found.misses)

    def coordinates(self, draws: NDArray[Any], rng: np.random.Generator) -> tuple[Floats, Mask]:
        """The parts as numbers with the law `law.base`, to within `allowance` of its CDF."""
        found = self(draws, rng)
        return self.law.base.quantiles(found.middle), found.impossible


def _most_uncertain(low: NDArray[Any], high: NDArray[Any]) -> float:
    """A few short spans may hold one of the levels by luck, so three are let go."""
    levels = (np.arange(_LEVELS) + 0.5) / _LEVELS
    begun, ended = (np.searchsorted(np.sort(each), levels) for each in (low, high))
    return max(int((begun - ended).max()) - 3, 0) / len(low)
