"""xoshiro256** (Blackman and Vigna, 2018): xor, shift and rotate, then two multiplications."""

from rngcheck.generators.uniform.arithmetic import Pointer, rotate_left, u64
from rngcheck.generators.uniform.base import Seed
from rngcheck.generators.uniform.fields import Field, Values
from rngcheck.generators.uniform.linear import BinaryLinearGenerator


def fill(s: Pointer, out: Pointer, n: int) -> None:
    s0, s1, s2, s3 = s[0], s[1], s[2], s[3]
    for i in range(n):
        out[i] = rotate_left(s1 * u64(5), u64(7)) * u64(9)
        s0, s1, s2, s3 = (
            s0 ^ s1 ^ s3,
            s0 ^ s1 ^ s2,
            s0 ^ s2 ^ s1 << u64(17),
            rotate_left(s1 ^ s3, u64(45)),
        )
    s[0], s[1], s[2], s[3] = s0, s1, s2, s3


class Xoshiro256StarStar(BinaryLinearGenerator):
    """xoshiro256**. The state is linear over GF(2); the multiplications hide that."""

    name = "xoshiro256**"
    _leap = 2**128

    def __init__(self, seed: Seed = None) -> None:
        super().__init__(seed, fill, [Field("s", 2**64, 4)])

    def _seeded(self) -> Values:
        return {"s": self._seed_words(4)}
