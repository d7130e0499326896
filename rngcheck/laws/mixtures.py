"""Mixtures of laws and atoms."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, Law, ScalarLaw
from rngcheck.laws.circular import Circular
from rngcheck.laws.tables import Table


class Mixture(ScalarLaw):
    may_spike = True

    def __init__(self, weights: Floats, parts: list[ScalarLaw]) -> None:
        self.weights, self.parts = weights / weights.sum(), parts
        self.name = f"a mixture of {', '.join(part.name for part in parts)}"
        self.support = min(p.support[0] for p in parts), max(p.support[1] for p in parts)
        self.error = max(1e-15, float(self.weights @ [part.error for part in parts]))
        self.declared_error = float(self.weights @ [part.declared_error for part in parts])
        self.remarks = tuple(dict.fromkeys(text for part in parts for text in part.remarks))
        self.blur = max(part.blur for part in parts)
        self.is_discrete = all(part.is_discrete for part in parts)
        self.is_slow = any(part.is_slow for part in parts)
        self.most_values = min(part.most_values for part in parts)

    def fitted(self, pilot: Floats) -> ScalarLaw:
        return Mixture(self.weights, [part.fitted(pilot) for part in self.parts])

    def below(self, x: Floats) -> Floats:
        return np.asarray(self.weights @ [part.below(x) for part in self.parts])

    def above(self, x: Floats) -> Floats:
        return np.asarray(self.weights @ [part.above(x) for part in self.parts])

    def components(self) -> list[tuple[float, ScalarLaw]]:
        return [
            (weight * share, inner)
            for weight, part in zip(self.weights, self.parts, strict=True)
            for share, inner in part.components()
            if not inner.is_exact
        ]

    def coded(self, draws: NDArray[Any]) -> NDArray[Any]:
        is_circular = all(isinstance(part, Circular) for part in self.parts)
        return self.parts[0].coded(draws) if is_circular else super().coded(draws)


class Point(ScalarLaw):
    is_exact = True

    def __init__(self, at: float) -> None:
        self.name, self.support, self.is_discrete = f"{at:g}", (at, at), at.is_integer()

    def below(self, x: Floats) -> Floats:
        return (x >= self.support[0]).astype(float)


def mixture_of(parts: Iterable[tuple[float, Law]]) -> Mixture:
    weights: list[Any] = []
    laws: list[ScalarLaw] = []
    for weight, law in parts:
        if not isinstance(law, ScalarLaw) or (isinstance(law, Table) and not law.is_numeric):
            raise InputError(f"a mixture takes laws of single numbers, not {law.name}")
        if law.origin:
            raise InputError(f"the integers of {law.name} are too large for a mixture")
        if isinstance(law, Table):
            weights += list(weight * law.probabilities)
            laws += [Point(float(outcome)) for outcome in law.outcomes]
        else:
            weights.append(weight)
            laws.append(law)
    if not weights or not all(
        isinstance(w, numbers.Real) and 0 < float(w) < math.inf for w in weights
    ):
        raise InputError("a mixture needs pairs of a positive weight and a law")
    return Mixture(np.array(weights, float), laws)
