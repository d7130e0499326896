"""Tokens of formats whose characters are uneven by design: counted UUIDs and blocks of bytes."""

import base64
import string
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from validation.subjects.choosing import pick

Rng = np.random.Generator
#: Gives so many random bits.
Bits = Callable[[int], int]

_DIGITS, _LOWER, _UPPER = string.digits, string.ascii_lowercase, string.ascii_uppercase
_BASE85 = _DIGITS + _UPPER + _LOWER + "!#$%&()*+-;<=>?@^_`{|}~"
_Z85 = _DIGITS + _LOWER + _UPPER + ".-:+=^!/*?&<>()[]{}@%$#"
_BASE58 = "".join(each for each in _DIGITS + _UPPER + _LOWER if each not in "0OIl")
_FREE_BITS = 74


def wide(rng: Rng, bits: int) -> int:
    return int.from_bytes(rng.bytes(-(-bits // 8))) >> (-bits % 8)


@dataclass(frozen=True)
class Uuid7:
    """RFC 9562, section 6.2: `fine` bits of a finer clock, a counter, and a random tail.

    The counter is seeded at each tick, but for its `guard` bits. It goes up by 1 to `most_step`.
    """

    fine: int = 0
    counter: int = 0
    guard: int = 0
    most_step: int = 1

    @classmethod
    def chosen(cls, rng: Rng) -> "Uuid7":
        fine, guard = pick(rng, (0, 0, 10, 12)), int(rng.integers(2))
        fixed = cls(fine, int(rng.integers(12, 43)), guard, pick(rng, (1, 1, 1, 5, 256)))
        steps = pick(rng, (1, 1000, 2**24, 2**32, 10**12))
        stepping = cls(fine, _FREE_BITS - fine, guard, steps)
        layout: Uuid7 = pick(rng, (cls(fine), fixed, fixed, stepping))
        return layout

    @property
    def tail(self) -> int:
        return _FREE_BITS - self.fine - self.counter

    def tokens(self, rng: Rng, count: int, gap: float, tails: Bits | None = None) -> list[str]:
        """They come `gap` milliseconds apart on average."""
        tails = tails or partial(wide, rng)
        times = (rng.exponential(gap, count).cumsum() * 2**self.fine).astype(int).tolist()
        steps = rng.integers(1, self.most_step + 1, count).tolist()
        made, tick, counter = [], -1, 0
        for time, step in zip(times, steps, strict=True):
            counter += step
            if time > tick or counter >> self.counter:
                tick = max(time, tick + 1) if self.counter else time
                counter = wide(rng, max(self.counter - self.guard, 0))
            high = ((17 * 10**11 << self.fine) + tick) << self.counter | counter
            rest, low = divmod(high << self.tail | tails(self.tail), 2**62)
            value = rest >> 12 << 80 | 7 << 76 | rest % 2**12 << 64 | 2 << 62 | low
            made.append(str(uuid.UUID(int=value)))
        return made


def _in_blocks(digits: str, size: int, way: int, data: bytes) -> str:
    text = ""
    for start in range(0, len(data), size):
        block = data[start : start + size]
        number, room, written = int.from_bytes(block), 1, ""
        while room < 256 ** len(block):
            written = digits[number // room % len(digits)] + written
            room *= len(digits)
        text += written[::way]
    return text


def _base91(data: bytes) -> str:
    digits = _UPPER + _LOWER + _DIGITS + '!#$%&()*+,./:;<=>?@[]^_`{|}~"'
    number, bits, text = int.from_bytes(data, "little"), 8 * len(data), ""
    while bits > 0:
        width = 14 if number % 2**13 <= 88 else 13
        number, pair = divmod(number, 2**width)
        text += digits[pair % 91] + (digits[pair // 91] if bits > 7 or pair > 90 else "")
        bits -= width
    return text


#: Each writes bytes as text.
BLOCK_CODES: dict[str, Callable[[bytes], str]] = {
    "Ascii85": lambda data: base64.a85encode(data).decode(),
    "Adobe's Ascii85": lambda data: base64.a85encode(data, adobe=True).decode(),
    "b85": lambda data: base64.b85encode(data).decode(),
    "Z85": lambda data: base64.b85encode(data).decode().translate(str.maketrans(_BASE85, _Z85)),
    "RFC 1924": partial(_in_blocks, _BASE85, 16, 1),
    "base45": partial(_in_blocks, _DIGITS + _UPPER + " $%*+-./:", 2, -1),
    "basE91": _base91,
    "Monero's base58": partial(_in_blocks, _BASE58, 8, 1),
    "words in base 62": partial(_in_blocks, _DIGITS + _LOWER + _UPPER, 4, 1),
    "bytes in decimal": partial(_in_blocks, _DIGITS, 1, 1),
}
