"""The additive lagged Fibonacci generator: x[n] = x[n − j] + x[n − k] mod 2^bits."""

import numpy as np

from rngcheck.generators.uniform.arithmetic import Pointer, index
from rngcheck.generators.uniform.base import JumpingGenerator, Seed, golden_leap
from rngcheck.generators.uniform.fields import Field, Values, whole
from rngcheck.generators.uniform.linear import recurrence_jump
from rngcheck.generators.uniform.numpy_bridge import Style

# The state array: three constants, the place of x[n − k] in the ring, and the ring of k words.
OLDEST, RING = 3, 4


def fill(state: Pointer, out: Pointer, n: int) -> None:
    j, k, mask = index(state[0]), index(state[1]), state[2]
    oldest = index(state[OLDEST])
    for i in range(n):
        recent = oldest - j if oldest >= j else oldest - j + k
        out[i] = state[RING + oldest] = (state[RING + recent] + state[RING + oldest]) & mask
        oldest = oldest + 1 if oldest + 1 < k else 0
    state[OLDEST] = oldest


class LaggedFibonacci(JumpingGenerator):
    """Each output is the sum of two earlier ones.

    Parameters
    ----------
    seed : optional
        Picks the first words, one of them odd.
    lags : (int, int)
        The default is Mitchell and Moore's. glibc's random() has (3, 31) and drops the lowest bit.
    bits : int
        The width of a word, at most 64.
    """

    name = "lagged-fibonacci"

    def __init__(self, seed: Seed = None, lags: tuple[int, int] = (24, 55), bits: int = 32) -> None:
        self.lags = sorted(whole("each lag", lag, 1, 2**20) for lag in lags)
        if len(self.lags) != 2 or self.lags[0] == self.lags[1]:
            raise ValueError(f"lags must be two different numbers, not {lags!r}")
        self.bits = whole("bits", bits, 1, 64)
        long, modulus = self.lags[1], 1 << self.bits
        self._leap = golden_leap(2 ** min(long + self.bits - 1, 128))
        # The place in the ring is no part of the state: `x` always begins with the oldest word.
        constants = [*self.lags, modulus - 1, 0]
        fields = [Field("x", modulus, long)]
        super().__init__(seed, fill, fields, modulus, Style.TEXTBOOK, constants)

    def _parameters(self) -> Values:
        return {"lags": list(self.lags), "bits": self.bits}

    def _seeded(self) -> Values:
        first, *rest = (word % self.modulus for word in self._seed_words(self.lags[1]))
        return {"x": [first | 1, *rest]}

    def _values(self) -> Values:
        return {"x": np.roll(self._changing, -int(self._memory[OLDEST])).tolist()}

    def _store(self, values: Values) -> None:
        super()._store(values)
        self._memory[OLDEST] = 0

    def _after(self, values: Values, steps: int) -> Values:
        weights = [int(lag in self.lags) for lag in range(self.lags[1], 0, -1)]
        return {"x": recurrence_jump(weights, self.modulus, values["x"], steps)}
