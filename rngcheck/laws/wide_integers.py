"""The uniform law on a range of integers that floats, and SciPy, cannot count exactly."""

from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.laws.base import HUGE_INTEGER, Floats, ScalarLaw


class WideUniform(ScalarLaw):
    """From `low` to `high`, both included. A narrow range far from 0 is counted from `low`."""

    is_discrete = is_smooth = is_exact = True

    def __init__(self, low: int, high: int, name: str) -> None:
        if low > high:
            raise InputError(f"the parameters of {name} are not valid")
        self.name, self.whole_ends, self.size = name, (low, high), high - low + 1
        self.low, self.high = low, high
        self.origin = low if self.size < HUGE_INTEGER else 0
        self.support = float(low - self.origin), float(high - self.origin)

    def below(self, x: Floats) -> Floats:
        return np.asarray(np.clip((np.floor(x) - self.support[0] + 1) / float(self.size), 0, 1))

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        dtype = np.int64 if self.high < 2**63 else np.uint64
        return rng.integers(self.low, self.high, n, dtype=dtype, endpoint=True)
