"""Turns states into single numbers whose laws are known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rngcheck.checks.sampler.plan import as_floats
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, Law, ScalarLaw
from rngcheck.laws.tables import Table
from rngcheck.laws.vectors import Reduction, VectorLaw
from rngcheck.laws.vectors.standard import Standard
from rngcheck.statistics.chains.cells import Mask

_PILOT = 512
_PAIRS_TESTED = 3
_ROWS_STUDIED, _ROWS_SEARCHED = 2**13, 2**16
# Uniforms this close to 0 or 1 are rounded, and must not become infinite normal values.
_LEAST_PROBABILITY = 1e-12


@dataclass(frozen=True)
class Quantity:
    """A number for each draw. Without a `law` it is only watched for mixing.

    `error` is how far rounding may move its CDF. It was picked from `rivals` of its kind.
    """

    label: str
    values: Floats
    law: ScalarLaw | None = None
    error: float = 0.0
    rivals: float = 1.0
    #: True for an entry of the states as the user gave them, and for a projection of coordinates.
    is_entry: bool = False
    is_projection: bool = False

    @property
    def has_units(self) -> bool:
        """True if the values are the user's own numbers, and no codes or coordinates."""
        return self.is_entry and (not self.law or (self.law.has_distances and not self.law.origin))

    def at(self, kept: Mask) -> Self:
        return replace(self, values=self.values[kept])


class _Length(ScalarLaw):
    """The law of the length of so many independent normal values."""

    support = (0.0, math.inf)

    def __init__(self, count: int) -> None:
        self.count = count

    def below(self, x: Floats) -> Floats:
        return np.asarray(special.chdtr(self.count, np.square(x)))


def quantities_of(
    states: NDArray[Any], law: Law, labels: tuple[str, ...], rng: np.random.Generator
) -> tuple[list[Quantity], Mask, str]:
    """The quantities, which states are impossible, and what is wrong with those."""
    columns = states.reshape(len(states), -1).T
    names = labels or [f"entry {at + 1}" if len(columns) > 1 else "" for at in range(len(columns))]
    if isinstance(law, VectorLaw):
        return _of_vectors(states, law, names, rng)
    if not isinstance(law, ScalarLaw):
        raise InputError("give check_chain the law itself; laws.invariant is for check_sampler")
    found, impossible = [], np.zeros(len(states), bool)
    for name, column in zip(names, columns, strict=True):
        coded = law.coded(column)
        if isinstance(law, Table):
            law.require_labels(column, coded)
        values = as_floats(coded)
        fitted = law.fitted(_pilot(values[np.isfinite(values)], law))
        found.append(Quantity(name, values, fitted, is_entry=True))
        impossible |= _is_outside(values, fitted, column.dtype)
    return found, impossible, fitted.support_fault()


def projections_of(coordinates: list[Quantity]) -> list[Quantity]:
    """Independent coordinates as normal values: their length, and the sums of the likeliest pairs.

    Each coordinate alone may be right while they depend on each other.
    """
    if len(coordinates) < 2 or any(not each.law or each.law.is_discrete for each in coordinates):
        return []
    probabilities = [each.law.below(each.values) for each in coordinates if each.law]
    normals = special.ndtri(np.clip(probabilities, _LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY))
    count, error = len(normals), max(each.error for each in coordinates)
    length, standard = _Length(count), Standard(normal=True)
    lengths = np.sqrt(np.square(normals).sum(axis=0))
    label = "the length of all coordinates, as normal values"
    projections = [Quantity(label, lengths, length, error * count, is_projection=True)]
    searched = normals[:, :: 1 + normals.shape[1] // _ROWS_SEARCHED]
    with np.errstate(all="ignore"):
        likeness = np.fmax(np.abs(np.corrcoef(searched)), np.abs(np.corrcoef(searched**2)))
    pairs = np.transpose(np.triu_indices(count, 1))
    likeliest = pairs[np.argsort(-likeness[tuple(pairs.T)], kind="stable")[:_PAIRS_TESTED]]
    for first, second in likeliest:
        label = f"{coordinates[first].label}, plus {coordinates[second].label}"
        sums = (normals[first] + normals[second]) / math.sqrt(2)
        rivals = len(pairs) / len(likeliest)
        projections.append(Quantity(label, sums, standard, 2 * error, rivals, is_projection=True))
    return projections


def _of_vectors(
    states: NDArray[Any], law: VectorLaw, names: Sequence[str], rng: np.random.Generator
) -> tuple[list[Quantity], Mask, str]:
    # The first states of a chain may be few, or far out, so the rounding is read from all along it.
    reduction = Reduction(law, states[:: -1 - len(states) // _ROWS_STUDIED])
    coordinates, impossible = reduction.coordinates(states, rng)
    if states.dtype.kind not in "biuf":
        states = np.unique(states.astype(str), return_inverse=True)[1].reshape(states.shape)
    columns = zip(names, states.T.astype(float), strict=True)
    found = [Quantity(name, column, is_entry=True) for name, column in columns]
    for at, column in enumerate(np.nan_to_num(coordinates.T)):
        found.append(
            Quantity(reduction.law.part(at), column, reduction.law.base, reduction.allowance)
        )
    return found, impossible, reduction.law.constraint


def _is_outside(values: Floats, law: ScalarLaw, dtype: np.dtype[Any]) -> Mask:
    low, high = law.support
    outside = ~np.isfinite(values)
    if law.is_discrete:
        return np.asarray(outside | (values < low) | (values > high) | (values != np.floor(values)))
    epsilon = float(np.finfo(dtype if dtype.kind == "f" else float).eps)
    allowance = (
        4 * epsilon * np.abs(np.nan_to_num(law.support, posinf=0, neginf=0)).max() + law.blur
    )
    for end, excess in ((low, low - values), (high, values - high)):
        if (excess > allowance).any() and not _is_rounded_end(end, excess[~outside]):
            outside |= excess > allowance
    return outside


def _is_rounded_end(end: float, excess: Floats) -> bool:
    """Rounding leaves one value beyond an end that is off its grid, and by less than a step."""
    last = np.unique(excess)[-8:]
    is_alone = len(last) > 2 and last[-2] < 0 and end != round(end)
    return bool(is_alone and last[-1] < np.median(np.diff(last[:-1])))


def _pilot(values: Floats, law: ScalarLaw) -> Floats:
    if not len(values):
        return np.clip([0.0, 1.0], *law.support)
    return np.sort([values.min(), *values[:: 1 + len(values) // _PILOT], values.max()])
