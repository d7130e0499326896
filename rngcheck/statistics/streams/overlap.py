"""Duplicate and overlapping streams.

A window of consecutive outputs that holds 128 bits is kept when a hash of its first outputs is
small, so two streams that share a stretch keep the same windows of it. Under the null two windows
of different streams are equal with probability modulus^−width exactly; the p-value is the union
bound over all pairs of positions. It is valid at every size.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.sources.words.family import StreamGroup
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.tails.combining import capped

_WINDOW_BITS = 128
_HASHED_BITS = 16
_WINDOWS_PER_STREAM = 256
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MOST_PAIRS_SHOWN = 2000


class Overlap(Statistic[StreamGroup]):
    name = "overlap"
    looks_for = "Two streams that are the same, or one that runs into another's outputs."
    accumulators = ("windows", "places", "outputs")

    def __init__(self, word_range: WordRange, length: int) -> None:
        self.bits = math.log2(word_range.modulus)
        self.width = math.ceil(_WINDOW_BITS / self.bits)
        self.spacing = min(max(2, length // _WINDOWS_PER_STREAM), 2**12)
        self.most_kept = 4 * length // self.spacing
        self.windows: list[Words] = []
        #: For each window, its stream and its position there.
        self.places: list[NDArray[np.int64]] = []
        self.outputs: list[int] = []

    def update(self, chunk: StreamGroup) -> None:
        for index, row in enumerate(chunk.uncut or chunk.values, chunk.first):
            if len(row) < self.width:
                self.outputs.append(0)
                continue
            windows = sliding_window_view(row, self.width)
            positions = self._chosen(windows)
            self.windows.append(windows[positions])
            self.places.append(np.column_stack([np.full_like(positions, index), positions]))
            self.outputs.append(len(row))

    def evaluate(self) -> Evidence | Shortfall:
        if len(self.windows) < 2:
            return Shortfall(f"needs two streams of at least {self.width} outputs", is_fixed=True)
        pairs = self._pairs()
        if not pairs:
            reach = f"in their first {min(self.outputs):,} outputs"
            # The first window is always kept, so only equal streams are excluded for certain.
            equal = f"two streams that are equal {reach}" if min(self.outputs) else ""
            return Evidence(1.0, f"no two streams share a stretch {reach}", rules_out=equal)
        ahead, behind, offset = pairs[0]
        if offset:
            message = f"stream {ahead} is stream {behind} advanced by {offset:,} outputs"
        else:
            message = f"streams {behind} and {ahead} give the same outputs"
        involved = len({stream for pair in pairs for stream in pair[:2]})
        others = f"; {involved:,} streams overlap in all" if involved > 2 else ""
        probability = sum(self.outputs) ** 2 / 2 * 2 ** (-self.bits * self.width)
        details = {"streams": sorted((behind, ahead)), "offset": offset}
        return Evidence(capped(probability), message + others, details=details)

    def figures(self) -> Sequence[Figure]:
        pairs = np.array(self._pairs()[:_MOST_PAIRS_SHOWN])
        if not len(pairs):
            return ()
        ends = [0, len(self.windows) - 1]
        layers = (
            Layer("line", ends, ends, role="expected", label="a stream with itself"),
            Layer("points", pairs[:, 1], pairs[:, 0], role="fault", label="shared outputs"),
        )
        caption = "Each point is a pair of streams that share outputs. A sound family has none."
        return (Figure("Overlapping streams", caption, (Panel(layers, "stream", "stream"),)),)

    def _chosen(self, windows: Words) -> NDArray[np.intp]:
        hashed = np.zeros(len(windows), np.uint64)
        for place in range(math.ceil(_HASHED_BITS / self.bits)):
            hashed += windows[:, place]
            hashed *= _GOLDEN
        chosen = hashed < np.uint64(2**64 // self.spacing)
        chosen[0] = True
        return np.flatnonzero(chosen)[: self.most_kept]

    def _pairs(self) -> list[tuple[int, int, int]]:
        """(stream ahead, stream behind, offset) for neighbours in each run of equal windows."""
        windows, places = np.concatenate(self.windows), np.concatenate(self.places)
        key = np.zeros(len(windows), np.uint64)
        for column in windows.T:
            key = (key ^ key >> np.uint64(29) ^ column) * _GOLDEN
        order = np.argsort(key, kind="stable")
        (equal,) = np.nonzero(key[order[1:]] == key[order[:-1]])
        left, right = order[equal], order[equal + 1]
        real = (places[left, 0] != places[right, 0]) & (windows[left] == windows[right]).all(axis=1)
        one, other = places[left[real]], places[right[real]]
        found = np.column_stack([one[:, 0], other[:, 0], one[:, 1] - other[:, 1]])
        return [
            (later, earlier, offset) if offset >= 0 else (earlier, later, -offset)
            for earlier, later, offset in np.unique(found, axis=0).tolist()
        ]
