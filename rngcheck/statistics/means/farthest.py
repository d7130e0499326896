"""Do the farthest values allow a mean? Hill's estimate of the tail index, in flat memory."""

import math
from typing import Any

import numpy as np
from scipy import special

from rngcheck.tails import Floats

#: A tail is judged by at least so many values. Fewer do not tell a normal law from Cauchy's.
FEWEST = 16
# The risk is this over n². At the first look that is 3%, the least at which normal values get by.
_RISK_SCALE = 128
# So many tell a tail index of 1.2 from one of 1. Large arrays keep fewer for each entry.
_MOST, _MOST_IN_ALL = 1024, 2**21


class Farthest:
    """For each entry, the greatest distances from a `centre`, and how many values were off it."""

    def __init__(self, centre: Floats) -> None:
        self.centre = centre
        self.size = min(max(_MOST_IN_ALL // len(centre), FEWEST), _MOST) + 1
        self.parts = [np.zeros((self.size, len(centre)))]
        self.count, self.off_centre = 0, np.zeros(len(centre), np.int64)

    def update(self, values: Floats, counts: Any = None) -> None:
        distances = np.abs(values - self.centre)
        if counts is None:
            self.count += len(values)
            self.off_centre += np.count_nonzero(distances, axis=0)
        else:
            self.count += int(counts.sum())
            self.off_centre += counts @ (distances > 0)
            far = np.unique(np.argsort(distances, axis=0)[-self.size :])
            distances = distances[far].repeat(np.minimum(counts[far], self.size), axis=0)
        self.parts.append(distances)
        if sum(map(len, self.parts)) > 2 * self.size:
            self._prune()

    def merge(self, other: "Farthest") -> None:
        """Take in one with the same centre."""
        self.parts += other.parts
        self.count += other.count
        self.off_centre += other.off_centre

    def allow_a_mean(self, at: Any) -> Any:
        """For the entries `at`: True if some k farthest values rule out a tail index of 1 or less.

        Beyond a point in such a tail, the logarithms of the distances are exponential with a mean
        of at least 1. Only the far end is a tail, so k doubles up to 2√n.
        """
        self._prune()
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(np.sort(self.parts[0][:, at], axis=0)[::-1])
            sizes = 2 ** np.arange(int(math.log2(FEWEST)), (self.size - 1).bit_length())
            sums = np.cumsum(logs, axis=0)[sizes - 1] - sizes[:, None] * logs[sizes]
            risk = _RISK_SCALE / self.count**2
            is_light = special.gammainc(sizes[:, None], np.maximum(sums, 0)) <= risk
        # Values that are mostly at the centre, as a rare event's are, have only so long a tail.
        is_far = sizes[:, None] <= np.maximum(2 * np.sqrt(self.off_centre[at]), FEWEST)
        return (is_light & is_far).any(axis=0)

    def _prune(self) -> None:
        if len(self.parts) > 1:
            self.parts = [np.partition(np.vstack(self.parts), -self.size, axis=0)[-self.size :]]
