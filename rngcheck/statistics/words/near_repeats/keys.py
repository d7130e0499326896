"""Which bits two places must share to be a near-repeat, and which bytes beside them are studied."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from rngcheck.statistics.words.units import Units

Place = Literal["low", "middle", "high"]
#: Bytes studied on each side of a key. With a tag of 16 bits, both sides fill a 64-bit entry.
SIDE = 3


@dataclass(frozen=True)
class Shape:
    """A key takes bits from one `place` in each of `length` units in a row.

    It has `extra` bits more than would fill the table, which gives fewer and closer pairs.
    `phase` of its bits are the low bits of the position, where a counter would agree too.
    """

    length: int
    place: Place
    extra: int = 0
    phase: int = 0


@dataclass(frozen=True)
class Key:
    """A shape with `bits` bits from each unit. The sieve looks at word 0, which it overlaps."""

    units: Units
    shape: Shape
    bits: int

    @classmethod
    def fitted(cls, units: Units, shape: Shape, size: int) -> "Key":
        """The key of about `size` bits, besides its extra ones."""
        wanted = (size + shape.extra - _word_phase(units, shape) + 1) // shape.length
        return cls(units, shape, min(max(wanted, 1), units.bits))

    @property
    def phase(self) -> int:
        """Low bits of the word's position that belong to the key."""
        return _word_phase(self.units, self.shape)

    @property
    def shift(self) -> int:
        """The lowest bit that it takes from a unit."""
        return _shift(self.shape.place, self.bits, self.units.bits)

    @property
    def first(self) -> int:
        """Its first unit. This lies where the keys of all readings can share one sieve."""
        at_high_end = self.shape.place == "high"
        return 0 if at_high_end == self.units.high_first else self.units.in_a_word - 1

    @cached_property
    def masks(self) -> Any:
        """Its bits in word 0, word 1 and so on."""
        masks = [0] * (self.units.locate(self.first + self.shape.length - 1)[0] + 1)
        for unit in range(self.first, self.first + self.shape.length):
            word, shift = self.units.locate(unit)
            masks[word] |= (1 << self.bits) - 1 << shift + self.shift
        return np.array(masks, np.uint64)

    def sieve(self, zeros: int) -> int:
        """Up to `zeros` of its bits in word 0."""
        zeros = min(zeros, self.bits)
        shift = self.units.locate(self.first)[1] + _shift(self.shape.place, zeros, self.units.bits)
        return (1 << zeros) - 1 << shift

    @cached_property
    def neighbours(self) -> tuple[tuple[int, int], ...]:
        """For each byte studied: how many units after the key it lies, or before, and its shift."""
        size = self.units.bits
        # A key of one output says little, so what follows from it may show only later.
        nearest = 1 if self.shape.length == 1 else min(size // 8, SIDE)
        start = _shift(self.shape.place, 8 * nearest, size)
        bytes_ = [(1, start + 8 * index) for index in range(nearest)]
        bytes_ += [(2 + far, _shift(self.shape.place, 8, size)) for far in range(SIDE - nearest)]
        return (*bytes_, *((-distance, shift) for distance, shift in bytes_))

    @cached_property
    def lanes(self) -> Any:
        """The word and the shift of each of `neighbours`."""
        lanes = []
        for distance, shift in self.neighbours:
            unit = self.first + distance + (self.shape.length - 1 if distance > 0 else 0)
            word, below = self.units.locate(unit)
            lanes.append((word, below + shift))
        return np.array(lanes)


def _shift(place: Place, bits: int, size: int) -> int:
    return {"low": 0, "middle": (size - bits) // 2, "high": size - bits}[place]


def _word_phase(units: Units, shape: Shape) -> int:
    return max(shape.phase - (units.in_a_word - 1).bit_length(), 0)
