"""A law that PyTorch's transforms have moved, known through the CDF of the law before them."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rngcheck.errors import InputError, user_code
from rngcheck.laws.base import Floats, ScalarLaw


def at_member(function: Callable[[Any], Any], x: Any, shape: Sequence[int], at: int) -> Floats:
    """A function of whole batches at the points x, for the member with the flat index `at`."""
    import torch

    points = torch.tensor(x, dtype=torch.float64).reshape(-1, *(1 for _ in shape))
    found = function(points.expand(-1, *shape))[:, *np.unravel_index(at, shape)]
    return np.asarray(found.numpy(force=True), float).reshape(np.shape(x))


def transforms_of(law: Any) -> list[Any]:
    """Its transforms one by one. Each must map single numbers one to one."""
    transforms = [each for transform in law.transforms for each in _parts(transform)]
    for each in transforms:
        # An affine map may only be declared to act on vectors.
        is_elementwise = not each.domain.event_dim or type(each).__name__ == "AffineTransform"
        if not (each.bijective and is_elementwise):
            raise _refusal(f"{type(each).__name__} does not map single numbers one to one")
    return transforms


def _parts(transform: Any) -> list[Any]:
    if type(transform).__name__ == "IndependentTransform":
        return _parts(transform.base_transform)
    if type(transform).__name__ == "ComposeTransform":
        return [each for part in transform.parts for each in _parts(part)]
    return [transform]


def _refusal(cause: str) -> InputError:
    return InputError(
        f"there is no exact law for this transformed distribution, as {cause}; compare with a "
        "sampler that you trust, through laws.like"
    )


class Transformed(ScalarLaw):
    """Member `at` of a batch. The transforms are monotone, so a tail stays a tail."""

    def __init__(
        self, base: ScalarLaw, transforms: list[Any], shape: Sequence[int], at: int
    ) -> None:
        self.base, self.transforms, self.shape, self.at = base, transforms, shape, at
        self.name, self.error = f"a transformed {base.name}", base.error
        self.has_own_tail = base.has_own_tail
        ends = np.array(base.support)
        for each in transforms:
            low = getattr(each.domain, "lower_bound", -np.inf)
            if isinstance(low, float) and ends.min() < low:
                raise _refusal(f"{type(each).__name__} gets values below {low:g}")
            ends = self._mapped(each, ends)
        if np.isnan(ends).any() or ends[0] == ends[1]:
            raise _refusal("its range is unknown")
        self.support, self.is_rising = (float(ends.min()), float(ends.max())), ends[0] < ends[1]

    def _mapped(self, transform: Any, x: Floats) -> Floats:
        with user_code(f"the law's {type(transform).__name__}"):
            return at_member(transform, x, self.shape, self.at)

    def _origins(self, x: Floats) -> Floats:
        """The points of the base law that are mapped to x."""
        low, high = self.support
        first, last = (-np.inf, np.inf) if self.is_rising else (np.inf, -np.inf)
        origins, is_inside = np.where(x <= low, first, last), (x > low) & (x < high)
        points = x[is_inside]
        for each in reversed(self.transforms):
            points = self._mapped(each.inv, points)
        origins[is_inside] = points
        return origins

    def fitted(self, pilot: Floats) -> ScalarLaw:
        law, origins = copy.copy(self), self._origins(pilot)
        finite = np.sort(origins[np.isfinite(origins)])
        law.base = self.base.fitted(finite if len(finite) else np.clip([0, 1], *self.base.support))
        law.error = law.base.error
        return law

    def below(self, x: Floats) -> Floats:
        return (self.base.below if self.is_rising else self.base.above)(self._origins(x))

    def above(self, x: Floats) -> Floats:
        return (self.base.above if self.is_rising else self.base.below)(self._origins(x))
