"""Narrow outputs that arrive packed in wider words."""

from dataclasses import dataclass

from rngcheck.sources.words.word_range import WordRange


@dataclass(frozen=True)
class Units:
    """Each output of `word_bits` bits is read as units of `bits` bits, from either end."""

    bits: int
    word_bits: int
    high_first: bool = False

    @property
    def in_a_word(self) -> int:
        return self.word_bits // self.bits

    def locate(self, index: int) -> tuple[int, int]:
        """The word that holds unit `index`, and the shift that brings the unit down."""
        word, lane = divmod(index, self.in_a_word)
        return word, self.bits * (self.in_a_word - 1 - lane if self.high_first else lane)

    @property
    def preface(self) -> str:
        """What a message says first, so that "output" can mean a unit."""
        if self.in_a_word == 1:
            return ""
        end = "high" if self.high_first else "low"
        return f"read as {self.bits}-bit outputs, the {end} end of each word first: "


def narrow_units(word_range: WordRange, bits: int) -> tuple[Units, ...]:
    """Both orders in which the outputs may hold units of `bits` bits, if they can hold any."""
    width = word_range.bits
    if not word_range.is_binary or width <= bits or width not in (16, 32, 64):
        return ()
    return Units(bits, width), Units(bits, width, high_first=True)
