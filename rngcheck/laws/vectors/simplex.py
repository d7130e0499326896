"""The Dirichlet law, reduced by breaking a stick."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Lapses, Reduced, VectorLaw, numbers
from rngcheck.laws.vectors.directions import shortfalls
from rngcheck.precision.rows import Rounding

# So many values in a stretch cannot be halved by chance: a Poisson count does so once in 10^7.
_TELLING_COUNT = 100
# The usual guard of 1e-8 in a division, against gammas whose scale is as small as 1/100.
_GUARD = 1e-6


def share_below(part: Floats, rest: Floats, a: Any, b: Any) -> Floats:
    """The CDF of Beta(a, b) at part / (part + rest), with all its digits near both ends."""
    is_small = part <= rest
    smaller = np.minimum(part, rest) / (part + rest)
    tail = special.betainc(np.where(is_small, a, b), np.where(is_small, b, a), smaller)
    return np.asarray(np.where(is_small, tail, 1 - tail))


def later_sums(values: Any) -> Any:
    """For each entry but the last, the sum of those after it."""
    return np.cumsum(values[..., :0:-1], axis=-1)[..., ::-1]


class Dirichlet(VectorLaw):
    """Each coordinate, as a share of itself and the later ones, has a beta law."""

    constraint = "lies off the simplex"

    def __init__(self, alpha: Any) -> None:
        self.alpha = numbers("alpha", alpha, 1, positive=True)
        if len(self.alpha) < 2:
            raise InputError("a Dirichlet law's alpha must have two or more entries")
        self.dimension, self.width = len(self.alpha), len(self.alpha) - 1
        self.name = f"a Dirichlet law in {self.dimension} dimensions"
        #: A coordinate that is what the others leave of 1 is only known to within this.
        self.floor = 0.0

    @property
    def lapses(self) -> Lapses:
        """x / (Σx + g) is short by s if Σx < g / s. That sum is a gamma, whose CDF near 0 is about
        the power Σalpha. Beyond a square, the last bits of the sum would decide."""
        power = min(float(self.alpha.sum()), 2)
        return Lapses("sum to less than 1", "x is divided by sum(x) + 1e-8", _GUARD, power)

    def fitted(self, first: NDArray[Any], rounding: Rounding) -> Self:
        law = super().fitted(first, rounding)
        floor = 2 * law.rounding.working_unit
        smallest = float(law.rounding.errors(np.zeros((1, self.dimension))).max())
        below = special.betainc(self.alpha, self.alpha.sum() - self.alpha, [[smallest], [floor]])
        expected = len(first) * (below[1] - below[0]) * (smallest < floor)
        # Such values are rare, or the draws show whether they keep their digits.
        telling = np.flatnonzero((expected >= _TELLING_COUNT) | (expected >= len(first) / 10))
        found = [len(np.unique(x[(x > smallest) & (x < floor)])) for x in first.T[telling]]
        if len(telling) and (rounding.is_declared or np.all(found >= expected[telling] / 2)):
            return law
        law.floor = floor
        if len(telling):
            law.notes = (
                f"some coordinates lose their digits below {floor:.0e}, as if found by "
                "subtraction from 1, so nothing finer was tested",
            )
        return law

    def reduce(self, rows: Floats, rng: np.random.Generator) -> Reduced:
        errors, allowance = self.rounding.errors(rows), self.rounding.tolerance(self.dimension)
        sums, slack = rows.sum(axis=1), errors.sum(axis=1)
        is_positive = (rows + errors >= -allowance).all(axis=1)
        is_on = is_positive & (np.abs(sums - 1) <= slack + allowance)
        errors += self.floor
        least, most = np.maximum(rows - errors, 0), np.maximum(rows, 0) + errors
        shapes = self.alpha[:-1], later_sums(self.alpha)
        return Reduced(
            share_below(least[:, :-1], later_sums(most), *shapes),
            share_below(most[:, :-1], later_sums(least), *shapes),
            ~is_on,
            misses=np.where(is_positive, shortfalls(sums + slack, allowance), 0),
        )

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        # By logarithms, as the gammas of small shapes underflow.
        shape = (n, self.dimension)
        logs = np.log(rng.standard_gamma(self.alpha + 1, shape))
        return special.softmax(logs - rng.standard_exponential(shape) / self.alpha, axis=1)
