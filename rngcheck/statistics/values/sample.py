"""A stretch of draws, and the views of it that statistics share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.laws.base import Floats

_SHORTCUTS, _WIDEST = 2**14, 4


class Locator:
    """Finds each value's cell. A table over the body of the law saves most of the bisection."""

    def __init__(self, borders: Floats) -> None:
        self.borders = borders
        size = max(_SHORTCUTS, 8 * len(borders))
        # The table covers as much of the law as it can without growing too coarse for the middle.
        trims = len(borders) // np.array([5, 10, 20, 50, 200])
        lows, highs = borders[trims] / 2, borders[-1 - trims] / 2
        widest = np.flatnonzero((highs - lows) / _WIDEST <= highs[0] - lows[0])[-1]
        low, high = lows[widest], highs[widest]
        self.origin, self.scale = (
            float(2 * low),
            float(min(size / max(high - low, 1e-290) / 2, 1e300)),
        )
        slots = np.clip((borders - self.origin) * self.scale, -1, size).astype(int) + 1
        self.starts = np.searchsorted(slots, np.arange(size + 3)).astype(np.uint32)

    def __call__(self, values: Floats) -> NDArray[Any]:
        cells = np.empty(len(values), np.uint16 if len(self.borders) < 2**16 else np.uint32)
        _locate(values, self.borders, self.origin, self.scale, self.starts, cells)
        return cells


@dataclass(frozen=True, eq=False)
class Sample:
    """`raw` are the draws from number `start` on. `values` are the numbers that they map to,
    `width` for each draw, without the draws that are `impossible`."""

    raw: NDArray[Any]
    values: Floats
    impossible: NDArray[np.bool_]
    locator: Locator
    start: int
    seed: int
    width: int = 1

    def __len__(self) -> int:
        return len(self.raw)

    @cached_property
    def cells(self) -> NDArray[Any]:
        return self.locator(self.values)

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        return np.bincount(self.cells, minlength=len(self.locator.borders) + 1)

    @cached_property
    def ends(self) -> tuple[float, float]:
        return self.values.min(initial=np.inf), self.values.max(initial=-np.inf)

    @cached_property
    def midranks(self) -> Floats:
        """For each cell, the share of this sample below its middle, less 1/2."""
        return np.asarray(
            (np.cumsum(self.counts) - self.counts / 2) / max(len(self.cells), 1) - 0.5
        )

    @cached_property
    def uniforms(self) -> NDArray[np.uint8]:
        """Each value's rank as a byte, with ties broken at random. They are uniform whatever
        the law, so tests of dependence do not rest on it."""
        rng = np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(0x717, self.start))
        )
        widths = (self.counts * (256 / max(len(self.cells), 1))).astype(np.float32)
        smeared = rng.random(len(self.cells), np.float32) * widths.take(self.cells)
        smeared += (np.cumsum(widths, dtype=float) - widths).astype(np.float32).take(self.cells)
        return np.asarray(np.minimum(smeared, 255).astype(np.uint8))

    @cached_property
    def parities(self) -> list[NDArray[np.uint8]]:
        """The lowest bit of each draw if they are integers, and otherwise nothing."""
        applies = self.raw.dtype.kind in "iu" and self.raw.shape == self.values.shape
        return [self.raw.astype(np.uint8) & np.uint8(1)] if applies else []

    @cached_property
    def multiplicities(self) -> tuple[Floats, NDArray[np.int64]]:
        """The values that occur more than once, and how often."""
        size = len(self.values).bit_length() + 1
        table, counts = np.zeros(2**size, np.uint32), np.zeros(len(self.values), np.uint32)
        exact = (
            self.raw.dtype.kind in "iu"
            and self.raw.itemsize == 8
            and len(self.raw) == len(self.values)
        )
        keys = np.array(self.raw) if exact and self.raw.ndim == 1 else self.values + 0.0
        _tally(keys.view(np.uint64), 64 - size, table, counts)
        tied = np.flatnonzero(counts)
        return self.values[tied], counts[tied].astype(np.int64) + 1


@kernel
def _locate(
    values: Floats, borders: Floats, origin: float, scale: float, starts: Any, cells: Any
) -> None:
    last = float(len(starts) - 3)
    for i in range(len(values)):
        x = values[i]
        slot = np.uint64(np.int64(min(max((x - origin) * scale, -1.0), last)) + 1)
        low = np.uint64(starts[slot])
        size = np.uint64(starts[slot + np.uint64(1)]) - low
        while size:
            half = size >> np.uint64(1)
            low += (size - half) * np.uint64(borders[low + half] < x)
            size = half
        cells[i] = low


@kernel
def _tally(keys: Any, shift: int, table: Any, counts: Any) -> None:
    """counts[i] becomes the number of later keys equal to a first occurrence i."""
    mask = np.uint64(len(table) - 1)
    for i in range(len(keys)):
        slot = (keys[i] ^ keys[i] >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(
            shift
        )
        while table[slot] and keys[table[slot] - 1] != keys[i]:
            slot = slot + np.uint64(1) & mask
        if table[slot]:
            counts[table[slot] - 1] += 1
        else:
            table[slot] = i + 1
