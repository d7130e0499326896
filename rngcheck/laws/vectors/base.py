"""What a law of vectors is: a map from its rows to independent uniforms."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.generators.samplers.inputs import count
from rngcheck.laws.base import Floats, Law
from rngcheck.laws.vectors.standard import Standard
from rngcheck.precision.rows import Rounding

Mask = NDArray[np.bool_]
#: The least and the greatest that some numbers may have been before rounding.
Span = tuple[Floats, Floats]

#: A row that goes this far out counts as impossible: no run is long enough to meet one.
FAR_SIGMAS, FAR_PROBABILITY = 10.0, 1e-23


@dataclass(frozen=True, eq=False)
class Reduced:
    """For each row and part, the uniform of the unrounded row lies between `low` and `high`.

    A discrete law smears each step of its CDF at random, so that its two ends are the same. It
    also names each row's outcome by whole numbers, and gives the logarithm of its probability.
    A continuous one need not: its spans bound that chance, unless they are smeared too.

    `misses` says by how much a row misses the constraint, if that is all that makes it impossible
    and the law has `lapses` of that kind. It is 0 for other rows.
    """

    low: Floats
    high: Floats
    impossible: Mask
    outcomes: NDArray[np.int64] | None = None
    log_probabilities: Floats | None = None
    misses: Floats | None = None

    @property
    def middle(self) -> Floats:
        return self.low if self.low is self.high else (self.low + self.high) / 2


@dataclass(frozen=True)
class Lapses:
    """How sound samplers miss a constraint by more than rounding: by more than s in a share
    (scale / s)^power of the rows at most. `fault` and `cause` are for messages."""

    fault: str
    cause: str
    scale: float
    power: float

    def rate(self, sizes: Floats) -> Floats:
        return np.asarray((self.scale / sizes) ** self.power)


class VectorLaw(Law, ABC):
    #: The numbers in a draw, and the uniforms, or parts, that they are mapped to.
    dimension: int
    width: int
    #: What is wrong with a row that `reduce` marks.
    constraint = "is not possible"
    #: What a message calls a part.
    noun = "coordinate"
    is_discrete = False
    #: True if `log_probabilities` are the probabilities themselves and not just upper bounds.
    knows_probabilities = False
    #: True if the last part of a continuous law is a sign, smeared at random.
    ends_in_sign = False
    #: How far off the computed uniforms may be.
    error = 0.0
    #: The most mass that the map cannot tell apart, however finely the rows are written.
    resolution = 0.0
    rounding = Rounding()
    base = Standard(normal=False)
    #: What `fitted` inferred or left untested, in words.
    notes: tuple[str, ...] = ()

    @abstractmethod
    def reduce(self, rows: NDArray[Any], rng: np.random.Generator) -> Reduced:
        """The uniforms of finite rows. NaN stands for an end that is unknown."""

    @property
    def lapses(self) -> Lapses | None:
        return None

    def part(self, index: int) -> str:
        """How a message names a part."""
        return f"coordinate {index + 1}{' given the earlier ones' if index else ''}"

    def place(self, level: float) -> str:
        """How a message names the point below which a part has the probability `level`."""
        return f"its {level:.12g} quantile" if level > 0.999 else f"its {level:.4g} quantile"

    def rows(self, draws: NDArray[Any]) -> NDArray[Any]:
        """Draws as rows. A matrix is read row by row, and a complex number as a pair."""
        return self._sized(real_rows(draws), draws)

    def fitted(self, first: NDArray[Any], rounding: Rounding) -> Self:
        """A copy that knows how these first rows are written."""
        law = copy.copy(self)
        law.rounding = rounding
        return law

    def _sized(self, rows: NDArray[Any], draws: NDArray[Any]) -> NDArray[Any]:
        if rows.shape[1] != self.dimension:
            pairs = " (a complex number counts as two)" if draws.dtype.kind == "c" else ""
            raise InputError(
                f"each draw must have {self.dimension:,} entries{pairs}, "
                f"not shape {draws.shape[1:]}"
            )
        return rows


def joined(*spans: Span) -> Span:
    """The parts of several spans side by side."""
    lows, highs = zip(*spans, strict=True)
    return np.column_stack(lows), np.column_stack(highs)


def row_sums(values: Floats) -> Floats:
    """For short rows, several times as fast as `sum`."""
    return np.asarray(np.einsum("ij->i", values))


def in_every_column(holds: Mask) -> Mask:
    """As `all` along each row, which is slow for short rows."""
    return np.ones(len(holds), bool) if holds.all() else np.asarray(holds.all(axis=1))


def sizes(values: Floats, errors: Floats) -> Span:
    """What the absolute values may have been."""
    return np.maximum(np.abs(values) - errors, 0), np.abs(values) + errors


def whole(name: str, value: Any, least: int) -> int:
    try:
        return count(name, value, least)
    except ValueError as error:
        raise InputError(str(error)) from None


def numbers(name: str, value: Any, axes: int, *, positive: bool = False) -> Floats:
    """A parameter as finite numbers with so many axes; missing axes are added."""
    try:
        array = np.array(
            value.tolist() if hasattr(value, "requires_grad") else value, float, ndmin=axes
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be made of numbers: {error}") from error
    if array.ndim != axes or not array.size:
        form = ("a single number", "a flat list of numbers", "a matrix")[axes]
        raise InputError(f"{name} must be {form}, not of shape {array.shape}")
    if not np.isfinite(array).all() or (positive and array.min() <= 0):
        raise InputError(f"{name} must be finite{' and positive' if positive else ''}")
    return array


def real_rows(draws: NDArray[Any]) -> NDArray[Any]:
    """A row of real numbers for each draw, as floats of their own width or as doubles."""
    rows = draws.reshape(len(draws), int(np.prod(draws.shape[1:])))
    if rows.dtype.kind == "c":
        return np.ascontiguousarray(rows).view(rows.real.dtype)
    if rows.dtype.kind == "f":
        return rows
    is_odd = rows.dtype.kind == "O" and any(
        each is None or isinstance(each, str | bytes) for each in rows.flat
    )
    try:
        if is_odd or rows.dtype.kind not in "biuO":
            raise TypeError
        return rows.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the draws must be numbers, not {rows[0].tolist()!r:.70}") from None
