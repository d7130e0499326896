"""A generator that now and then gives the uniforms that ordinary use would never meet."""

from rngcheck.generators.uniform.arithmetic import Pointer, u64
from rngcheck.generators.uniform.base import Seed, UniformGenerator
from rngcheck.generators.uniform.fields import Field, Values
from rngcheck.generators.uniform.splitmix64 import GAMMA

#: The word behind each uniform.
EDGES = {
    "0": 0,
    "the largest double below 1": 2**64 - 1,
    "2^-53, the smallest above 0": 2**11,
    "exactly 1/2": 2**63,
    "exactly 1/4": 2**62,
    "exactly 3/4": 3 * 2**62,
    "the largest double below 1/2": 2**63 - 1,
}


def fill(state: Pointer, out: Pointer, n: int) -> None:
    x = state[2]
    for i in range(n):
        x += GAMMA
        z = (x ^ x >> u64(30)) * u64(0xBF58476D1CE4E5B9)
        z = (z ^ z >> u64(27)) * u64(0x94D049BB133111EB)
        choice = (z * GAMMA) >> u64(60)
        out[i] = state[choice] if choice < u64(2) else z ^ z >> u64(31)
    state[2] = x


class Salted(UniformGenerator):
    """One word in 16 is `first` and one in 16 `second`, so that they also meet in one draw."""

    name = "salted"

    def __init__(self, seed: Seed, first: int, second: int) -> None:
        super().__init__(seed, fill, [Field("x", 2**64)], constants=[first, second])

    def _seeded(self) -> Values:
        return {"x": self._seed_words(1)[0]}
