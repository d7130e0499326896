"""The law of a Markov process's next state, as a matrix or as the user's function."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError, user_code
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import FAR_PROBABILITY, Mask, numbers

# Probabilities that were typed or computed sum to 1 within this.
_SUM_ERROR = 1e-6
# Nearer to 1 than this, a CDF says nothing of the tail that is left.
_LAST_DIGITS = 1e-15
_ROLE = "the law's step"


class Step(ABC):
    name: str

    @abstractmethod
    def is_discrete(self, states: Floats) -> bool:
        """Whether the states that follow these are whole numbers."""

    @abstractmethod
    def masses(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        """For discrete states: the probability of less than `after`, and of `after` itself."""


class Matrix(Step):
    """Row i holds the probabilities of going from state i to the states 0, 1, 2, ..."""

    def __init__(self, matrix: Any) -> None:
        if isinstance(matrix, Mapping):
            raise InputError(
                "a transition matrix must be a list of rows, not a dict; number the states from 0"
            )
        given = matrix.toarray() if hasattr(matrix, "toarray") else matrix
        table = numbers("a step that is not a function", given, 2)
        if table.shape[0] != table.shape[1]:
            raise InputError(f"a transition matrix must be square, not of shape {table.shape}")
        if table.min() < 0:
            raise InputError("a transition matrix must have no negative entry")
        sums = table.sum(axis=1)
        if abs(sums[at := int(np.abs(sums - 1).argmax())] - 1) > _SUM_ERROR:
            is_turned = np.abs(table.sum(axis=0) - 1).max() <= _SUM_ERROR
            raise InputError(
                f"row {at} of the transition matrix sums to {sums[at]:.9g}, not 1"
                + ("; its columns do, so give its transpose" if is_turned else "")
            )
        self.table = table / sums[:, None]
        self.below = np.cumsum(self.table, axis=1) - self.table
        self.name = f"a Markov chain with {len(table):,} states"

    def is_discrete(self, states: Floats) -> bool:
        return True

    def has(self, states: Floats) -> Mask:
        return np.asarray((states >= 0) & (states < len(self.table)) & (states == np.floor(states)))

    def indices(self, states: Floats) -> NDArray[np.intp]:
        return np.where(self.has(states), states, 0).astype(np.intp)

    def masses(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        cells = self.indices(before), self.indices(after)
        return self.below[cells], self.table[cells] * (self.has(before) & self.has(after))


class Function(Step):
    """`function(states)` is a SciPy law with one set of parameters for each state."""

    name = "a Markov process"

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def is_discrete(self, states: Floats) -> bool:
        is_whole = _are_whole(states).all()
        law = self._law(states.astype(np.int64) if is_whole else states)
        kinds = {kind.__name__ for kind in type(getattr(law, "dist", law)).__mro__}
        has_only_masses = hasattr(law, "pmf") and not hasattr(law, "pdf")
        return has_only_masses or bool(kinds & {"rv_discrete", "DiscreteDistribution"})

    def masses(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        is_whole = _are_whole(before) & _are_whole(after)
        below, masses = np.zeros((2, len(before)))
        if is_whole.any():
            law, points = self._law(before[is_whole].astype(np.int64)), after[is_whole]
            masses[is_whole] = _at(law.pmf, points)
            below[is_whole] = _at(law.cdf, points) - masses[is_whole]
        return below, masses

    def points(self, before: Floats) -> Floats:
        """The next state where the law has a scale of 0, for which SciPy gives NaN; else NaN."""
        law = self._law(before)
        if not hasattr(law, "dist"):
            return np.full(len(before), np.nan)
        given = dict(zip(("loc", "scale"), law.args[law.dist.numargs :], strict=False)) | law.kwds
        return np.where(np.equal(given.get("scale", 1), 0), given.get("loc", 0), before * np.nan)

    def span(
        self, before: Floats, least: Floats, most: Floats
    ) -> tuple[Floats, Floats, Mask, Mask]:
        """The CDF at both ends of a stretch, if that is out of reach, and if the law is a point."""
        law = self._law(before)
        low, high = _at(law.cdf, least), _at(law.cdf, most)
        points = self.points(before) if np.isnan(low).any() else np.full(len(before), np.nan)
        is_point = np.isfinite(points) & np.isfinite(least)
        low, high = (
            np.where(is_point, points < least, low),
            np.where(is_point, points <= most, high),
        )
        is_far = high < FAR_PROBABILITY
        if (is_top := low > 1 - _LAST_DIGITS).any():
            top = self._law(before[is_top])
            above = getattr(top, "sf", None) or getattr(top, "ccdf", lambda x: 1 - top.cdf(x))
            is_far[is_top] = _at(above, least[is_top]) < FAR_PROBABILITY
        return low, high, np.where(is_point, low == high, is_far), is_point

    def _law(self, states: NDArray[Any]) -> Any:
        with user_code(_ROLE), np.errstate(all="ignore"):
            law = self.function(states.copy())
        if not hasattr(law, "cdf"):
            raise InputError(
                f"{_ROLE} gave {type(law).__name__}, not a law; it takes an array of states and "
                "gives the law of the next ones, as in lambda x: stats.norm(0.8 * x, 1)"
            )
        return law


def _are_whole(states: Floats) -> Mask:
    return np.asarray((states == np.floor(states)) & (np.abs(states) <= 2**53))


def _at(method: Callable[[Floats], Any], points: Floats) -> Floats:
    with user_code(_ROLE), np.errstate(all="ignore"):
        values = np.array(method(points), float)
    if values.shape != points.shape:
        raise InputError(
            f"{_ROLE} must give a law of one number for each state, but for {len(points):,} "
            f"states its values have shape {values.shape}"
        )
    return values
