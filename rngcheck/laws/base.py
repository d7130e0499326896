"""The protocol that every law is brought to."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError, user_code
from rngcheck.generators.samplers.inputs import evaluate

Floats = NDArray[np.float64]


class Law:
    """Anything that draws can be held against."""

    name = "the law"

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
    #: A slow CDF gets a coarse grid.
    is_slow = False
    #: True if the CDF is a sum or an integral of our own, whose `error` needs no measuring.
    is_exact = False
    #: True if `above` is computed apart from `below`.
    has_own_tail = False
    #: False if the numbers are only codes for outcomes.
    has_distances = True
    #: An error of the CDF that the user has declared; it is part of `error`.
    declared_error = 0.0

    @abstractmethod
    def below(self, x: Floats) -> Floats:
        """P(X ≤ x)."""

    def above(self, x: Floats) -> Floats:
        """P(X > x)."""
        return 1 - self.below(x)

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
        if draws.dtype.kind not in "biufO":
            raise InputError(
                f"the sampler gave {draws.dtype.name} values, but {self.name} has numbers"
            )
        return draws

    def place(self, x: float) -> str:
        """How a message names a point."""
        return f"{x:.0f}" if self.is_discrete and abs(x) < 2**53 else f"{x:.6g}"


def called(role: str, function: Callable[..., Any], *arguments: NDArray[Any]) -> Floats:
    """A user's function at many points. Far out it may overflow, which gives NaN."""

    def guarded(*points: Any) -> Any:
        try:
            return function(*points)
        except OverflowError:
            return np.full(np.shape(points[0]), np.nan)

    with user_code(role), np.errstate(all="ignore"):
        return evaluate(role, guarded, *arguments)
