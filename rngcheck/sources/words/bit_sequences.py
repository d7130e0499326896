"""Any generator source as sequences of packed bits, most significant first."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.files import open_data
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.opening import Outputs, outputs_of, seeded
from rngcheck.sources.words.stream import WordStream, open_words

Bytes = NDArray[np.uint8]
_WORDS_AT_ONCE = 2**16


class BitStream:
    """`is_finite` marks data, which is read to its end by default."""

    def __init__(
        self,
        source: Any,
        seed: int,
        bits: int | None,
        modulus: int | None,
        format: str | None,
        column: str | int | None,
    ) -> None:
        is_file = isinstance(source, str | os.PathLike | bytes | bytearray | memoryview) or hasattr(
            source, "read"
        )
        declared = bits is not None or modulus is not None
        if is_file and not declared:
            data = open_data(getattr(source, "buffer", source), "bits", format, column)
            outputs = Outputs(
                data.name,
                data.read,
                data.bits and 2**data.bits,
                notes=lambda: data.notes,
                close=data.close,
            )
        else:
            outputs = outputs_of(seeded(source, seed), format, column)
        # Plain bytes keep their order, as they do in a file.
        self.in_byte_order = outputs.unframed and not declared
        self.words: WordStream = open_words(outputs, bits=bits, modulus=modulus)
        is_regular = isinstance(source, str | os.PathLike) and os.path.isfile(source)  # noqa: PTH113
        self.is_finite = (
            is_regular
            or isinstance(source, bytes | bytearray | list | tuple | np.ndarray)
            or bool(getattr(source, "seekable", bool)())
        )
        self.seed, self.position = seed, 0
        self.held, self.skipped, self.available = np.empty(0, np.uint8), 0, 0

    def take(self, length: int) -> tuple[Bytes, int]:
        """The next `length` bits, and how many there were."""
        parts = [self.held]
        while self.available < length and len(values := self.words.read(_WORDS_AT_ONCE)):
            packed, count = self._packed(values)
            parts.append(packed)
            self.available += count
        held, count = np.concatenate(parts), min(length, self.available)
        padded = np.append(held[: count // 8 + 2], np.zeros(2, np.uint8))
        shifted: Any = padded[:-1] << self.skipped | padded[1:] >> 1 >> 7 - self.skipped
        whole, self.skipped = divmod(self.skipped + count, 8)
        self.held, self.available = held[whole:], self.available - count
        return shifted[: -(-count // 8)], count

    def _packed(self, values: Any) -> tuple[Bytes, int]:
        word_range = self.words.range
        if not word_range.is_binary:
            block = WordBlock(values, word_range, self.position, self.seed).packed
            self.position += len(values)
            values, word_range = block.values, block.range
        order, size = (
            "<" if self.in_byte_order else ">",
            max(1 << (word_range.bits - 1).bit_length(), 8),
        )
        raw = values.astype(f"{order}u{size // 8}").view(np.uint8)
        if word_range.bits == 1:
            raw = np.packbits(raw)
        elif word_range.bits < size:
            raw = np.packbits(np.unpackbits(raw).reshape(-1, size)[:, size - word_range.bits :])
        return raw, len(values) * word_range.bits
