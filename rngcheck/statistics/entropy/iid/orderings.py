"""One ordering of the samples, with the views of it that the permutation statistics share."""

import bz2
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel

Samples = NDArray[np.uint8]

# The standard leaves bzip2's block size open. NIST's program takes 500 kB.
_BZIP2_LEVEL = 5
_DECIMALS = np.array([b"%d " % value for value in range(256)], "S4").view(np.uint32)


@dataclass(frozen=True)
class Population:
    """What every ordering of the samples has in common."""

    size: int
    total: int
    lowest: int
    highest: int
    #: The least value that is not below the median; for binary data, the one that counts as 1.
    upper_half: int
    is_binary: bool

    @classmethod
    def of(cls, samples: Samples) -> Self:
        counts = np.bincount(samples)
        values = np.flatnonzero(counts)
        is_binary = len(values) == 2
        middle = np.searchsorted(np.cumsum(counts), len(samples) // 2, side="right")
        return cls(
            size=len(samples),
            total=int(counts @ np.arange(len(counts))),
            lowest=int(values[0]),
            highest=int(values[-1]),
            upper_half=int(values[-1] if is_binary else middle),
            is_binary=is_binary,
        )


@dataclass(eq=False)
class Ordering:
    """Each view is computed when a statistic first asks for it."""

    samples: Samples
    population: Population

    @cached_property
    def is_upper(self) -> NDArray[np.bool_]:
        return self.samples >= self.population.upper_half

    @cached_property
    def words(self) -> Samples:
        """Conversion II: eight bits as one number. Other data stays as it is."""
        return np.packbits(self.is_upper) if self.population.is_binary else self.samples

    @cached_property
    def levels(self) -> Samples:
        """Conversion I: the number of ones in eight bits. Other data stays as it is."""
        return np.bitwise_count(self.words) if self.population.is_binary else self.samples

    @cached_property
    def rises(self) -> NDArray[np.bool_]:
        """A tie counts as a rise."""
        return self.levels[:-1] <= self.levels[1:]

    @cached_property
    def collisions(self) -> tuple[float, int]:
        """The mean and the largest length of the stretches that end at their first repeat."""
        return _collisions(self.words)

    def excursion(self) -> float:
        return _excursion(self.samples, self.population.total) / len(self.samples)

    def rises_or_falls(self) -> int:
        rises = int(np.count_nonzero(self.rises))
        return max(rises, len(self.rises) - rises)

    def periodicity(self, lag: int) -> int:
        return int(np.count_nonzero(self.levels[:-lag] == self.levels[lag:]))

    def covariance(self, lag: int) -> int:
        return _dot(self.levels[:-lag], self.levels[lag:])

    def compressed_size(self) -> int:
        """Of the samples as decimal numbers with a space between them."""
        text = _DECIMALS[self.samples].tobytes().translate(None, b"\0")[:-1]
        return len(bz2.compress(text, _BZIP2_LEVEL))


def number_of_runs(signs: NDArray[np.bool_]) -> int:
    return min(len(signs), 1) + int(np.count_nonzero(signs[:-1] != signs[1:]))


@kernel
def longest_run(signs: NDArray[np.bool_]) -> int:
    longest = run = min(len(signs), 1)
    for i in range(len(signs) - 1):
        run = run * (signs[i] == signs[i + 1]) + 1
        longest = max(longest, run)
    return longest


@kernel
def _excursion(samples: Samples, total: int) -> int:
    """Scaled by the number of samples, so that equal excursions are exactly equal."""
    position = highest = lowest = 0
    for i in range(len(samples)):
        position += len(samples) * int(samples[i]) - total
        highest, lowest = max(highest, position), min(lowest, position)
    return max(highest, -lowest)


@kernel
def _dot(left: Samples, right: Samples) -> int:
    total = 0
    for i in range(len(left)):
        total += int(np.int32(left[i]) * np.int32(right[i]))
    return total


@kernel
def _collisions(samples: Samples) -> tuple[float, int]:
    last_seen = np.full(256, -1)
    start = count = longest = 0
    for i in range(len(samples)):
        if last_seen[samples[i]] >= start:
            longest = max(longest, i + 1 - start)
            start, count = i + 1, count + 1
        last_seen[samples[i]] = i
    return start / max(count, 1), longest
