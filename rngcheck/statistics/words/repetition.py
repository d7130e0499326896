"""Stretches of the stream that come back, however far apart: a loop, or a reused seed."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.sorting import SCATTER
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.wording import format_integer

_KEPT = 2**12
_WINDOW_BITS = 128
_MIXER = np.uint64(0xD1342543DE82EF95)


@dataclass(frozen=True)
class Landmarks:
    """Rows of (rank, fingerprint, position) for the windows of lowest rank, in that order.

    A window's rank depends on its content alone, so one that comes back is picked both times.
    """

    rows: Any = field(default_factory=lambda: np.empty((0, 3), np.uint64))

    def __add__(self, other: "Landmarks") -> "Landmarks":
        rows = np.concatenate([self.rows, other.rows])
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        return Landmarks(rows[:_KEPT])

    def __mul__(self, factor: int) -> "Landmarks":
        return self if factor else Landmarks()


class Repetition(Counting):
    """Two windows of 128 bits or more are equal with chance 2^-128. Null law: union bound."""

    name = "repetition"
    looks_for = "A stream that loops, or plays a stretch again."
    tallies = ("landmarks", "total")
    subject = "the stream"

    def __init__(self, word_range: WordRange, pace: Pace, bits_per_output: float = 0) -> None:
        super().__init__(word_range, pace)
        self.window = math.ceil(_WINDOW_BITS / (bits_per_output or math.log2(word_range.modulus)))
        self.landmarks, self.total = Landmarks(), 0

    def count(self, chunk: WordBlock) -> None:
        share = min(_KEPT / (chunk.start + len(chunk)), 1)
        rows = np.empty((2 * _KEPT, 3), np.uint64)
        found = _pick(chunk.values, self.window, np.uint64(int(share * 2**63) * 2 - 1), rows)
        rows[:found, 2] += np.uint64(chunk.start)
        self.landmarks += Landmarks(rows[:found])
        self.total += len(chunk)

    def evaluate(self) -> Evidence | Shortfall:
        if self.total < 4 * self.window:
            return Shortfall(f"needs {4 * self.window} values")
        rows = self.landmarks.rows
        again = np.flatnonzero((rows[1:, :2] == rows[:-1, :2]).all(axis=1))
        if not len(again):
            whole = self.pace.every == 1 and self.total > _KEPT
            # The last hundredth holds some 40 landmarks, each of which would have come before.
            longest = int(self.total * 0.99) // self.range.parts - self.window
            loop = f"a stream that repeats from its start with a period up to {longest:,}"
            return Evidence(1.0, "no stretch came back", rules_out=loop if whole else "")
        distances = (rows[again + 1, 2] - rows[again, 2]).astype(np.int64)
        values, times = np.unique(distances, return_counts=True)
        distance = int(values[times.argmax()])
        first = int(rows[again[distances == distance], 2].min())
        # Fingerprints of different windows are taken to agree with chance 2^-64.
        p_value = self.total**2 * 2.0**-_WINDOW_BITS + _KEPT * 2.0**-64
        what = (
            f"repeats itself {format_integer(distance)} outputs later"
            if distance > 1
            else "is constant for a stretch"
        )
        return Evidence(
            p_value,
            f"{self.subject} {what}, from position {first:,} or earlier",
            details={"distance": distance},
        )


class LowBitRepetition(Repetition):
    name = "repetition-low"
    looks_for = "A lowest bit with a shorter period than the generator's."
    subject = "the lowest bit"

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace, bits_per_output=1)

    def count(self, chunk: WordBlock) -> None:
        super().count(WordBlock(chunk.values & 1, chunk.range, chunk.start))


@kernel
def _pick(values: Words, window: int, limit: Any, rows: Any) -> int:
    # Each output moves the earlier ones up, so the rank forgets all that lie outside the window.
    shift, rolling, found = np.uint64(-(-64 // window) & 63), np.uint64(0), 0
    for i in range(len(values)):
        rolling = (rolling << shift) + np.uint64(values[i])
        rank = rolling * SCATTER
        if rank <= limit and i + 1 >= window and found < len(rows):
            fingerprint = np.uint64(0)
            for value in values[i + 1 - window : i + 1]:
                fingerprint = (
                    fingerprint ^ fingerprint >> np.uint64(29) ^ np.uint64(value)
                ) * _MIXER
            rows[found, 0], rows[found, 1], rows[found, 2] = rank, fingerprint, i + 1 - window
            found += 1
    return found
