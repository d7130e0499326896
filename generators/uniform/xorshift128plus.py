"""xorshift128+ (Vigna, 2017): two words moved by shifts and xors; the output is their sum."""

from rngcheck.generators.uniform.arithmetic import Pointer, u64
from rngcheck.generators.uniform.base import Seed
from rngcheck.generators.uniform.fields import Field, Values
from rngcheck.generators.uniform.linear import BinaryLinearGenerator


def fill(s: Pointer, out: Pointer, n: int) -> None:
    x, y = s[0], s[1]
    for i in range(n):
        out[i] = x + y
        x ^= x << u64(23)
        x, y = y, x ^ y ^ x >> u64(18) ^ y >> u64(5)
    s[0], s[1] = x, y


class Xorshift128Plus(BinaryLinearGenerator):
    """xorshift128+ with the shifts 23, 18 and 5. Its lowest bit is a shift register."""

    name = "xorshift128+"
    _leap = 2**64

    def __init__(self, seed: Seed = None) -> None:
        super().__init__(seed, fill, [Field("s", 2**64, 2)])

    def _seeded(self) -> Values:
        return {"s": self._seed_words(2)}
