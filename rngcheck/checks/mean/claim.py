"""From the arguments of check_mean to a claim on each entry."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.checks.mean.labels import by_label, listed
from rngcheck.errors import InputError
from rngcheck.sources.draws.tensors import as_array
from rngcheck.statistics.means.claim import Claim, span
from rngcheck.tails import Floats


@dataclass(frozen=True)
class Stated:
    """The four limits of a `Claim`, each of one `shape`, before an observation has been seen."""

    limits: tuple[Floats, ...]
    #: Of all the parts that were given by label.
    labels: tuple[Hashable, ...] = ()

    @classmethod
    def of(cls, expected: Any, within: Any, at_least: Any, at_most: Any, range: Any) -> "Stated":
        floor, ceiling = _ends(range)
        parts = (expected, within, at_least, at_most, floor, ceiling)
        labels = tuple({label: None for each in parts for label in by_label(each) or ()})
        if (means := by_label(expected)) and (lacking := [x for x in labels if x not in means]):
            raise InputError(f"expected has no entry {listed(lacking)}")
        expected, within, at_least, at_most, floor, ceiling = (
            _in_order(each, labels, default)
            for each, default in zip(parts, (np.nan, 0, *(-np.inf, np.inf) * 2), strict=True)
        )
        bias = _numbers("within", within, 0)
        if (expected is None) == (at_least is None and at_most is None):
            raise InputError(
                "give either the expected mean, or at_least and at_most, or one of these"
            )
        if (bias < 0).any() or (expected is None and bias.any()):
            raise InputError("within is the bias allowed around expected, and must be at least 0")
        given = (
            _numbers(
                "at_least" if expected is None else "expected", _either(expected, at_least), -np.inf
            ),
            _numbers(
                "at_most" if expected is None else "expected", _either(expected, at_most), np.inf
            ),
            bias,
            _numbers("range", floor, -np.inf),
            _numbers("range", ceiling, np.inf),
        )
        try:
            low, high, bias, floor, ceiling = np.broadcast_arrays(*given)
        except ValueError:
            shapes = " and ".join(dict.fromkeys(str(each.shape) for each in given if each.ndim))
            raise InputError(f"the parts of the claim have the shapes {shapes}") from None
        if np.isposinf(low).any() or np.isneginf(high).any() or not low.size:
            raise InputError("the claim must name a finite mean")
        stated = cls((low - bias, high + bias, floor, ceiling), labels)
        _refuse_contradiction(stated.on(low.shape, False, labels), "")
        return stated

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.limits[0].shape)

    @property
    def has_range_beyond_booleans(self) -> bool:
        """Then a first False is just a 0, as from `wins and prize`."""
        ends = np.array(self.limits[2:])
        return bool((np.isfinite(ends) & ((ends < 0) | (ends > 1))).any())

    @property
    def fits_booleans(self) -> bool:
        return bool(((self.limits[0] <= 1) & (self.limits[1] >= 0)).all())

    def on(self, shape: tuple[int, ...], are_booleans: bool, labels: tuple[Hashable, ...]) -> Claim:
        """For observations of this `shape`."""
        limits = [each.reshape(()) if each.size == 1 else each for each in self.limits]
        try:
            low, high, floor, ceiling = (np.broadcast_to(each, shape).ravel() for each in limits)
        except ValueError:
            got = f"has the shape {shape}" if shape else "is one number"
            raise InputError(f"an observation {got}, but the claim has {self.shape}") from None
        if not are_booleans:
            return Claim(low, high, floor, ceiling, shape, labels)
        claim = Claim(low, high, np.maximum(floor, 0), np.minimum(ceiling, 1), shape, labels)
        _refuse_contradiction(claim, ", as they are booleans")
        return claim


def _either(first: Any, second: Any) -> Any:
    return second if first is None else first


def _ends(range: Any) -> tuple[Any, Any]:
    """A pair, or a pair for each label."""
    try:
        if not isinstance(range, Mapping):
            floor, ceiling = (None, None) if range is None else range
            return floor, ceiling
        floors = {label: floor for label, (floor, _) in range.items()}
        return floors, {label: ceiling for label, (_, ceiling) in range.items()}
    except (TypeError, ValueError):
        raise InputError(f"range must be a pair (least, greatest), not {range!r:.40}") from None


def _in_order(part: Any, labels: tuple[Hashable, ...], default: float) -> Any:
    """A part says nothing of a label that it lacks."""
    entries = by_label(part)
    if labels and entries is None and np.ndim(part):
        raise InputError("give every part of the claim by label, or as one number for all entries")
    if entries is None:
        return part
    values = [_either(entries.get(label), default) for label in labels]
    if any(map(np.ndim, values)):
        raise InputError("a claim needs one number under each label; for an array, give no labels")
    return values


def _numbers(name: str, given: Any, default: float) -> Floats:
    values = as_array(_either(given, default))
    try:
        floats = values.astype(float) if values.dtype.kind in "biufO" else None
    except (TypeError, ValueError, OverflowError):
        floats = None
    if floats is None or np.isnan(floats).any():
        raise InputError(f"{name} must be a number or an array of numbers, not {given!r:.40}")
    return floats


def _refuse_contradiction(claim: Claim, reason: str) -> None:
    if (wrong := claim.low > claim.high).any():
        raise InputError(f"at_least is above at_most{claim.of(int(wrong.argmax()))}")
    if (claim.floor > claim.ceiling).any():
        raise InputError("the range must go from the least value to the greatest")
    if (wrong := (claim.low > claim.ceiling) | (claim.high < claim.floor)).any():
        at = int(wrong.argmax())
        raise InputError(
            f"the mean{claim.of(at)} cannot be {claim.in_words(at)} if the values are "
            f"{span(claim.floor[at], claim.ceiling[at])}{reason}"
        )
