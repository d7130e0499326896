"""Observations that are not finite, or lie outside their declared range."""

from typing import Any

import numpy as np

from rngcheck.statistics.impossible import Impossible
from rngcheck.statistics.means.claim import Claim, number, span
from rngcheck.tails import Floats


class Possible(Impossible[Floats]):
    """Rounding may carry a value one `epsilon` past an end."""

    name = "values"
    looks_for = "NaN, infinities and values outside the declared range."

    def __init__(self, claim: Claim, epsilon: float) -> None:
        self.claim, self.count = claim, 0
        #: The entry and the value of the first impossible observation.
        self.first: tuple[int, float] | None = None
        ends = np.abs([claim.floor, claim.ceiling])
        allowance = epsilon * np.where(np.isfinite(ends), ends, 0).max(axis=0)
        self.least, self.greatest = claim.floor - allowance, claim.ceiling + allowance

    def update(self, chunk: Floats, counts: Any = None) -> None:
        """Rows that come with `counts` have no order."""
        is_possible = np.isfinite(chunk) & (chunk >= self.least) & (chunk <= self.greatest)
        if not (self.faults or is_possible.all()):
            row, at = divmod(int(is_possible.argmin()), chunk.shape[1])
            claim, value = self.claim, chunk[row, at]
            which = f"observation {self.count + row:,}" if counts is None else "an observation"
            place = " of ".join(filter(None, (claim.entry(at), which)))
            declared = f", but the range is {span(claim.floor[at], claim.ceiling[at])}"
            message = f"{place} is {number(value)}{declared if np.isfinite(value) else ''}"
            self.found(message)
            self.first = (at, float(value))
        self.count += len(chunk) if counts is None else int(counts.sum())
