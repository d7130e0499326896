"""SplitMix64 (Steele, Lea and Flood, 2014): a counter with an odd step, then a mixing function."""

from rngcheck.generators.uniform.arithmetic import Pointer, u64
from rngcheck.generators.uniform.base import JumpingGenerator, Seed, golden_leap
from rngcheck.generators.uniform.fields import Field, Values

GAMMA = u64(0x9E3779B97F4A7C15)


def fill(state: Pointer, out: Pointer, n: int) -> None:
    x = state[0]
    for i in range(n):
        x += GAMMA
        z = (x ^ x >> u64(30)) * u64(0xBF58476D1CE4E5B9)
        z = (z ^ z >> u64(27)) * u64(0x94D049BB133111EB)
        out[i] = z ^ z >> u64(31)
    state[0] = x


class SplitMix64(JumpingGenerator):
    """The generator of Java's SplittableRandom. Each 64-bit word comes once in a period."""

    name = "splitmix64"
    _leap = golden_leap(2**64)

    def __init__(self, seed: Seed = None) -> None:
        super().__init__(seed, fill, [Field("x", 2**64)])

    def _seeded(self) -> Values:
        return {"x": self._seed_words(1)[0]}

    def _after(self, values: Values, steps: int) -> Values:
        return {"x": (values["x"] + steps * int(GAMMA)) % 2**64}
