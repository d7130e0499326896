"""Words as the bytes of a file, in the formats that can be read back."""

from collections.abc import Callable

import numpy as np

from rngcheck.errors import InputError, unknown_name
from rngcheck.sources.files.binary import DTYPES
from rngcheck.sources.words.word_range import WordRange, Words


def encoder(format: str | None, word_range: WordRange) -> tuple[Callable[[Words], bytes], int]:
    """A function from words to bytes, and the bytes for each word; 0 for text."""
    format = format or f"u{word_range.width}"
    if format == "text":
        return lambda words: "".join(f"{word}\n" for word in words.tolist()).encode(), 0
    if format == "bits":
        if not word_range.is_binary:
            raise InputError(f"{word_range} are no whole number of bits; use --format text")
        places = np.arange(word_range.bits, dtype=word_range.dtype)[::-1]
        return lambda words: ((words[:, None] >> places & 1) + ord("0")).astype("u1").tobytes(), 0
    if format not in (written := [name for name in DTYPES if DTYPES[name].kind != "i"]):
        raise unknown_name("format", format, [*written, "text", "bits"])
    dtype = DTYPES[format]
    if dtype.kind == "f":
        # Cutting, where rounding could reach 1.
        spare = max(word_range.bits - np.finfo(dtype).nmant - 1, 0)
        scale = -(-word_range.modulus >> spare)
        return lambda words: ((words >> spare) / scale).astype(dtype).tobytes(), dtype.itemsize
    if word_range.bits > 8 * dtype.itemsize:
        raise InputError(f"{word_range} do not fit in {format}")
    return lambda words: words.astype(dtype, copy=False).tobytes(), dtype.itemsize
