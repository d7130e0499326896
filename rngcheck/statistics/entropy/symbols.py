"""A capture as the estimators read it, and how to speak of it in the user's values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

_VALUES_SPELLED = 8

#: Inside a kernel: a code as a signed 64-bit integer. `int` would leave it unsigned.
signed = cast(Callable[[Any], int], np.int64)


@dataclass(frozen=True, eq=False)
class Symbols:
    """A sequence whose values are numbered 0 to k − 1, in their own order."""

    codes: NDArray[np.uint8]
    #: The user's value of each code.
    values: NDArray[Any]
    #: "sample" or "bit".
    unit: str = "sample"

    @classmethod
    def of(cls, samples: NDArray[np.uint8], unit: str = "sample") -> Self:
        is_used = np.zeros(256, np.bool_)
        is_used[samples] = True
        code_of: NDArray[np.uint8] = (np.cumsum(is_used) - is_used).astype(np.uint8)
        return cls(code_of[samples], np.flatnonzero(is_used), unit)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def is_binary(self) -> bool:
        return len(self.values) <= 2

    def spell(self, start: int, length: int) -> str:
        """`the value 17`, `a run of 90 ones` or `the 3-sample pattern 4 0 4`."""
        stretch = self.codes[start : start + length]
        first = self.values[stretch[0]]
        if length == 1:
            return f"the value {first}"
        if (stretch == stretch[0]).all():
            names = {0: "zeros", 1: "ones"} if self.is_binary else {}
            return f"a run of {length:,} {names.get(first, f'{self.unit}s of value {first}')}"
        shown = " ".join(map(str, self.values[stretch[:_VALUES_SPELLED]]))
        more = " …" if length > _VALUES_SPELLED else ""
        return f"the {length:,}-{self.unit} pattern {shown}{more}"


def bit_string(samples: NDArray[np.uint8], bits: int) -> Symbols:
    """The lowest `bits` bits of each sample in turn, the most significant first."""
    columns = np.unpackbits(samples).reshape(-1, 8)[:, 8 - bits :]
    return Symbols.of(columns.ravel(), "bit")
