"""Wichmann and Hill's AS 183 (1982): the sum, modulo 1, of three small multiplicative LCGs."""

from rngcheck.generators.uniform.arithmetic import Pointer, u64
from rngcheck.generators.uniform.base import JumpingGenerator, Seed, golden_leap
from rngcheck.generators.uniform.fields import Field, Values
from rngcheck.generators.uniform.numpy_bridge import Style

A1, A2, A3 = u64(171), u64(172), u64(170)
M1, M2, M3 = u64(30269), u64(30307), u64(30323)
MODULUS = M1 * M2 * M3
_PARTS = {"x": (int(A1), int(M1)), "y": (int(A2), int(M2)), "z": (int(A3), int(M3))}


def fill(state: Pointer, out: Pointer, n: int) -> None:
    x, y, z = state[0], state[1], state[2]
    for i in range(n):
        x, y, z = A1 * x % M1, A2 * y % M2, A3 * z % M3
        out[i] = (x * M2 * M3 + y * M1 * M3 + z * M1 * M2) % MODULUS
    state[0], state[1], state[2] = x, y, z


class WichmannHill(JumpingGenerator):
    """An output is the numerator of x/30269 + y/30307 + z/30323 mod 1, and a double is that sum."""

    name = "wichmann-hill"
    _leap = golden_leap(int(MODULUS))

    def __init__(self, seed: Seed = None) -> None:
        fields = [Field(name, m) for name, (_, m) in _PARTS.items()]
        super().__init__(seed, fill, fields, int(MODULUS), Style.TEXTBOOK)

    def _seeded(self) -> Values:
        words = dict(zip(_PARTS, self._seed_words(3), strict=True))
        return {name: 1 + words[name] % (m - 1) for name, (_, m) in _PARTS.items()}

    def _after(self, values: Values, steps: int) -> Values:
        return {name: pow(a, steps, m) * values[name] % m for name, (a, m) in _PARTS.items()}
