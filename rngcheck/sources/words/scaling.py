"""Exact conversions from any range of outputs to full machine words."""

import numpy as np

from rngcheck.generators.compiled import kernel, multiply_high
from rngcheck.sources.words.word_range import WordRange, Words


def spread(values: Words, word_range: WordRange, filler: np.random.BitGenerator) -> Words:
    """⌊(x + V) / modulus · 2^width⌋ for each value x, with V uniform on [0, 1) from `filler`."""
    spare = word_range.width - word_range.bits
    if word_range.is_binary:
        raw = filler.random_raw(-(-values.nbytes // 8))
        words: Words = raw.view(word_range.dtype)[: len(values)]
        words >>= word_range.bits
        words |= values << spare
        return words
    wide = _to_64_bits(values.astype(np.uint64, copy=False), word_range.modulus, filler)
    return wide if word_range.width == 64 else (wide >> 32).astype(np.uint32)


def pack(values: Words, word_range: WordRange, filler: np.random.BitGenerator) -> Words:
    """The values' fair bits end to end as uint32, most significant first; a remainder is left."""
    wide = values.astype(np.uint64, copy=False)
    if word_range.is_binary:
        return _join_bits(wide, word_range.bits)
    # Several digits make one large number, so that little is lost in rounding down to whole bits.
    modulus = word_range.modulus
    digits = max(count for count in range(1, 64) if modulus**count < 2**64)
    places = np.array([modulus**place for place in reversed(range(digits))], dtype=np.uint64)
    numbers = wide[: len(wide) // digits * digits].reshape(-1, digits) @ places
    bits = (modulus**digits).bit_length() - 1
    return _join_bits(_to_64_bits(numbers, modulus**digits, filler) >> (64 - bits), bits)


def _to_64_bits(values: Words, modulus: int, filler: np.random.BitGenerator) -> Words:
    whole, fraction = divmod((2**192 - 1) // modulus, 2**128)
    step = np.array([whole, *divmod(fraction, 2**64)], dtype=np.uint64)
    words: Words = filler.random_raw(len(values))
    _scale(values, step, words)
    return words


@kernel
def _scale(values: Words, step: Words, words: Words) -> None:
    """words = (values + words / 2^64) · step, where step has one whole and two fraction limbs."""
    for i in range(len(values)):
        x, v = values[i], words[i]
        total = x * step[0] + multiply_high(x, step[1]) + multiply_high(v, step[0])
        fraction = np.uint64(0)
        for part in (
            x * step[1],
            multiply_high(x, step[2]),
            v * step[0],
            multiply_high(v, step[1]),
        ):
            fraction += part
            total += np.uint64(fraction < part)
        words[i] = total


def _join_bits(values: Words, bits: int) -> Words:
    joined = np.empty(len(values) * bits // 32, dtype=np.uint32)
    _join(values, bits, joined)
    return joined


@kernel
def _join(values: Words, bits: int, joined: Words) -> None:
    pending, held, filled = np.uint64(0), 0, 0
    for value in values:
        left = bits
        while left:
            take = min(left, 32)
            left -= take
            piece = (value >> np.uint64(left)) & np.uint64((1 << take) - 1)
            pending = (pending << np.uint64(take)) | piece
            held += take
            if held >= 32:
                held -= 32
                joined[filled] = pending >> np.uint64(held)
                filled += 1
