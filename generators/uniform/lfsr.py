"""A linear feedback shift register: b[n] is the xor of b[n − t] over the taps t."""

from collections.abc import Iterable

from rngcheck.generators.compiled import popcount
from rngcheck.generators.uniform.arithmetic import Pointer, u64
from rngcheck.generators.uniform.base import JumpingGenerator, Seed, golden_leap
from rngcheck.generators.uniform.fields import Field, Values, whole
from rngcheck.generators.uniform.linear import recurrence_jump
from rngcheck.generators.uniform.numpy_bridge import Style


def fill(state: Pointer, out: Pointer, n: int) -> None:
    """Bit t − 1 of the register is b[n − t]."""
    taps, cells, register = state[0], state[1], state[2]
    for i in range(n):
        bit = popcount(register & taps) & u64(1)
        register = register << u64(1) | bit
        out[i] = bit
    state[2] = register & cells


class LFSR(JumpingGenerator):
    """A source of single bits.

    Parameters
    ----------
    seed : optional
        Picks a register that is not all zeros.
    taps : iterable of int
        Lags from 1 to 64. The default is the test pattern PRBS31, with period 2^31 − 1.
    """

    name = "lfsr"

    def __init__(self, seed: Seed = None, taps: Iterable[int] = (31, 28)) -> None:
        self.taps = sorted((whole("each tap", tap, 1, 64) for tap in taps), reverse=True)
        if not self.taps or len(set(self.taps)) < len(self.taps):
            raise ValueError(f"taps must be one or more different lags, not {self.taps}")
        self._states = 1 << self.taps[0]
        self._leap = golden_leap(self._states)
        constants = [sum(1 << tap - 1 for tap in self.taps), self._states - 1]
        super().__init__(seed, fill, [Field("register", self._states)], 2, Style.PRECISE, constants)

    def _parameters(self) -> Values:
        return {"taps": list(self.taps)}

    def _seeded(self) -> Values:
        return {"register": 1 + self._seed_below(self._states - 1)}

    def _after(self, values: Values, steps: int) -> Values:
        lags = range(self.taps[0], 0, -1)
        window = [values["register"] >> lag - 1 & 1 for lag in lags]
        window = recurrence_jump([int(lag in self.taps) for lag in lags], 2, window, steps)
        return {"register": sum(bit << lag - 1 for bit, lag in zip(window, lags, strict=True))}
