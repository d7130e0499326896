"""Bytes that are written block by block as numbers, as in base85 and base45.

The digits of a block could spell more than its bytes can, so they are uneven.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from statistics import fmean

from rngcheck.sources.tokens.alphabets import DIGITS, LOWER, UPPER, name_of, orders
from rngcheck.sources.tokens.grouping import completed
from rngcheck.sources.tokens.layout import are_few
from rngcheck.sources.tokens.lexicon import UNKNOWN
from rngcheck.tails.collisions import missing_p
from rngcheck.tails.counts import binomial_tails

_BASE91 = UPPER + LOWER + DIGITS + '!#$%&()*+,./:;<=>?@[]^_`{|}~"'
#: The digits of the standard encodings, in the order of their values.
STANDARD_DIGITS = {
    "".join(map(chr, range(33, 118))): "Ascii85",
    DIGITS + UPPER + LOWER + "!#$%&()*+-;<=>?@^_`{|}~": "base85",
    DIGITS + LOWER + UPPER + ".-:+=^!/*?&<>()[]{}@%$#": "Z85",
    DIGITS + UPPER + " $%*+-./:": "base45",
    _BASE91: "basE91",
}
_BLOCK_BYTES = (4, 2, 8, 1, 3, 5, 6, 7, 16, 32)
# So many characters show every digit.
_MOST_COUNTED = 2**12
# A character that comes this much less often than the typical one is from a stray line.
_RARE = 1 / 20
# Uniform characters are taken for blocks at most this often. They are then still uniform, and
# blocks that are too few to be told at this level are too few to fail as characters.
_BY_CHANCE = 1e-4
# The largest block is further than this many mean gaps from the top once in 10^11.
_REACH = 25
# Nearly all codes are wrong, and so many tokens show that quickly.
_FIRST_TRIED = 8


@dataclass(frozen=True)
class BlockCode:
    """Each `size` bytes are a number in `digits`, with its highest digit first if `way` is 1.

    A short last block is a smaller number, or if it `is_cut` the start of a block filled up with
    zero bytes.
    """

    digits: str
    size: int
    way: int
    is_cut: bool

    @property
    def name(self) -> str:
        return STANDARD_DIGITS.get(self.digits, f"base {len(self.digits)}")

    @property
    def width(self) -> int:
        return _widths(len(self.digits))[self.size]

    def in_hex(self, text: str) -> str:
        """Nothing, if no bytes are written so. A block with a foreign character is UNKNOWN."""
        base, parts = len(self.digits), []
        widths = _widths(base)
        width, value_of = widths[self.size], self.digits.index
        for start in range(0, len(text), width):
            block, number = text[start : start + width], 0
            if len(block) not in widths:
                return ""
            size = widths.index(len(block))
            try:
                for each in block[:: self.way]:
                    number = number * base + value_of(each)
            except ValueError:
                parts.append(UNKNOWN * (2 * size))
                continue
            if self.is_cut and size < self.size:
                cut, filled = base ** (width - len(block)), 256 ** (self.size - size)
                kept, number = number, -(-number * cut // filled)
                if number * filled // cut != kept:
                    return ""
            if number >> 8 * size:
                return ""
            parts.append(number.to_bytes(size).hex())
        return "".join(parts)


class Base91(BlockCode):
    """Two digits, the lower first, hold 13 bits, or 14 where they have room for them."""

    def in_hex(self, text: str) -> str:
        values = list(map(self.digits.find, text))
        if -1 in values:
            return ""
        number = bits = 0
        for low, high in zip(values[::2], values[1::2], strict=False):
            number |= (pair := low + 91 * high) << bits
            bits += 14 if pair % 2**13 + 2**13 < 91**2 else 13
        if len(values) % 2:
            number |= values[-1] << bits
        size = bits // 8 + len(values) % 2
        return "" if number >> 8 * size else number.to_bytes(size, "little").hex()


def find_block_code(texts: Sequence[str], declared: Sequence[str]) -> BlockCode | None:
    """Only a standard's own digits leave a `declared` alphabet room to be uneven."""
    usual_length = sorted(map(len, texts))[len(texts) // 2]
    for digits in _digit_orders(texts):
        is_standard = digits in STANDARD_DIGITS
        if declared and not (is_standard and set(declared) == set(digits)):
            continue
        for code in _codes(digits):
            # One block alone is a number, whose range need not be that of whole bytes.
            is_several = is_standard or usual_length > code.width
            is_likely = is_several and _decodes(code, texts[:_FIRST_TRIED])
            if (
                is_likely
                and _explains(code, texts)
                and (is_standard or _fills(code, texts, usual_length))
            ):
                return code
    return None


def _codes(digits: str) -> list[BlockCode]:
    """Only the standards cut their last block."""
    if digits == _BASE91:
        return [Base91(digits, size=1, way=-1, is_cut=False)]
    styles = [(1, True)] * (digits in STANDARD_DIGITS) + [(1, False), (-1, False)]
    return [BlockCode(digits, size, *each) for size, each in product(_BLOCK_BYTES, styles)]


@cache
def _widths(base: int) -> list[int]:
    """The digits that each number of bytes takes."""
    return [math.ceil(size / math.log(base, 256)) for size in range(max(_BLOCK_BYTES) + 1)]


def _digit_orders(texts: Sequence[str]) -> Iterator[str]:
    counts = Counter("".join(texts)[:_MOST_COUNTED])
    typical = sorted(counts.values())[len(counts) // 2] if counts else 0
    seen = {each for each, count in counts.items() if count > _RARE * typical}
    alphabet = completed(seen, counts.total()) if seen else ""
    yield from (each for each in STANDARD_DIGITS if _shows(each, counts))
    # Digits of a whole number of bits are even, and need no decoding.
    if name_of(alphabet) and len(alphabet).bit_count() > 1:
        yield from orders(alphabet)


def _shows(digits: str, counts: Counter[str]) -> bool:
    """True if no more `digits` are missing than by chance. Half of all may be narrow by design."""
    seen = sum(each in counts for each in digits)
    return seen > 0 and missing_p(seen, len(digits), max(counts.total() // 2, seen)) > _BY_CHANCE


def _decodes(code: BlockCode, texts: Sequence[str]) -> bool:
    wrong = 0
    for each in texts:
        decoded = code.in_hex(each)
        wrong += not decoded or UNKNOWN in decoded
        if not are_few(wrong, len(texts)):
            return False
    return True


def _explains(code: BlockCode, texts: Sequence[str]) -> bool:
    """True if nearly all decode, and uniform characters would not."""
    if not _decodes(code, texts):
        return False
    sizes = [(len(x), len(own) // 2) for x in texts if (own := code.in_hex(x))]
    chances = [min(256**size / len(code.digits) ** length, 1) for length, size in sizes]
    return bool(binomial_tails(len(sizes), len(texts), fmean(chances))[1] < _BY_CHANCE)


def _fills(code: BlockCode, texts: Sequence[str], length: int) -> bool:
    """True if the blocks of the texts of that `length` use their lowest digit and reach their top.

    A format that keeps its positions to classes may decode too, but does not do that.
    """
    usual = {x: own for x in texts if len(x) == length and (own := code.in_hex(x)).isalnum()}
    if not _shows(code.digits, Counter(each[: code.width][:: code.way][-1] for each in usual)):
        return False
    rows, width = list(usual.values()), 2 * code.size
    tops = (max(x[at : at + width] for x in rows) for at in range(0, len(rows[0]), width))
    return all((int(each, 16) + 1) / 16 ** len(each) >= 1 - _REACH / len(rows) for each in tops)
