"""PCG64 (O'Neill, 2014): a 128-bit LCG whose state is folded and rotated into 64 bits."""

from rngcheck.generators.uniform.arithmetic import (
    Pointer,
    affine_jump,
    multiply_add_128,
    rotate_left,
    u64,
)
from rngcheck.generators.uniform.base import JumpingGenerator, Seed, golden_leap
from rngcheck.generators.uniform.fields import Field, Values

MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
A_LOW, A_HIGH = u64(MULTIPLIER % 2**64), u64(MULTIPLIER >> 64)


def fill(state: Pointer, out: Pointer, n: int) -> None:
    low, high, c_low, c_high = state[0], state[1], state[2], state[3]
    for i in range(n):
        low, high = multiply_add_128(A_LOW, A_HIGH, low, high, c_low, c_high)
        out[i] = rotate_left(high ^ low, u64(64) - (high >> u64(58)))
    state[0], state[1] = low, high


class PCG64(JumpingGenerator):
    """PCG XSL RR 128/64. One seed gives the same stream here and in numpy.random.PCG64."""

    name = "pcg64"
    _leap = golden_leap(2**128)

    def __init__(self, seed: Seed = None) -> None:
        super().__init__(seed, fill, [Field("state", 2**128), Field("inc", 2**128)])

    def _seeded(self) -> Values:
        words = self._seed_words(4)
        start, stream = words[0] << 64 | words[1], words[2] << 64 | words[3]
        increment = (2 * stream + 1) % 2**128
        return self._after({"state": start + increment, "inc": increment}, 1)

    def _after(self, values: Values, steps: int) -> Values:
        moved = affine_jump(MULTIPLIER, values["inc"], 2**128, values["state"], steps)
        return {**values, "state": moved}
