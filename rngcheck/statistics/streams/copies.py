"""A stretch of one stream that comes again in another, at any offset, under any law.

If one outcome is very likely, long stretches are equal by chance. So a stretch is measured by its
information, −log2 of its probability, and not by its length. It starts after a value that is not
the likeliest, and ends as soon as it holds enough bits. Whatever one stream has there, another has
the same at a given place with probability at most 2^−bits; the union bound covers all places.

Only a share of the stretches is kept. Their content alone decides which, so both copies are.
Within a group many more are screened by a quick hash, and kept if that comes twice.
"""

import math
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.streams.cells import LawGroup, LawScale
from rngcheck.tails.combining import capped

# The short stretches come again in the first group once in 2^30 runs, which fails at the default
# alpha. The long ones are as telling among 2^40 values.
_SURPRISE, _LONG_BITS = 30, 112
# Information is counted in whole steps of a bit, so that equal stretches have equal sums.
_STEPS = 2**20
_KEPT_PER_STREAM = 64
# The first rare values of a stretch, with about this many bits, decide whether it is kept.
_HASHED_BITS = 20
# One start in so many is screened, so 96 shared doubles are missed about once in 100,000 runs.
_SCREENED_SPACING = 8
# So many hashes in a row make the key of a screened start, which is then seldom met by chance.
_HASHES_IN_KEY = 3
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_STRETCH = np.dtype([("digest", "S16"), ("size", "u1"), ("stream", "i4"), ("start", "i4")])


class Copies(Statistic[LawGroup]):
    """The first group has so many `streams`, and the longest of them has this `length`."""

    name = "overlap"
    looks_for = "Streams that are equal, or shifted copies of each other."
    accumulators = ("stretches", "digests", "values")

    def __init__(self, scale: LawScale, length: int, streams: int) -> None:
        self.likeliest = int(scale.masses.argmax())
        self.information = np.floor(-np.log2(scale.heaviest) * _STEPS).astype(np.int64)
        lightest = scale.least[self.likeliest + 1] - scale.most[self.likeliest]
        self.rare = 1 - max(float(lightest), 0.0)
        short = _SURPRISE + math.log2(self._places(length * streams))
        self.sizes = (min(math.ceil(short), _LONG_BITS), _LONG_BITS)
        self.spacing = max(1, int(length * self.rare) // _KEPT_PER_STREAM)
        entropy = scale.masses @ self.information / _STEPS
        self.hashed = math.ceil(_HASHED_BITS / max(entropy / self.rare, 1))
        self.stretches: list[NDArray[Any]] = []
        #: One for all the values of each stream.
        self.digests: list[bytes] = []
        self.values = 0

    def _places(self, values: int) -> float:
        """The expected number of pairs of starts, or 1 if that is more."""
        return max((values * self.rare) ** 2 / 2, 1)

    def update(self, chunk: LawGroup) -> None:
        kept, screened, keys = zip(*map(self._starts, chunk.rows), strict=True)
        every = np.sort(np.concatenate(keys))
        twice = every[1:][every[1:] == every[:-1]]
        for at, (row, sample) in enumerate(zip(chunk.rows, chunk.samples, strict=True)):
            self.values += len(row)
            self.digests.append(_digest(sample.values))
            is_repeated = np.searchsorted(twice, keys[at]) < twice.searchsorted(keys[at], "right")
            starts = np.union1d(kept[at], screened[at][is_repeated][:_KEPT_PER_STREAM])
            held = np.append(0, self.information[row].cumsum())
            found = [
                (_digest(row[start:end]), size, chunk.first + at, start)
                for size in set(self.sizes)
                for start, end in zip(
                    starts, np.searchsorted(held, held[starts] + size * _STEPS), strict=True
                )
                if end <= len(row)
            ]
            self.stretches.append(np.array(found, _STRETCH))

    def _starts(self, row: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Those that are kept, those that are screened, and the keys of the latter."""
        rare = np.flatnonzero(row != self.likeliest)
        if self.spacing == 1 or len(rare) <= _HASHES_IN_KEY * self.hashed:
            return rare[: 4 * _KEPT_PER_STREAM] + 1, rare[:0], np.empty(0, np.uint64)
        symbols = (np.diff(rare) << 32 | row[rare[1:]]).astype(np.uint64)
        hashed = np.zeros(len(rare) - self.hashed, np.uint64)
        for at in range(self.hashed):
            hashed += symbols[at : at + len(hashed)]
            hashed *= _GOLDEN
        is_kept = hashed < np.uint64(2**64 // self.spacing)
        is_kept[0] = True
        with_key = hashed[: len(rare) - _HASHES_IN_KEY * self.hashed]
        screened = np.flatnonzero(with_key < np.uint64(2**64 // _SCREENED_SPACING))
        keys = np.zeros(len(screened), np.uint64)
        for at in range(_HASHES_IN_KEY):
            keys = (keys * _GOLDEN) ^ hashed[screened + at * self.hashed]
        return rare[np.flatnonzero(is_kept)[: 4 * _KEPT_PER_STREAM]] + 1, rare[screened] + 1, keys

    def evaluate(self) -> Evidence | Shortfall:
        if sum(len(each) > 0 for each in self.stretches) < 2:
            return Shortfall("needs two streams so long that a stretch cannot repeat by chance")
        every = np.concatenate(self.stretches)
        every = every[np.lexsort([every["digest"], every["size"]])]
        one, other = every[:-1], every[1:]
        is_copy = (one["digest"] == other["digest"]) & (one["size"] == other["size"])
        is_copy &= one["stream"] != other["stream"]
        if not is_copy.any():
            return Evidence(1.0, "no two streams share a stretch")
        size = int(one["size"][is_copy].max())
        is_copy &= one["size"] == size
        one, other = one[is_copy], other[is_copy]
        found = np.column_stack([one["stream"], other["stream"], one["start"] - other["start"]])
        copies, counts = np.unique(found, axis=0, return_counts=True)
        earlier, later, offset = copies[counts.argmax()].tolist()
        if self.digests[earlier] == self.digests[later]:
            message, offset = f"streams {earlier} and {later} give the same values", 0
        elif offset:
            ahead, behind = (later, earlier) if offset > 0 else (earlier, later)
            message = f"stream {ahead} has values of stream {behind}, advanced by {abs(offset):,}"
        else:
            message = f"streams {earlier} and {later} have a long stretch of the same values"
        if (involved := len(np.unique(copies[:, :2]))) > 2:
            message += f"; {involved:,} streams overlap in all"
        p_value = capped(len(self.sizes) * self._places(self.values) * 2.0**-size)
        details = {"streams": [earlier, later], "offset": abs(offset)}
        return Evidence(p_value, message, details=details)


def _digest(values: NDArray[Any]) -> bytes:
    return blake2b(values.tobytes(), digest_size=16).digest()
