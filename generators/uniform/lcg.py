"""Linear congruential generators: x ← a·x + c mod m (Lehmer, 1949)."""

import math

from rngcheck.generators.uniform import lcg_wide
from rngcheck.generators.uniform.arithmetic import Pointer, affine_jump, u64
from rngcheck.generators.uniform.base import JumpingGenerator, Seed, golden_leap
from rngcheck.generators.uniform.fields import Field, Values, whole
from rngcheck.generators.uniform.numpy_bridge import Fill, Style


def fill(state: Pointer, out: Pointer, n: int) -> None:
    a, c, m, x = state[0], state[1], state[2], state[3]
    for i in range(n):
        x = (a * x + c) % m
        out[i] = x
    state[3] = x


def fill_binary(state: Pointer, out: Pointer, n: int) -> None:
    """For m = 2^k the remainder is the low k bits, and overflow does no harm."""
    a, c, m, x = state[0], state[1], state[2], state[3]
    for i in range(n):
        x = a * x + c
        out[i] = x & (m - u64(1))
    state[3] = x & (m - u64(1))


class LCG(JumpingGenerator):
    """The generator x ← a·x + c mod m, for any whole a, c and m ≥ 2.

    The outputs are x₁, x₂, …, and a double is x / m. If m exceeds 2^64, an output is the leading
    64 bits of x / m.

    Parameters
    ----------
    a, c, m : int
    seed : optional
        Picks x₀, through a SeedSequence. For c = 0 that x₀ shares no factor with m.
    x0 : int, optional
        The exact starting point, in place of a seed.
    """

    def __init__(self, a: int, c: int, m: int, seed: Seed = None, x0: int | None = None) -> None:
        self.m = whole("m", m, least=2)
        self.a, self.c = whole("a", a) % self.m, whole("c", c) % self.m
        if x0 is not None:
            if seed is not None:
                raise ValueError("give seed or x0, not both")
            x0 = whole("x0", x0) % self.m
            # So that the children of `spawn` are as repeatable as their parent.
            seed = x0
        if not hasattr(self, "name"):
            self.name = f"lcg:{self.a},{self.c},{self.m}"
        self._leap = golden_leap(self.m)
        loop, constants = _loop_for(self.a, self.c, self.m)
        fields = [Field("x", self.m)]
        super().__init__(seed, loop, fields, min(self.m, 2**64), Style.TEXTBOOK, constants)
        if x0 is not None:
            self._store({"x": x0})

    def _parameters(self) -> Values:
        return {"a": self.a, "c": self.c, "m": self.m}

    def _seeded(self) -> Values:
        x = self._seed_below(self.m)
        while self.c == 0 and math.gcd(x, self.m) != 1:
            x = (x + 1) % self.m
        return {"x": x}

    def _after(self, values: Values, steps: int) -> Values:
        return {"x": affine_jump(self.a, self.c, self.m, values["x"], steps)}


def _loop_for(a: int, c: int, m: int) -> tuple[Fill, list[int]]:
    if m & (m - 1) == 0 and m <= 2**64:
        return fill_binary, [a, c, m % 2**64]
    if max(a * (m - 1) + c, m) < 2**64:
        return fill, [a, c, m]
    return lcg_wide.loop_for(a, c, m)


class _Preset(LCG):
    _a_c_m: tuple[int, int, int]

    def __init__(self, seed: Seed = None, x0: int | None = None) -> None:
        super().__init__(*self._a_c_m, seed, x0)

    def _parameters(self) -> Values:
        return {}


class RANDU(_Preset):
    """IBM's x ← 65539·x mod 2^31. All its triples lie on 15 planes."""

    name = "randu"
    _a_c_m = (65539, 0, 2**31)


class MINSTD(_Preset):
    """Park and Miller's "minimal standard", x ← 16807·x mod 2^31 − 1."""

    name = "minstd"
    _a_c_m = (16807, 0, 2**31 - 1)


class DRand48(_Preset):
    """POSIX drand48. An output is all 48 bits; srand48(s) is x0 = (s << 16) + 0x330E."""

    name = "drand48"
    _a_c_m = (0x5DEECE66D, 11, 2**48)


class LCG64(_Preset):
    """Knuth's 64-bit generator for MMIX. An output is the whole state, weak low bits included."""

    name = "lcg64"
    _a_c_m = (6364136223846793005, 1442695040888963407, 2**64)
