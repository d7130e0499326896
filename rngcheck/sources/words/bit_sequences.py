"""Any generator source as sequences of packed bits, most significant first."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators import clock
from rngcheck.report import Stop as Reason
from rngcheck.sources.batches import Stop
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.encoding.declared import declared_range
from rngcheck.sources.words.opening import outputs_of
from rngcheck.sources.words.stream import open_words

Bytes = NDArray[np.uint8]
_MOST_WORDS_AT_ONCE = 2**20
#: Bytes of words that settle a range however few bits are wanted.
_LEAST_SAMPLED = 2**12
# What a stalled pipe gave before the clock ran out is still worth handing on.
_LATE_SECONDS = 0.25


class Taken(NamedTuple):
    """`length` bits, and the blocks of outputs that were read to get them."""

    packed: Bytes
    length: int
    blocks: tuple[WordBlock, ...]


class BitStream:
    """`ended` says why there are no more bits, once a sequence has come short."""

    def __init__(
        self,
        source: Any,
        seed: int,
        bits: int | None = None,
        modulus: int | None = None,
        format: str | None = None,
        column: str | int | None = None,
        range: Any = None,
        late: Stop = bool,
        wanted: int | None = None,
    ) -> None:
        declared = declared_range(bits, modulus, range)
        want: Any = "bits" if declared is None else "words"
        at_most = None if declared is None else declared.high
        outputs = outputs_of(source, format, column, want=want, at_most=at_most, seed=seed)
        self.late, self._late_since = late, math.inf
        # A slow source is not kept waiting for far more outputs than the `wanted` bits take.
        sampled = None if outputs.is_finite or not wanted else max(wanted // 8, _LEAST_SAMPLED)
        self.words = open_words(
            outputs,
            bits=bits,
            modulus=modulus,
            range=range,
            stop=self._stop,
            max_bytes=sampled,
            keep_out_of_range=True,
        )
        # Plain bytes keep their order, as they do in a file.
        self.in_byte_order = self.words.raw.outputs.unframed
        self.seed, self.position = seed, 0
        self.held, self.skipped, self.available = np.empty(0, np.uint8), 0, 0
        self.ended: Reason | None = None

    def take(self, length: int) -> Taken:
        """The next `length` bits, or as many as there are."""
        parts, blocks = [self.held], []
        while self.available < length and len(block := self._read(length - self.available)):
            packed, count = self._packed(block)
            parts.append(packed)
            blocks.append(block)
            self.available += count
        held, count = np.concatenate(parts), min(length, self.available)
        padded = np.append(held[: count // 8 + 2], np.zeros(2, np.uint8))
        shifted: Any = padded[:-1] << self.skipped | padded[1:] >> 1 >> 7 - self.skipped
        whole, self.skipped = divmod(self.skipped + count, 8)
        self.held, self.available = held[whole:], self.available - count
        return Taken(shifted[: -(-count // 8)], count, tuple(blocks))

    def has_more(self) -> bool:
        """Whether finite data has bits that were not taken."""
        return self.available > 0 or self.words.has_more()

    def _read(self, bits: int) -> WordBlock:
        """Outputs for about so many bits, in a number that packs into whole bytes."""
        word_range = self.words.range
        entropy = math.log2(word_range.modulus)
        grain = 8 if word_range.is_binary else 32 * int(64 / entropy)
        wanted = grain * math.ceil(min(bits / entropy, _MOST_WORDS_AT_ONCE) / grain)
        values = np.empty(0, word_range.dtype)
        if self.ended is None and len(values := self.words.read(wanted, self._stop)) < wanted:
            self.ended = "time" if self.late() else "end of data"
        start, self.position = self.position, self.position + len(values)
        return WordBlock(values, word_range, start, self.seed, self.words.take_out_of_range())

    def _stop(self) -> bool:
        if self.late():
            self._late_since = min(self._late_since, clock.now())
        return clock.now() > self._late_since + _LATE_SECONDS

    def _packed(self, block: WordBlock) -> tuple[Bytes, int]:
        block = block if block.range.is_binary else block.packed
        bits, order = block.range.bits, "<" if self.in_byte_order else ">"
        size = max(1 << (bits - 1).bit_length(), 8)
        raw = block.values.astype(f"{order}u{size // 8}").view(np.uint8)
        if bits == 1:
            raw = np.packbits(raw)
        elif bits < size:
            raw = np.packbits(np.unpackbits(raw).reshape(-1, size)[:, size - bits :])
        return raw, len(block) * bits
