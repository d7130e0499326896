"""Laws with finitely many outcomes, numbers or labels."""

import numbers
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.generators.samplers.inputs import probabilities
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.labels import meaning
from rngcheck.wording import masked

# Another spelling of an outcome is within this share of the way to the next outcome.
_NEAR = 1e-3
# What some hundreds of additions may lose, as a share of the largest outcome.
_ARITHMETIC = 2.0**-44
# From what C prints by default, to all that a double holds.
_PRINTED_DIGITS = range(6, 17)


class Table(ScalarLaw):
    """Outcomes are coded 0, 1, 2, ... (numbers in their order), and anything else −1."""

    is_discrete = is_exact = may_spike = True
    has_distances = False
    most_values = np.inf

    def __init__(self, outcomes: list[Any], weights: Any) -> None:
        try:
            shares = probabilities("the weights of a table", weights)
        except (TypeError, ValueError) as error:
            raise InputError(str(error)) from error
        if len(set(outcomes)) != len(shares) or len(outcomes) != len(shares):
            raise InputError(f"a table of {len(shares)} weights needs as many different outcomes")
        self.is_numeric = all(isinstance(each, numbers.Real | np.bool_) for each in outcomes)
        possible = np.flatnonzero(shares).tolist()
        order = sorted(possible, key=outcomes.__getitem__) if self.is_numeric else possible
        self.outcomes, self.probabilities = [outcomes[at] for at in order], shares[order]
        self.cumulative = np.concatenate([[0], np.cumsum(self.probabilities)[:-1], [1]])
        self.support = (0, len(order) - 1)
        self.name = f"a table of {len(order):,} outcomes"
        self._keys: dict[np.dtype[Any], tuple[NDArray[Any], NDArray[Any]]] = {}

    def below(self, x: Floats) -> Floats:
        return np.asarray(
            self.cumulative[np.clip(np.floor(x) + 1, 0, len(self.outcomes)).astype(int)]
        )

    def coded(self, draws: NDArray[Any]) -> NDArray[Any]:
        if self.is_numeric and draws.dtype.kind in "biuf" and draws.ndim == 1:
            return self._with_near_misses(draws, self._coded_numbers(draws))
        codes = self._codes
        items = list(map(tuple, draws.tolist())) if draws.ndim > 1 else draws.tolist()
        try:
            strange = set(items) - codes.keys()
        except TypeError as error:
            raise InputError(
                f"the sampler's values cannot be looked up in a table: {error}"
            ) from error
        if strange:
            spelt, meant = self._other_spellings
            codes = codes | {
                item: spelt.get(item, meant.get(meaning(item), -1)) for item in strange
            }
        return np.array([codes[item] for item in items], np.int64)

    @cached_property
    def _codes(self) -> dict[Any, int]:
        return {outcome: code for code, outcome in enumerate(self.outcomes)}

    @cached_property
    def _other_spellings(self) -> tuple[dict[Any, int], dict[Any, int]]:
        """Files give numbers as text and text as numbers, and so does NumPy for a mixed list."""
        spelt = {str(outcome): code for outcome, code in self._codes.items()}
        meant = {meaning(outcome): code for outcome, code in self._codes.items()}
        return spelt, meant if len(meant) == len(self.outcomes) else {}

    def _coded_numbers(self, draws: NDArray[Any]) -> NDArray[Any]:
        """The outcomes are put in the draws' type: 0.1 as a float32 is still the outcome 0.1, and
        integers are compared exactly."""
        draws = draws.astype(np.uint8) if draws.dtype.kind == "b" else draws
        if draws.dtype not in self._keys:
            self._keys[draws.dtype] = self._in_type(draws.dtype)
        keys, codes = self._keys[draws.dtype]
        if not len(codes):
            return np.full(len(draws), -1)
        at = np.searchsorted(keys, draws).clip(max=len(keys) - 1)
        return np.where(keys[at] == draws, codes[at], -1)

    def _in_type(self, dtype: np.dtype[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The outcomes that the type can hold, and their codes."""
        codes = np.arange(len(self.outcomes))
        if dtype.kind in "iu":
            least, most = np.iinfo(dtype).min, np.iinfo(dtype).max
            codes = codes[[least <= x <= most and x == int(x) for x in self.outcomes]]
        return np.array([self.outcomes[code] for code in codes.tolist()], dtype), codes

    def _with_near_misses(self, draws: NDArray[Any], codes: NDArray[Any]) -> NDArray[Any]:
        """Gives their codes to draws that are an outcome written another way."""
        missed = np.flatnonzero(codes < 0)
        if not len(missed):
            return codes
        values, places = np.unique(draws[missed].astype(float), return_inverse=True)
        keys = np.array(self.outcomes, float)
        nearest = np.searchsorted(keys[:-1] / 2 + keys[1:] / 2, values)
        size = np.abs(keys[np.isfinite(keys)]).max(initial=0)
        with np.errstate(invalid="ignore"):
            gaps = np.minimum(np.diff(keys, prepend=-np.inf), np.diff(keys, append=np.inf))
            is_meant = np.abs(values - keys[nearest]) < _NEAR * np.minimum(gaps, size)[nearest]
        for at in np.flatnonzero(is_meant):
            is_meant[at] = _spells(float(values[at]), float(keys[nearest[at]]), size)
        codes[missed] = np.where(is_meant, nearest, -1)[places]
        return codes

    def remarks_on(self, draws: NDArray[Any], codes: NDArray[Any]) -> Iterator[str]:
        """Says so if a number was taken for an outcome that it does not equal."""
        if self.is_numeric and draws.dtype.kind in "biuf" and draws.ndim == 1:
            for at in np.flatnonzero(codes != self._coded_numbers(draws))[:1]:
                yield f"values such as {draws[at]} were read as the outcome {self.place(codes[at])}"

    def require_labels(self, draws: NDArray[Any], codes: NDArray[Any]) -> None:
        """If no label at all is in the table, the two are spelled in different ways."""
        are_numbers = self.is_numeric and draws.dtype.kind not in "US"
        if not are_numbers and codes.max() < 0:
            first = masked(repr(draws[:1].tolist()[0]))
            raise InputError(
                f"no value is in the table: the first is {first:.40}, "
                f"and the table has {', '.join(map(repr, self.outcomes[:6])):.120}"
            )

    def support_fault(self) -> str:
        return "is not in the table"

    def place(self, x: float) -> str:
        return repr(self.outcomes[int(np.clip(x, *self.support))])

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return np.array(self.outcomes)[rng.choice(len(self.outcomes), n, p=self.probabilities)]


def _spells(value: float, outcome: float, size: float) -> bool:
    """True if the value is the outcome after arithmetic on numbers of this size, a stay in
    float32, or printing. Whole numbers are exact."""
    is_computed = abs(value - outcome) <= _ARITHMETIC * size
    if outcome.is_integer():
        return is_computed and not value.is_integer()
    printed = (f"{outcome:.{digits}{form}}" for digits in _PRINTED_DIGITS for form in "fg")
    return is_computed or value == float(np.float32(outcome)) or value in map(float, printed)


def is_series(weights: Any) -> bool:
    return hasattr(weights, "to_dict") and hasattr(weights, "index") and np.ndim(weights) == 1


def table(weights: Mapping[Any, float] | Any, values: Any = None) -> Table:
    """Outcomes with probabilities in proportion to `weights`.

    Give a dict or a pandas Series from outcome to weight, or a list of weights for `values`
    (0, 1, 2, ... by default).
    """
    if isinstance(weights, Mapping):
        return Table(list(weights), list(weights.values()))
    if values is None and is_series(weights):
        values = weights.index
    outcomes = range(np.size(weights)) if values is None else values
    return Table(list(outcomes.tolist() if hasattr(outcomes, "tolist") else outcomes), weights)
