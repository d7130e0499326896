"""Tries a recurrence that was found on the first outputs on all that follow."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.uniform.arithmetic import affine_jump

#: A new seed shows in every window that spans it, so a few of those are enough.
_WINDOWS_PER_SEAM = 32


class Recurrence(ABC):
    """It holds for the first `held` outputs; if `is_broken`, not for the next."""

    def __init__(self, first: NDArray[Any]) -> None:
        self.held, self.is_broken = len(first), False

    def follow(self, outputs: NDArray[Any]) -> None:
        if len(outputs) and not self.is_broken:
            obeying = self._obeying(outputs)
            self.held, self.is_broken = self.held + obeying, obeying < len(outputs)

    @abstractmethod
    def _obeying(self, outputs: NDArray[Any]) -> int:
        """How many of the next outputs obey."""


class Congruence(Recurrence):
    """x → a·x + c mod m. One jump predicts the last output, which a new seed anywhere spoils."""

    def __init__(self, first: NDArray[Any], a: int, c: int, m: int) -> None:
        super().__init__(first)
        self.parameters, self.last = (a, c, m), int(first[-1])

    def _obeying(self, outputs: NDArray[Any]) -> int:
        right, wrong, tried = 0, len(outputs) + 1, len(outputs)
        while tried > right:
            if affine_jump(*self.parameters, self.last, tried) == outputs[tried - 1 :][:1].item():
                right = tried
            else:
                wrong = tried
            tried = (right + wrong) // 2
        if right:
            self.last = int(outputs[right - 1])
        return right


class XorRelation(Recurrence):
    """The outputs at `lags` xor to 0 in the bits of `mask`."""

    def __init__(self, first: NDArray[Any], lags: NDArray[Any], mask: int) -> None:
        super().__init__(first)
        self.lags, self.degree, self.mask = lags.tolist(), int(lags[-1]), np.uint64(mask)
        self.recent = first[-self.degree :].astype(np.uint64)

    def _obeying(self, outputs: NDArray[Any]) -> int:
        if outputs.dtype.kind not in "iub":
            return 0
        words = np.concatenate([self.recent, outputs.astype(np.uint64, copy=False)])
        self.recent, stride = words[-self.degree :].copy(), -(-self.degree // _WINDOWS_PER_SEAM)
        places = range((len(outputs) - 1) % stride, len(outputs), stride)
        if (odd := self._first_odd(words, places)) is None:
            return len(outputs)
        exact = self._first_odd(words, range(max(odd - self.degree, 0), odd))
        return odd if exact is None else exact

    def _first_odd(self, words: NDArray[np.uint64], places: range) -> int | None:
        total = np.zeros(len(places), np.uint64)
        for lag in self.lags:
            total ^= words[self.degree - lag :][places.start : places.stop : places.step]
        odd = np.flatnonzero(total & self.mask)
        return places[odd[0]] if len(odd) else None
