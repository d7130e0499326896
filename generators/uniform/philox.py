"""Philox4x64-10 (Salmon, Moraes, Dror and Shaw, 2011): ten keyed rounds applied to a counter."""

from rngcheck.generators.compiled import multiply_high
from rngcheck.generators.uniform.arithmetic import Pointer, u64
from rngcheck.generators.uniform.base import JumpingGenerator, Seed
from rngcheck.generators.uniform.fields import Field, Values

M0, M1 = u64(0xD2E7470EE14C6C93), u64(0xCA5A826395121157)
W0, W1 = u64(0x9E3779B97F4A7C15), u64(0xBB67AE8584CAA73B)
# The state array: the last block and whether it is still right, then counter, key and position.
FRESH, COUNTER, KEY, POSITION = 4, 5, 9, 11


def fill(state: Pointer, out: Pointer, n: int) -> None:
    position = state[POSITION]
    for i in range(n):
        if not state[FRESH]:
            x0, x1 = state[COUNTER], state[COUNTER + 1]
            x2, x3 = state[COUNTER + 2], state[COUNTER + 3]
            k0, k1 = state[KEY], state[KEY + 1]
            for _ in range(10):
                high0, high2 = multiply_high(M0, x0), multiply_high(M1, x2)
                x0, x1, x2, x3 = high2 ^ x1 ^ k0, M1 * x2, high0 ^ x3 ^ k1, M0 * x0
                k0, k1 = k0 + W0, k1 + W1
            state[0], state[1], state[2], state[3], state[FRESH] = x0, x1, x2, x3, 1
        out[i] = state[position]
        position = (position + u64(1)) % u64(4)
        if not position:
            state[FRESH] = 0
            for word in range(COUNTER, KEY):
                state[word] += u64(1)
                if state[word]:
                    break
    state[POSITION] = position


class Philox(JumpingGenerator):
    """A counter-based generator. One seed gives the same stream here and in numpy.random.Philox.

    The next output is word `position` of the block for `counter`. `advance` counts outputs, where
    NumPy's counts blocks of four.
    """

    name = "philox"
    _leap = 4 * 2**128

    def __init__(self, seed: Seed = None) -> None:
        fields = [Field("counter", 2**256), Field("key", 2**128), Field("position", 4)]
        super().__init__(seed, fill, fields, constants=[0] * COUNTER)

    def _seeded(self) -> Values:
        low, high = self._seed_words(2)
        return {"counter": 1, "key": high << 64 | low, "position": 0}

    def _store(self, values: Values) -> None:
        super()._store(values)
        self._memory[FRESH] = 0

    def _after(self, values: Values, steps: int) -> Values:
        blocks, position = divmod(values["position"] + steps, 4)
        return {**values, "counter": (values["counter"] + blocks) % 2**256, "position": position}
