"""The protocol that every law is brought to."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError, user_code
from rngcheck.generators.samplers.inputs import evaluate
from rngcheck.laws.labels import as_numbers
from rngcheck.wording import masked

Floats = NDArray[np.float64]

#: From here on, floats cannot be relied on to tell neighbouring integers apart.
HUGE_INTEGER = 2**52
# A density like x^(b − 1), with b over 0.004, has no more mass within r of its pole than this many
# times its mass from r to so many r.
_BESIDE = 64


class Law:
    """Anything that draws can be held against."""

    name = "the law"
    #: How the user may have meant another law; said if the draws fail.
    pitfall = ""

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        """Exact draws, for a law that can give them."""
        raise InputError(f"cannot draw starting states from {self.name}; give start=f(rng, n)")

    def __repr__(self) -> str:
        return self.name


class ScalarLaw(Law, ABC):
    """A law on the real line, known through its CDF."""

    support: tuple[float, float] = (-math.inf, math.inf)
    #: How far off the computed CDF may be.
    error = 1e-15
    #: How far the law's own arithmetic may move a point.
    blur = 0.0
    #: True if all mass is on whole numbers.
    is_discrete = False
    #: True for a discrete law whose neighbouring values are about equally likely.
    is_smooth = False
    #: True if a single value may be far likelier than those beside it.
    may_spike = False
    #: A slow CDF gets a coarse grid.
    is_slow = False
    #: Beyond the grid's cells, so many values of a discrete law get a cell each. Most CDFs take
    #: a fraction of a second for them.
    most_values: float = 2**17
    #: True if the CDF is a sum or an integral of our own, whose `error` needs no measuring.
    is_exact = False
    #: True if `above` is computed apart from `below`.
    has_own_tail = False
    #: False if the numbers are only codes for outcomes.
    has_distances = True
    #: An error of the CDF that the user has declared; it is part of `error`.
    declared_error = 0.0
    #: For huge integers, the one that `below` and `support` count from.
    origin = 0
    #: The exact ends of a support of huge integers.
    whole_ends: tuple[int, int] | None = None
    #: What `fitted` inferred, for the report.
    remarks: tuple[str, ...] = ()

    @abstractmethod
    def below(self, x: Floats) -> Floats:
        """P(X ≤ x)."""

    def above(self, x: Floats) -> Floats:
        """P(X > x)."""
        return 1 - self.below(x)

    def atom(self, x: Floats) -> Floats:
        """P(X = x), or less. An infinite density beside x is no part of it."""
        near = 4 * np.spacing(abs(x)) + self.blur
        close, wide = (self.below(x + r) - self.below(x - r) for r in (near, _BESIDE * near))
        return np.asarray(np.maximum(np.nan_to_num(close - _BESIDE * (wide - close)), 0))

    def stated_mass(self, left: float, right: float) -> float | None:
        """The mass between two neighbouring numbers by the density or mass function, if any."""
        return None

    def components(self) -> list[tuple[float, "ScalarLaw"]]:
        """The laws whose CDFs add up to this one's, with their weights."""
        return [(1.0, self)]

    def fitted(self, pilot: Floats) -> "ScalarLaw":
        """The law, ready to be evaluated around these sorted first draws."""
        return self

    def coded(self, draws: NDArray[Any]) -> NDArray[Any]:
        """Draws as the numbers that `below` speaks of."""
        numbers = as_numbers(draws) if draws.dtype.kind in "US" else draws
        if numbers is None or numbers.dtype.kind not in "biufO":
            first = masked(str(draws.flat[0]))
            raise InputError(
                f"the sampler gave {draws.dtype.name} values, such as {first:.40}, but "
                f"{self.name} has numbers"
            )
        return _less(numbers, self.origin) if self.origin else numbers

    def place(self, x: float) -> str:
        """How a message names a point."""
        if self.is_discrete and abs(x) < 2**53:
            return str(round(x) + self.origin)
        return f"{x + self.origin:.6g}"

    def support_fault(self) -> str:
        """What is wrong with an impossible value."""
        low, high = self.whole_ends or map(self.place, self.support)
        kind = "the whole numbers from " if self.is_discrete else ""
        return f"lies outside the support, {kind}{low} to {high}"


def _less(numbers: NDArray[Any], origin: int) -> NDArray[Any]:
    """The numbers less `origin`, exactly for integers that are near it."""
    if numbers.dtype.kind not in "iu":
        return np.asarray(numbers - (origin if numbers.dtype.kind == "O" else np.float64(origin)))
    rough = numbers - np.float64(origin)
    wrapped = (numbers.astype(np.uint64) - np.uint64(origin % 2**64)).view(np.int64)
    return np.where(np.abs(rough) < 2**62, wrapped, rough)


def takes_arrays(function: Callable[..., Any], points: NDArray[Any]) -> bool:
    """False for a function that must be called point by point, and so at fewer points."""
    try:
        with user_code("the law"), np.errstate(all="ignore"):
            return bool(np.shape(function(points)) == points.shape)
    except InputError:
        # The calls for single points will show whether it works at all.
        return False


def called(role: str, function: Callable[..., Any], *arguments: NDArray[Any]) -> Floats:
    """A user's function at many points. Far out it may overflow, which gives NaN."""

    def guarded(*points: Any) -> Any:
        try:
            return function(*points)
        except OverflowError:
            return np.full(np.shape(points[0]), np.nan)

    with user_code(role), np.errstate(all="ignore"):
        return evaluate(role, guarded, *arguments)
