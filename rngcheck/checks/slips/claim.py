"""The claimed law in the user's own values, with whatever is known of its parameters."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.base import HUGE_INTEGER, Floats, ScalarLaw
from rngcheck.laws.circular import Circular
from rngcheck.laws.scipy_laws import SciPyLaw
from rngcheck.laws.tables import Table
from rngcheck.precision.formats import Precision
from rngcheck.statistics.textbook.base import Cdf, Claimed
from rngcheck.statistics.textbook.pearson import quantiles
from rngcheck.wording import masked

#: Up to so many values of a discrete law are looked at one by one.
MOST_OUTCOMES = 2048
_DEFAULTS = {"loc": 0.0, "scale": 1.0}
# Values outside a table get codes of their own up to here, and then share the last.
_MOST_STRANGERS = 16
_LONGEST_LABEL = 40
# The law's bulk lies between this probability and its complement.
_BULK = 1e-7


def number(x: float, digits: int = 10) -> str:
    """Whole numbers in full, and others with at most so many digits."""
    if abs(x) < HUGE_INTEGER and (x == round(x) or abs(x) >= 10**digits):
        return str(round(x))
    return f"{x:.{digits}g}"


@dataclass(frozen=True)
class Family:
    """A distribution of SciPy's. `given` has its shapes, its loc and perhaps its scale."""

    dist: Any
    given: dict[str, float]
    #: The parameters that the user gave by name.
    named: frozenset[str]
    #: True if the CDF is a formula, and so quick at any shape.
    is_quick: bool

    @property
    def name(self) -> str:
        return str(self.dist.name)

    @property
    def shapes(self) -> list[str]:
        return [name for name in self.given if name not in _DEFAULTS]

    def below(self, changes: dict[str, float]) -> Cdf:
        """NaN where the parameters are not valid."""
        values = self.given | changes

        def cdf(x: Floats) -> Floats:
            try:
                return np.asarray(self.dist.cdf(x if "scale" in values else np.floor(x), **values))
            except (ArithmeticError, RuntimeError, ValueError):
                return np.full(np.shape(x), np.nan)

        return cdf

    def text(self, changes: dict[str, float]) -> str:
        """As `--law` takes it; nothing for a distribution of the user's own."""
        from scipy import stats

        if type(getattr(stats, self.name, None)) is not type(self.dist):
            return ""
        values = self.given | changes
        words = [number(values[name]) for name in self.shapes]
        if self.name in ("norm", "uniform") and not self.named:
            words += [number(values[name]) for name in _DEFAULTS]
        else:
            moved = (name for name, usual in _DEFAULTS.items() if values.get(name, usual) != usual)
            words += [f"{name}={number(values[name])}" for name in moved]
        return f"{self.name}({', '.join(words)})"


@dataclass(eq=False)
class Claim:
    """Labels, and numbers too long for a float, are stood for by their places in `labels`."""

    name: str
    below: Cdf
    support: tuple[float, float]
    is_discrete: bool
    precision: Precision = field(default_factory=Precision)
    family: Family | None = None
    table: Table | None = None
    labels: list[Any] = field(default_factory=list)
    #: False if it makes no sense to move or stretch the values.
    is_movable: bool = True
    is_slow: bool = False
    origin: int = 0
    #: Sorted values from which the search for a quantile starts.
    pilot: Floats = field(default_factory=lambda: np.array([0.0, 1.0]))

    @classmethod
    def of(cls, law: ScalarLaw, precision: Precision) -> "Claim":
        """`law` must have been fitted."""
        if isinstance(law, Table):
            return cls._of_table(law)
        is_movable = not (law.origin or isinstance(law, Circular))
        return cls(
            law.name,
            law.below,
            law.support,
            law.is_discrete,
            Precision() if law.is_discrete else precision,
            _family_of(law) if is_movable else None,
            is_movable=is_movable,
            is_slow=law.is_slow,
            origin=law.origin,
        )

    @classmethod
    def _of_table(cls, law: Table) -> "Claim":
        are_numbers = law.is_numeric and all(
            abs(each) < HUGE_INTEGER and not isinstance(each, bool | np.bool_)
            for each in law.outcomes
        )
        values = np.array(law.outcomes if are_numbers else range(len(law.outcomes)), float)
        return cls(
            "the table",
            staircase(values, law.probabilities),
            (float(values[0]), float(values[-1])),
            True,
            table=law,
            labels=[] if are_numbers else list(law.outcomes),
            is_movable=are_numbers,
        )

    def numbers(self, draws: NDArray[Any], codes: Floats) -> Floats:
        """What stands for each draw here, given the codes that the law has for them."""
        if self.table is None:
            return codes
        is_known, strangers = codes >= 0, draws[codes < 0]
        values = np.empty(len(codes))
        values[is_known] = self.outcomes[0][codes[is_known].astype(int)]
        if self.labels:
            items = map(tuple, strangers.tolist()) if draws.ndim > 1 else strangers.tolist()
            values[~is_known] = self._codes_of_strangers(list(items))
        else:
            values[~is_known] = [_as_float(each) for each in strangers.tolist()]
        return values

    def _codes_of_strangers(self, items: list[Any]) -> list[int]:
        size = len(self.outcomes[0])
        codes = {repr(each): size + at for at, each in enumerate(self.labels[size:])}
        for item in dict.fromkeys(items):
            if len(codes) < _MOST_STRANGERS and repr(item) not in codes:
                codes[repr(item)] = len(self.labels)
                self.labels.append(item)
        return [codes.get(repr(item), size + _MOST_STRANGERS) for item in items]

    def spell(self, x: float, digits: int = 10) -> str:
        if not self.labels:
            is_moved = self.origin and math.isfinite(x)
            return str(round(x) + self.origin) if is_moved else number(x, digits)
        if not 0 <= x < len(self.labels):
            return "another value"
        text = repr(self.labels[int(x)])
        text = text if x <= self.support[1] else masked(text)
        return text if len(text) <= _LONGEST_LABEL else f"{text[:_LONGEST_LABEL]}…"

    @cached_property
    def _quantiles(self) -> dict[float, float]:
        levels = np.array([_BULK, 0.002, 0.02, 0.25, 0.5, 0.75, 0.98, 0.998, 1 - _BULK])
        if self.table is not None:
            values, probabilities = self.outcomes
            found = values.take(np.searchsorted(np.cumsum(probabilities), levels), mode="clip")
        else:
            pilot = np.floor(self.pilot) if self.is_discrete else self.pilot
            found = quantiles(Claimed(self.below, self.is_discrete, number), levels, pilot)
        return dict(zip(levels.tolist(), found.tolist(), strict=True))

    def quantile(self, level: float) -> float:
        return self._quantiles[level]

    @cached_property
    def outcomes(self) -> tuple[Floats, Floats]:
        """The values of a discrete law's bulk with their probabilities; none if they are many."""
        if self.table is not None:
            values = range(len(self.table.outcomes)) if self.labels else self.table.outcomes
            return np.array(values, float), self.table.probabilities
        if self.is_discrete:
            low, high = self.support
            if high - low >= MOST_OUTCOMES:
                low, high = self.quantile(_BULK), self.quantile(1 - _BULK)
            if high - low < MOST_OUTCOMES:
                points = np.arange(low - 1, high + 1)
                return points[1:], np.diff(self.below(points))
        return np.zeros(0), np.zeros(0)

    @cached_property
    def is_listed(self) -> bool:
        """True if `outcomes` are all that there are."""
        values = self.outcomes[0]
        return bool(len(values)) and (values[0], values[-1]) == self.support

    @cached_property
    def is_whole(self) -> bool:
        return self.is_discrete and (self.table is None or not np.any(self.outcomes[0] % 1))

    @cached_property
    def is_even(self) -> bool:
        """True for equal probabilities on whole numbers that follow each other."""
        low, high = self.support
        if not (self.is_whole and 0 < high - low < math.inf):
            return False
        points = np.floor(np.linspace(low, high, int(min(high - low + 1, MOST_OUTCOMES))))
        return bool(np.allclose(self.below(points), (points - low + 1) / (high - low + 1), 1e-9, 0))

    @cached_property
    def moments(self) -> tuple[float, float] | None:
        """The mean and the standard deviation, if they are known and draws would show them."""
        if self.is_listed and self.is_movable:
            values, probabilities = self.outcomes
            mean = float(values @ probabilities)
            return mean, math.sqrt((values - mean) ** 2 @ probabilities)
        # Without a formula of its own, SciPy would integrate.
        if self.family and self.family.is_quick and "_stats" in vars(type(self.family.dist)):
            with warnings.catch_warnings(action="ignore"):
                mean, variance = map(float, self.family.dist.stats(**self.family.given))
            if math.isfinite(variance):
                return mean, math.sqrt(variance)
        return None


def staircase(values: Floats, weights: Floats) -> Cdf:
    """The CDF of ascending `values`, with probabilities in proportion to `weights`."""
    steps = np.concatenate([[0], np.cumsum(weights)])
    return lambda x: np.asarray(steps[np.searchsorted(values, x, "right")] / steps[-1])


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


#: SciPy's new-style distributions, as the name and the arguments of a frozen one.
_NEW_STYLE: dict[str, Callable[[Any], tuple[Any, ...]]] = {
    "Normal": lambda law: ("norm", law.mu, law.sigma),
    "StandardNormal": lambda law: ("norm", 0, 1),
    "Uniform": lambda law: ("uniform", law.a, law.b - law.a),
    "Binomial": lambda law: ("binom", law.n, law.p),
}


def _family_of(law: ScalarLaw) -> Family | None:
    known = getattr(law, "stands_for", None) or law
    if not isinstance(known, SciPyLaw) or known.on_lattice != known.is_discrete:
        return None
    if known.is_frozen:
        dist, arguments, keywords = known.law.dist, known.law.args, known.law.kwds
    elif translate := _NEW_STYLE.get(type(known.law).__name__):
        from scipy import stats

        name, *arguments = translate(known.law)
        dist, keywords = getattr(stats, name), {}
    else:
        return None
    names = [*(dist.shapes or "").replace(",", " ").split(), "loc"]
    names += [] if known.is_discrete else ["scale"]
    given = _DEFAULTS | dict(zip(names, arguments, strict=False)) | keywords
    if any(np.ndim(value) for value in given.values()):
        return None
    is_quick = known is law and not law.is_slow and law.most_values > 0
    return Family(dist, {name: float(given[name]) for name in names}, frozenset(keywords), is_quick)
