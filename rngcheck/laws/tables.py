"""Laws with finitely many outcomes, numbers or labels."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.generators.samplers.inputs import probabilities
from rngcheck.laws.base import Floats, ScalarLaw


class Table(ScalarLaw):
    """Outcomes are coded 0, 1, 2, ... (numbers in their order), and anything else −1."""

    is_discrete = is_exact = True
    has_distances = False

    def __init__(self, outcomes: list[Any], weights: Any) -> None:
        try:
            chances = probabilities("the weights of a table", weights)
        except (TypeError, ValueError) as error:
            raise InputError(str(error)) from error
        if len(set(outcomes)) != len(chances) or len(outcomes) != len(chances):
            raise InputError(f"a table of {len(chances)} weights needs as many different outcomes")
        self.is_numeric = all(isinstance(each, numbers.Real) for each in outcomes)
        possible = np.flatnonzero(chances).tolist()
        order = sorted(possible, key=outcomes.__getitem__) if self.is_numeric else possible
        self.outcomes, self.chances = [outcomes[at] for at in order], chances[order]
        self.cumulative = np.concatenate([[0], np.cumsum(self.chances)[:-1], [1]])
        self.support = (0, len(order) - 1)
        self.name = f"a table of {len(order):,} outcomes"

    def below(self, x: Floats) -> Floats:
        return np.asarray(
            self.cumulative[np.clip(np.floor(x) + 1, 0, len(self.outcomes)).astype(int)]
        )

    def coded(self, draws: NDArray[Any]) -> NDArray[Any]:
        if self.is_numeric and draws.dtype.kind in "biuf":
            keys = np.array(self.outcomes)
            # 0.1 as a float32 is still the outcome 0.1.
            keys = keys.astype(draws.dtype) if draws.dtype.kind == "f" else keys
            at = np.searchsorted(keys, draws).clip(max=len(keys) - 1)
            return np.where(keys[at] == draws, at, -1)
        codes = {outcome: code for code, outcome in enumerate(self.outcomes)}
        if draws.dtype.kind == "U":
            # NumPy turns the numbers in a mixed list into text.
            codes = {str(outcome): code for outcome, code in codes.items()} | codes
        items = map(tuple, draws.tolist()) if draws.ndim > 1 else draws.tolist()
        try:
            return np.array([codes.get(item, -1) for item in items])
        except TypeError as error:
            raise InputError(
                f"the sampler's values cannot be looked up in a table: {error}"
            ) from error

    def place(self, x: float) -> str:
        return repr(self.outcomes[int(np.clip(x, *self.support))])

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return np.array(self.outcomes)[rng.choice(len(self.outcomes), n, p=self.chances)]


def table(weights: Mapping[Any, float] | Any, values: Any = None) -> Table:
    """Outcomes with chances in proportion to `weights`.

    Give a dict from outcome to weight, or a list of weights for `values` (0, 1, 2, ... by default).
    """
    if isinstance(weights, Mapping):
        return Table(list(weights), list(weights.values()))
    outcomes = range(np.size(weights)) if values is None else values
    return Table(list(outcomes.tolist() if hasattr(outcomes, "tolist") else outcomes), weights)
