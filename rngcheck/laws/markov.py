"""The claim that a Markov kernel leaves a law invariant."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.laws.base import Law
from rngcheck.laws.coercion import as_law


class Invariant(Law):
    """Chains that start from exact draws of `target` must still have that law, with no burn-in."""

    def __init__(self, target: Law, steps: int, start: Callable[..., Any] | None) -> None:
        self.target, self.steps, self.start = target, steps, start or target.sample
        self.name = target.name

    def sampler(self, kernel: Any) -> Callable[[np.random.Generator, int], Any]:
        if not callable(kernel):
            raise InputError("with laws.invariant, give a function kernel(rng, states)")

        def run_chains(rng: np.random.Generator, n: int) -> Any:
            states = np.asarray(self.start(rng, n))
            for _ in range(self.steps):
                states = kernel(rng, states)
            return states

        return run_chains

    def moves(self, kernel: Any, rng: np.random.Generator) -> bool:
        """Standing still keeps every law, so it proves nothing."""
        states = np.asarray(self.start(rng, 4096))
        return not np.array_equal(kernel(rng, states.copy()), states)


def invariant(law: Any, steps: int = 5, start: Callable[..., Any] | None = None) -> Invariant:
    """For a sampler ``kernel(rng, states)`` that moves each of many chains by one step.

    ``start(rng, n)`` gives exact draws of `law`, if it cannot draw them itself.
    """

    if not isinstance(steps, int) or steps < 1:
        raise InputError(f"steps must be a whole number of at least 1, not {steps!r}")
    return Invariant(as_law(law), steps, start)
