"""The keys that are tried on a range, and how the sieve tightens as a stream grows."""

from dataclasses import dataclass

from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.words.near_repeats.keys import Key, Shape
from rngcheck.statistics.words.units import Units, narrow_units

#: For units of up to so many bits. Sums and products carry upward, so low bits follow low bits;
#: rotations and shifts bring in the rest. A state of k words shows after k outputs.
SHAPES = {
    11: (
        Shape(5, "low", 5),
        Shape(5, "low", 8),
        Shape(4, "low", 2),
        Shape(4, "high", 2),
        Shape(3, "low", phase=8),
    ),
    23: (
        Shape(3, "low"),
        Shape(3, "high"),
        Shape(3, "middle"),
        Shape(3, "low", 5),
        Shape(4, "low", 5),
        Shape(2, "low", phase=16),
        Shape(3, "low", 4, phase=16),
        Shape(2, "low", phase=8),
        Shape(4, "high", 5),
        Shape(2, "high"),
    ),
    64: (
        Shape(2, "low"),
        Shape(3, "low"),
        Shape(2, "high"),
        Shape(3, "high"),
        Shape(1, "low", 5),
        Shape(2, "low", 5),
        Shape(3, "low", 5),
        Shape(4, "low", 5),
    ),
}
#: For outputs of so many bits: the narrower units that they may hold, and the shapes tried on each.
_PACKED = {16: {8: 2}, 32: {16: 8, 8: 1}, 64: {32: 3, 16: 5, 8: 1}}
#: A stage ends after 2^19 bytes, and then after every five doublings.
_FIRST_END, _DOUBLINGS = 19, 5
#: So a stage ends this many times as far into the stream as it begins.
STAGE_GROWTH = 2**_DOUBLINGS
#: Bits of a slot's number in the first stages. The last holds for all later ones.
_SLOT_BITS = (14, 16, 19, 21, 22)


@dataclass(frozen=True)
class Stage:
    """A stretch of the stream with its own keys and tables. It ends at word 2^`end`.

    Keys grow from stage to stage, as more data holds closer repeats.
    """

    end: int
    slot_bits: int

    @classmethod
    def at(cls, position: int, word_range: WordRange, most_slot_bits: int) -> "Stage":
        first_end = _FIRST_END - word_range.dtype.itemsize.bit_length() + 1
        index = max(-((first_end - position.bit_length()) // _DOUBLINGS), 0)
        slot_bits = min(_SLOT_BITS[min(index, len(_SLOT_BITS) - 1)], most_slot_bits)
        return cls(first_end + index * _DOUBLINGS, slot_bits)

    def zeros(self, position: int) -> int:
        """One place in 2^zeros is kept, so that a stage fills its tables about twice.

        The sieve is looser early in a stage, which gives the looks there more pairs.
        """
        to_go = min(self.end - position.bit_length(), _DOUBLINGS)
        return max(self.end - self.slot_bits - 1 - to_go // 3, 0)

    def keys(self, word_range: WordRange) -> list[Key]:
        bits = word_range.bits
        readings = [(Units(bits, bits), _shapes(bits))]
        for narrow, count in _PACKED.get(bits, {}).items():
            # Few programs fill 64 bits with more than two parts from the high end.
            orders = narrow_units(word_range, narrow)[: 1 if bits == 64 and narrow < 32 else 2]
            readings += [(each, _shapes(narrow)[:count]) for each in orders]
        return [
            Key.fitted(units, shape, self.end - 1) for units, shapes in readings for shape in shapes
        ]


def _shapes(bits: int) -> tuple[Shape, ...]:
    return next(shapes for most, shapes in SHAPES.items() if bits <= most)
