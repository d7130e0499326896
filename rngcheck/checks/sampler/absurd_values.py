"""Values that the law allows, but that no uniform of 53 bits accounts for.

One uniform takes an edge value with probability 2^-53. So if a sampler is exact and that one
uniform is at an edge, a tail of mass t is reached with probability t / 2^-53 at most.
"""

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.laws.far_tails import FarTail
from rngcheck.laws.grid import Grid

_GRAIN = 2.0**-53
#: An exact sampler gets so far once in 2^53 times, even with the uniform at its edge.
ABSURD_TAIL = _GRAIN**2
# A normal tail, exp(−x²/2), gets that small at √2 times the grain's quantile. A steeper one, such
# as Gumbel's, does so just past it, where a value does no harm, so it gets the normal's ratio.
_FURTHER = 2**0.5
_PROBES = 256


class AbsurdValues:
    def __init__(self, grid: Grid) -> None:
        self.law = grid.law
        tails = (FarTail(grid, sign) for sign in (-1, 1))
        self.tails = [tail for tail in tails if not self._ends_in_reach(tail)]

    def among(self, values: Floats) -> tuple[float, bool] | None:
        """An absurd value, and whether a uniform of 0 or one raised to the least float gives it."""
        for tail in self.tails if len(values) else ():
            value = float(values.max() if tail.sign > 0 else values.min())
            nearer = tail.centre + (value - tail.centre) / _FURTHER
            if self._is_beyond(tail, value, ABSURD_TAIL) and self._is_beyond(tail, nearer, _GRAIN):
                return value, bool(tail.within_reach(np.array([value]))[0])
        return None

    def _ends_in_reach(self, tail: FarTail) -> bool:
        """Inversion turns 0 into the end of the support, whose tail is empty. That end is absurd
        only if the tail has underflowed halfway there already, as the normal's has from 77σ on."""
        halfway = self.law.support[tail.sign > 0] / 2 + tail.centre / 2
        if not np.isfinite(halfway):
            return False
        is_near = not self._is_beyond(tail, halfway, ABSURD_TAIL)
        return is_near or bool(tail.computed(np.array([halfway]))[0])

    def _is_beyond(self, tail: FarTail, value: float, mass: float) -> bool:
        """True if the law surely has less than this mass so far out."""
        point = np.array([value])
        if not np.isfinite(value) or tail.edge == len(tail.masses) or self.law.declared_error:
            return False
        if (bound := tail.probabilities(point)[0]) > tail.masses[tail.edge] or bound < mass:
            return bool(bound < mass)
        if self.law.is_exact:  # Our own sums and integrals do not go so far.
            return False
        # A tail that is computed as 1 − CDF jumps to 0, so only small positive ones are believed.
        reach = tail.inward(point)[0] - tail.centre
        shares = np.geomspace(min(2 * tail.distances[tail.edge] / abs(reach), 1), 1, _PROBES)
        masses = tail.computed(tail.centre + reach * shares)
        return bool(masses[-1] < mass and np.any((masses > 0) & (masses < mass)))
