"""Exact draws of a kernel's target: the user's, the law's own, or by inversion of its CDF."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngcheck.checks.sampler.kernel_calls import Rows
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.markov import Invariant
from rngcheck.laws.quantiles import quantiles_of
from rngcheck.laws.reference import Reference
from rngcheck.sources.draws.opening import open_sampler

# A CDF that is off by more would give starts whose drift a long run could see.
_MOST_ERROR = 1e-9
# A law is first looked for at these distances from 0 and from the ends of its support.
_DISTANCES = 2.0 ** np.arange(-20, 20, 1 / 8)
# The ends of the search are the first of these powers of two that the law does not reach.
_REACHES = 2.0 ** np.arange(0, 1000, 4)
_PILOT = 512
# Sums that should come to 1 miss it by a few roundings.
_NOTHING = 1e-14


def _drawn_by(source: Any) -> Callable[..., Rows]:
    return replace(open_sampler(source, role="start"), keeps_axes=True).draw


def starts_for(claimed: Invariant, rng: np.random.Generator) -> Callable[..., Rows]:
    target = claimed.target
    if claimed.start is not None:
        return _drawn_by(claimed.start)
    if isinstance(target, Reference) and (callable(target.source) or hasattr(target.source, "rvs")):
        return open_sampler(target.source, role="the prior").draw
    try:
        _drawn_by(target.sample)(rng, 2)
    except InputError as error:
        if isinstance(target, ScalarLaw) and (inversion := _inversion(target)):
            return inversion
        if claimed.simulator is None:
            raise
        raise InputError(
            f"cannot draw from {target.name}; give a function prior(rng, n)"
        ) from error
    return _drawn_by(target.sample)


@dataclass(frozen=True)
class _Inversion:
    """The law lies from `low` to `high`."""

    law: ScalarLaw
    low: float
    high: float

    def __call__(self, rng: np.random.Generator, n: int, position: int | None = None) -> Rows:
        values = self.quantiles(rng.random(n))
        return np.rint(values).astype(np.int64) if self.law.is_discrete else values

    def quantiles(self, levels: Floats) -> Floats:
        """The least floats whose CDF exceeds these levels."""
        return quantiles_of(self.law, np.nextafter(levels, 1), (self.low, self.high))


def _inversion(law: ScalarLaw) -> _Inversion | None:
    """None if the CDF is too rough, or is not known over the whole law."""
    centres = np.unique(np.nan_to_num([0, *law.support], posinf=0, neginf=0))
    points = np.add.outer(centres, [*_DISTANCES, *-_DISTANCES]).ravel()
    points = np.rint(points) if law.is_discrete else points
    pilot = np.unique(points.clip(*law.support))
    first = _between_its_ends(law.fitted(pilot))
    if first is None or law.origin:
        return None
    # Its own quantiles now show the integration where to look closely.
    found = _between_its_ends(law.fitted(first.quantiles((np.arange(_PILOT) + 0.5) / _PILOT)))
    return found if found and found.law.error <= _MOST_ERROR else None


def _between_its_ends(law: ScalarLaw) -> _Inversion | None:
    ends = []
    for side, end in zip((-1, 1), law.support, strict=True):
        for point in (side * _REACHES).clip(*law.support):
            with np.errstate(all="ignore"):
                beyond = (law.below if side < 0 else law.above)(np.array([point]))[0]
            if beyond <= _NOTHING or (point == end and side < 0):
                ends.append(float(point))
                break
    return _Inversion(law, *ends) if len(ends) == 2 else None
