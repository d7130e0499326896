"""Stretches of the stream that come back, however far apart: a loop, or a reused seed."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.sorting import MIXER
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.wording import format_integer

KEPT = 2**12
#: No other test sees a short replay among narrow values, so more of their windows are kept.
MANY_KEPT = 2**14
_WINDOW_BITS = 128
# Among the first values every window is kept. It is just long enough that a repeat among them has
# probability 2^-48, which is below the test's share of an alpha of 1e-12.
_HEAD, _HEAD_SURPRISE = 2**12, 48
# Windows that overlap by more than this tell little more, and each costs its length.
_MOST_OVERLAPPING = 4
_TILE = 1024
_JOINER, _SPREADER = np.uint32(0x9E3779B1), np.uint32(0x85EBCA77)


@dataclass(frozen=True)
class Landmarks:
    """Rows of (rank, fingerprint, one end, other end) for the `kept` windows of lowest rank.

    Rank, fingerprint and the order of the ends depend on a window's content alone, whichever way
    it is read. So one that comes back, forwards or backwards, is picked both times.
    """

    kept: int
    rows: Any = field(default_factory=lambda: np.empty((0, 4), np.uint64))

    def __add__(self, other: "Landmarks") -> "Landmarks":
        rows = np.concatenate([self.rows, other.rows])
        order = np.argsort(rows[:, 0], kind="stable")
        return Landmarks(self.kept, rows.take(order[: self.kept], axis=0))

    def __mul__(self, factor: int) -> "Landmarks":
        return self if factor else Landmarks(self.kept)

    def replay(self) -> tuple[str, dict[str, int]] | None:
        """What came back, in words and in figures."""
        rows = self.rows
        again = np.flatnonzero(rows[1:, 1] == rows[:-1, 1])
        one, other = rows[again, 2:].astype(np.int64), rows[again + 1, 2:].astype(np.int64)
        starts, ends = np.sort([one.min(1), other.min(1)], 0), np.minimum(one.max(1), other.max(1))
        is_forward = (one[:, 0] < one[:, 1]) == (other[:, 0] < other[:, 1])
        if is_forward.any():
            distances = (starts[1] - starts[0])[is_forward]
            values, times = np.unique(distances, return_counts=True)
            distance = int(values[times.argmax()])
            first = int(starts[0, is_forward][distances == distance].min())
            what = (
                f"repeats itself {format_integer(distance)} outputs later"
                if distance > 1
                else "is constant for a stretch"
            )
            return f"{what}, from position {first:,} or earlier", {"distance": distance}
        # A window that overlaps its mirror image takes only half as much luck.
        if len(apart := np.flatnonzero(ends < starts[1])):
            first, later = starts[:, apart[starts[0, apart].argmin()]]
            return f"plays the stretch at position {first:,} backwards at position {later:,}", {}
        return None


class Repetition(Counting):
    """Two windows of 128 bits or more are equal with probability 2^-128. Null law: union bound."""

    name = "repetition"
    looks_for = "A stream that loops, or plays a stretch again, forwards or backwards."
    accumulators = ("landmarks", "head", "head_risk", "total")
    subject = "the stream"

    def __init__(
        self, word_range: WordRange, pace: Pace, bits_per_output: float = 0, kept: int = KEPT
    ) -> None:
        super().__init__(word_range, pace)
        self.bits = bits_per_output or math.log2(word_range.modulus)
        self.window = self._window(_WINDOW_BITS)
        self.landmarks, self.total = Landmarks(kept), 0
        self.head, self.head_risk = Landmarks(_HEAD), 0.0

    def _window(self, bits: float) -> int:
        """Even, so that the power of two that gives the rank lies in its middle."""
        return 2 * math.ceil(bits / self.bits / 2)

    def count(self, chunk: WordBlock) -> None:
        self.add(chunk.values, range(chunk.start, chunk.start + len(chunk)))

    def add(self, symbols: Words, stretch: range, places: Any = None) -> None:
        """Take the symbols of a `stretch`: one for each output, or one at each of `places`."""

        def picked(part: Words, window: int, share: float, most: int) -> Landmarks:
            rows = np.empty((most, 4), np.uint64)
            rows = rows[: _pick(part, window, np.uint32(math.ceil(share * 2**32) - 1), rows)]
            ends = rows[:, 2:] if places is None else places[rows[:, 2:]].astype(np.uint64)
            rows[:, 2:] = ends + np.uint64(stretch.start)
            return Landmarks(most, rows)

        self.total += len(stretch)
        if not len(symbols):
            return
        kept, spacing = self.landmarks.kept, len(stretch) / len(symbols)
        share = min(kept * spacing / stretch.stop, _MOST_OVERLAPPING / self.window, 1)
        if len((found := picked(symbols, self.window, share, 2 * kept)).rows):
            self.landmarks += found
        if not stretch.start:
            pairs = len(head := symbols[:_HEAD]) ** 2
            window = self._window(_HEAD_SURPRISE + math.log2(pairs))
            self.head += picked(head, window, 1, _HEAD)
            self.head_risk += pairs * 2.0 ** (-window * self.bits)

    def evaluate(self) -> Evidence | Shortfall:
        if len(self.head.rows) < 2 and len(self.landmarks.rows) < 2:
            return Shortfall("needs more values")
        # Fingerprints of different windows are taken to agree with probability 2^-64.
        p_value = self.total**2 * 2.0**-_WINDOW_BITS + self.landmarks.kept * 2.0**-64
        for landmarks, risk in ((self.landmarks, 0.0), (self.head, self.head_risk)):
            if found := landmarks.replay():
                return Evidence(p_value + risk, f"{self.subject} {found[0]}", details=found[1])
        whole = self.pace.every == 1 and self.total * _MOST_OVERLAPPING > KEPT * self.window
        # The last hundredth holds some 40 landmarks, each of which would have come before.
        longest = int(self.total * 0.99) // self.range.parts - self.window
        loop = f"a stream that repeats from its start with a period up to {longest:,}"
        return Evidence(1.0, "no stretch came back", rules_out=loop if whole else "")


class LowBitRepetition(Repetition):
    name = "repetition-low"
    looks_for = "A lowest bit with a shorter period than the generator's."
    subject = "the lowest bit"

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace, bits_per_output=1)

    def count(self, chunk: WordBlock) -> None:
        super().count(WordBlock(chunk.values & 1, chunk.range, chunk.start))


class MirroredRepetition(Repetition):
    """Of the steps around the range, which are independent and uniform, only the sizes count. They
    stay the same if values are mirrored, as 1 − u is of u, or all moved by one amount."""

    name = "repetition-steps"
    looks_for = "A stretch that comes again mirrored or shifted, as with antithetic values."
    subject = "apart from a mirroring or a shift, the stream"

    def __init__(self, word_range: WordRange, size: int) -> None:
        # A size has probability 2 / modulus at most, or 1/2 for bits.
        bits = math.log2(word_range.modulus / 2) or 1
        super().__init__(word_range, Pace(), bits)
        self.size = size

    def count(self, chunk: WordBlock) -> None:
        values = chunk.values[: max(self.size - chunk.start, 0)]
        if len(values) > 1:
            gaps = np.maximum(values[1:], values[:-1]) - np.minimum(values[1:], values[:-1])
            around = (self.range.modulus - 1) - gaps + 1
            self.add(np.minimum(gaps, around), range(chunk.start, chunk.start + len(values)))

    def evaluate(self) -> Evidence | Shortfall:
        found = super().evaluate()
        return replace(found, rules_out="") if isinstance(found, Evidence) else found


@kernel
def _pick(values: Words, window: int, limit: Any, rows: Any) -> int:
    """Note each window whose middle hashes to at most `limit`. That is the top half of its rank."""
    span, found = 1, 0
    while 2 * span <= window:
        span *= 2
    margin = (window - span) // 2
    middles = values[margin : max(len(values) - margin, 0)]
    ranks, spare = np.empty(_TILE + span, np.uint32), np.empty(_TILE + span, np.uint32)
    for first in range(0, len(middles) - span + 1, _TILE):
        tile = middles[first : first + _TILE + span - 1]
        for i in range(len(tile)):
            ranks[i] = np.uint64(tile[i]) ^ np.uint64(tile[i]) >> np.uint64(32)
        # Each round joins two hashes into that of a run twice as long, on whole vectors. A sum is
        # the same in either direction.
        size, run = len(tile), 1
        while run < span:
            size, later = size - run, ranks[run:]
            for i in range(size):
                joined = np.uint32(np.uint32(ranks[i] + later[i] + _JOINER) * _SPREADER)
                spare[i] = joined ^ joined >> np.uint32(15)
            ranks, spare, run = spare, ranks, 2 * run
        lowest = np.uint32(0xFFFFFFFF)
        for i in range(size):
            lowest = min(lowest, ranks[i])
        for i in range(size if lowest <= limit else 0):
            if ranks[i] <= limit and found < len(rows):
                start, end = first + i, first + i + window - 1
                fingerprint = mirrored = np.uint64(0)
                for step in range(window):
                    fingerprint = (fingerprint ^ np.uint64(values[start + step])) * MIXER
                    fingerprint ^= fingerprint >> np.uint64(29)
                    mirrored = (mirrored ^ np.uint64(values[end - step])) * MIXER
                    mirrored ^= mirrored >> np.uint64(29)
                if mirrored < fingerprint:
                    fingerprint, start, end = mirrored, end, start
                rows[found, 0] = np.uint64(ranks[i]) << np.uint64(32) | fingerprint >> np.uint64(32)
                rows[found, 1], rows[found, 2], rows[found, 3] = fingerprint, start, end
                found += 1
    return found
