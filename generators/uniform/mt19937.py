"""The Mersenne Twister (Matsumoto and Nishimura, 1998)."""

import functools

import numpy as np

from rngcheck.generators.uniform.arithmetic import Pointer, index, u64
from rngcheck.generators.uniform.base import JumpingGenerator, Seed
from rngcheck.generators.uniform.fields import Field, Values
from rngcheck.generators.uniform.linear import jump_coefficients
from rngcheck.generators.uniform.numpy_bridge import Style

N, M = 624, 397
TWIST, UPPER, LOWER = u64(0x9908B0DF), u64(0x80000000), u64(0x7FFFFFFF)


def fill(x: Pointer, out: Pointer, n: int) -> None:
    """x[0:N] are the words of the recurrence, and x[N] counts how many have been output."""

    def twist(k: int, following: int, far: int) -> None:
        y = x[k] & UPPER | x[following] & LOWER
        x[k] = x[far] ^ y >> u64(1) ^ (y & u64(1)) * TWIST

    position, done = index(x[N]), 0
    while done < n:
        if position == N:
            for k in range(N - M):
                twist(k, k + 1, k + M)
            for k in range(N - M, N - 1):
                twist(k, k + 1, k + M - N)
            twist(N - 1, 0, M - 1)
            position = 0
        count = min(n - done, N - position)
        for i in range(count):
            y = x[position + i]
            y ^= y >> u64(11)
            y ^= y << u64(7) & u64(0x9D2C5680)
            y ^= y << u64(15) & u64(0xEFC60000)
            out[done + i] = y ^ y >> u64(18)
        position, done = position + count, done + count
    x[N] = position


class MT19937(JumpingGenerator):
    """The Mersenne Twister. One seed gives the same stream here and in numpy.random.MT19937."""

    name = "mt19937"
    _leap = 2**128

    def __init__(self, seed: Seed = None) -> None:
        fields = [Field("key", 2**32, N), Field("pos", N + 1)]
        super().__init__(seed, fill, fields, 2**32, Style.TWISTER)

    def _seeded(self) -> Values:
        # The set top bit keeps the state from being zero.
        return {"key": [int(UPPER), *self.seed_seq.generate_state(N).tolist()[1:]], "pos": N - 1}

    def _after(self, values: Values, steps: int) -> Values:
        blocks, position = divmod(values["pos"] + steps - 1, N)
        if blocks < 1:
            return {"key": values["key"], "pos": values["pos"] + steps}
        state, out = np.array([*values["key"], N], u64), np.empty(N, u64)
        # The jump starts from the next block: 31 bits of a seeded one do not obey the recurrence.
        words = np.empty((33, N), u64)
        for block in words:
            self._fill(state.ctypes.data, out.ctypes.data, N)
            block[:] = state[:N]
        key = np.zeros(N, u64)
        for shift in np.flatnonzero(jump_coefficients(_polynomial(), 2, (blocks - 1) * N)):
            key ^= words.ravel()[shift : shift + N]
        return {"key": key.tolist(), "pos": position + 1}


@functools.cache
def _polynomial() -> list[int]:
    """The characteristic polynomial, of degree 19937, by Horner's rule over the bits of TWIST."""
    polynomial = 1
    for bit in range(32):
        n, m = (N - 1, M - 1) if bit < 31 else (N, M)
        polynomial = polynomial << n ^ polynomial << m ^ int(TWIST) >> bit & 1
    return [int(digit) for digit in f"{polynomial:b}"[::-1]]
