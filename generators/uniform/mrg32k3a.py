"""MRG32k3a (L'Ecuyer, 1999): the difference of two recurrences of order 3."""

import numpy as np

from rngcheck.generators.uniform.arithmetic import Pointer
from rngcheck.generators.uniform.base import JumpingGenerator, Seed
from rngcheck.generators.uniform.fields import Field, Values
from rngcheck.generators.uniform.linear import recurrence_jump
from rngcheck.generators.uniform.numpy_bridge import Style

M1, A12, A13 = 2**32 - 209, 1403580, -810728
M2, A21, A23 = 2**32 - 22853, 527612, -1370589


def fill(state: Pointer, out: Pointer, n: int) -> None:
    x3, x2, x1 = np.int64(state[0]), np.int64(state[1]), np.int64(state[2])
    y3, y2, y1 = np.int64(state[3]), np.int64(state[4]), np.int64(state[5])
    for i in range(n):
        x3, x2, x1 = x2, x1, (A12 * x2 + A13 * x3) % M1
        y3, y2, y1 = y2, y1, (A21 * y1 + A23 * y3) % M2
        out[i] = x1 - y1 + M1 * (x1 < y1)
    state[0], state[1], state[2], state[3], state[4], state[5] = x3, x2, x1, y3, y2, y1


class MRG32k3a(JumpingGenerator):
    """A combined multiple recursive generator. `jumped` gives the next of L'Ecuyer's streams."""

    name = "mrg32k3a"
    _leap = 2**127

    def __init__(self, seed: Seed = None) -> None:
        super().__init__(seed, fill, [Field("x", M1, 3), Field("y", M2, 3)], M1, Style.PRECISE)

    def _seeded(self) -> Values:
        positive = [1 + word % (M2 - 1) for word in self._seed_words(6)]
        return {"x": positive[:3], "y": positive[3:]}

    def _after(self, values: Values, steps: int) -> Values:
        return {
            "x": recurrence_jump([A13, A12, 0], M1, values["x"], steps),
            "y": recurrence_jump([A23, 0, A21], M2, values["y"], steps),
        }
