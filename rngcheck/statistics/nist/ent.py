"""The five figures that John Walker's `ent` prints for a file of bytes."""

from typing import Any

import numpy as np
from scipy import special

from rngcheck.statistics.nist.sequence import Bytes

_RADIUS = 2**24 - 1


class Ent:
    def __init__(self) -> None:
        self.counts = np.zeros(256, np.int64)
        self.products = self.inside = self.points = self.first = self.last = 0
        self.unused = np.empty(0, np.uint8)

    def update(self, data: Bytes) -> None:
        for start in range(0, len(data), 2**20):
            self._take(data[start : start + 2**20])

    def _take(self, data: Bytes) -> None:
        wide = data.astype(np.int64)
        self.first = self.first if self.counts.any() else int(data[0])
        self.counts += np.bincount(wide, minlength=256)
        self.products += int(wide[:-1] @ wide[1:]) + self.last * int(data[0])
        self.last = int(data[-1])
        joined = np.concatenate([self.unused, wide])
        whole = len(joined) // 6 * 6
        x, y = (joined[:whole].reshape(-1, 2, 3) @ [2**16, 2**8, 1]).T
        self.inside += int(np.count_nonzero(x * x + y * y <= _RADIUS**2))
        self.points, self.unused = self.points + len(x), joined[whole:]

    def figures(self) -> dict[str, Any]:
        """The serial correlation joins the last byte to the first; constant data has none."""
        n, values = int(self.counts.sum()), np.arange(256)
        total, squares = int(self.counts @ values), int(self.counts @ values**2)
        chi_square = float(((self.counts - n / 256) ** 2).sum() / (n / 256))
        spread = n * squares - total**2
        return {
            "entropy": float(special.entr(self.counts / n).sum() / np.log(2)),
            "chi_square": chi_square,
            "chi_square_p": float(special.chdtrc(255, chi_square)),
            "mean": total / n,
            "monte_carlo_pi": 4 * self.inside / self.points if self.points else None,
            "serial_correlation": (n * (self.products + self.last * self.first) - total**2) / spread
            if spread
            else None,
        }
