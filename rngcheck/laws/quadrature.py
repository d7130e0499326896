"""The CDF of a density, by adaptive Gauss-Legendre quadrature."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, called

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_TOLERANCE = 1e-14
_MOST_PANELS = 200_000


class Antiderivative:
    """Panels start at the `pilot` draws, which show where the mass is, and widen out from there."""

    def __init__(
        self, name: str, function: Callable[..., Any], support: tuple[float, float], pilot: Floats
    ) -> None:
        self.name, self.function = name, function
        knots = _knots(support, pilot)
        masses = self._panels(knots[:-1], knots[1:])
        doubts = self._doubts(knots[:-1], knots[1:], masses)
        for _ in range(60):
            middles = knots[:-1] / 2 + knots[1:] / 2
            rough = (
                (doubts > _TOLERANCE * masses.sum())
                & (knots[:-1] < middles)
                & (middles < knots[1:])
            )
            if not rough.any() or len(knots) > _MOST_PANELS:
                break
            knots = np.insert(knots, np.flatnonzero(rough) + 1, middles[rough])
            masses, doubts, fresh = (np.repeat(each, rough + 1) for each in (masses, doubts, rough))
            left, right = knots[:-1][fresh], knots[1:][fresh]
            masses[fresh] = self._panels(left, right)
            doubts[fresh] = self._doubts(left, right, masses[fresh])
        self.knots, self.total = knots, masses.sum()
        # What the last panels toward an infinite end hold is a guess at what lies beyond.
        beyond = sum(
            10 * m.sum()
            for m, end in zip((masses[:8], masses[-8:]), support, strict=True)
            if np.isinf(end)
        )
        if not 1000 * beyond < self.total < np.inf:
            raise InputError(f"{name} has no finite, positive integral; give its low and high")
        self.cumulative = np.concatenate([[0], np.cumsum(masses)])
        self.error = 1e-11 + float((10 * doubts.sum() + beyond) / self.total)

    def share_below(self, x: Floats) -> Floats:
        x = np.clip(x, self.knots[0], self.knots[-1])
        panel = np.searchsorted(self.knots, x, side="right") - 1
        return np.asarray(
            (self.cumulative[panel] + self._panels(self.knots[panel], x)) / self.total
        )

    def _heights(self, points: Floats) -> Floats:
        heights = called(self.name, self.function, points.ravel())
        if np.any(heights < -1e-12 * np.nanmax(np.abs(heights), initial=0)):
            raise InputError(f"{self.name} is negative at {points.flat[np.nanargmin(heights)]:.6g}")
        # Far out, x·exp(−x) and the like give ∞·0; at a pole, the value does not matter.
        return np.nan_to_num(heights, posinf=0).reshape(points.shape)

    def _panels(self, left: Floats, right: Floats) -> Floats:
        half = (right - left) / 2
        with np.errstate(all="ignore"):
            return np.asarray(
                self._heights((left + half)[:, None] + np.outer(half, _NODES)) @ _WEIGHTS * half
            )

    def _doubts(self, left: Floats, right: Floats, masses: Floats) -> Floats:
        """Against Boole's rule, whose nodes include the ends, so that no jump hides near one."""
        heights = self._heights(np.linspace(left, right, 5, axis=1))
        with np.errstate(all="ignore"):
            return np.asarray(np.abs(heights @ [7, 32, 12, 32, 7] * (right - left) / 90 - masses))


def _knots(support: tuple[float, float], pilot: Floats) -> Floats:
    inner = np.clip(pilot, *support)
    low, high = inner[0], inner[-1]
    width = max(high - low, abs(high) * 1e-9) or 1.0
    outward = width * np.concatenate([np.geomspace(1e-3, 1e4, 500), np.geomspace(1e4, 1e40, 200)])
    parts = [inner, np.linspace(low, high, 1024), low - outward, high + outward]
    if np.isfinite(support).all():
        parts.append(np.linspace(*support, 1024))
    inward = width * 0.5 ** np.arange(0, 1000)
    parts += [
        np.append(end + sign * inward, end) for end, sign in zip(support, (1, -1), strict=True)
    ]
    knots = np.unique(np.concatenate(parts))
    return np.asarray(knots[np.isfinite(knots) & (knots >= support[0]) & (knots <= support[1])])
