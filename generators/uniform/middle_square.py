"""Von Neumann's middle-square method (1949): square a number and keep the middle digits."""

from rngcheck.generators.uniform.arithmetic import Pointer, u64
from rngcheck.generators.uniform.base import Seed, UniformGenerator
from rngcheck.generators.uniform.fields import Field, Values, whole
from rngcheck.generators.uniform.numpy_bridge import Style


def fill(state: Pointer, out: Pointer, n: int) -> None:
    """x ← ⌊x² / h⌋ mod h², for h = 10^(digits/2). Squaring by halves keeps within 64 bits."""
    h, x = state[0], state[1]
    for i in range(n):
        high, low = x // h, x % h
        x = (high * high % h * h + u64(2) * high * low + low * low // h) % (h * h)
        out[i] = x
    state[1] = x


class MiddleSquare(UniformGenerator):
    """The first pseudo-random generator. It soon falls into a short cycle, often at zero.

    Parameters
    ----------
    seed : optional
    digits : int
        An even number of decimal digits, at most 18.
    x0 : int, optional
        The exact starting point, in place of a seed.
    """

    name = "middle-square"

    def __init__(self, seed: Seed = None, digits: int = 10, x0: int | None = None) -> None:
        self.digits = whole("digits", digits, 2, 18)
        if self.digits % 2:
            raise ValueError(f"digits must be even, not {digits}")
        half = 10 ** (self.digits // 2)
        if x0 is not None:
            if seed is not None:
                raise ValueError("give seed or x0, not both")
            seed = whole("x0", x0, 0, half**2 - 1)
        super().__init__(seed, fill, [Field("x", half**2)], half**2, Style.TEXTBOOK, [half])
        if x0 is not None:
            self._store({"x": x0})

    def _parameters(self) -> Values:
        return {"digits": self.digits}

    def _seeded(self) -> Values:
        return {"x": self._seed_below(self.modulus)}
