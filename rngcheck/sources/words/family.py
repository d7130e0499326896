"""The first outputs of many streams, all read in one range."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import user_code
from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.opening import outputs_of
from rngcheck.sources.words.pacing import RawStream
from rngcheck.sources.words.reading.base import Reading
from rngcheck.sources.words.reading.settling import SAMPLE_SIZE, choose_reading
from rngcheck.sources.words.word_range import WordRange, Words


@dataclass(frozen=True, eq=False)
class StreamGroup:
    """Row i of `values` is the start of stream `first + i`."""

    values: Words
    range: WordRange
    first: int = 0
    seed: int = 0

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def fair_words(self) -> Words:
        """The outputs as uniform integers of `range.bits` bits; unchanged for a power of two."""
        if self.range.is_binary:
            return self.values
        block = WordBlock(self.values.ravel(), self.range, self.first, self.seed)
        return block.words.reshape(self.values.shape) >> (self.range.width - self.range.bits)


@dataclass(frozen=True)
class Family:
    """Streams `make_stream(0)`, `make_stream(1)`, ..., each made once and read for `length`."""

    make_stream: Callable[[int], Any]
    length: int
    declared: int | None
    seed: int

    def first_group(self, indices: range, stop: Stop) -> tuple[StreamGroup, Reading]:
        """The first streams and the range that they show together; one alone may be all zeros."""
        drawn = []
        for index in indices:
            drawn.append(self._draw(index))
            if len(drawn) > 1 and stop():
                break
        share = SAMPLE_SIZE // len(drawn)
        sample = joined([outputs[-share:] for outputs, _ in drawn])
        reading = choose_reading(sample, drawn[0][1])
        return self._group([outputs for outputs, _ in drawn], reading, indices.start), reading

    def group(self, indices: range, reading: Reading) -> StreamGroup:
        return self._group([self._draw(index)[0] for index in indices], reading, indices.start)

    def _group(self, drawn: list[NDArray[Any]], reading: Reading, first: int) -> StreamGroup:
        rows = [reading.words(outputs) for outputs in drawn]
        length = min(map(len, rows))
        return StreamGroup(
            np.stack([row[:length] for row in rows]), reading.range, first, self.seed
        )

    def _draw(self, index: int) -> tuple[NDArray[Any], int | None]:
        with user_code(f"make_stream({index})"):
            source = self.make_stream(index)
        outputs = outputs_of(source)
        try:
            raw = RawStream(outputs, self.declared)
            return raw.at_least(self.length)[: self.length], raw.modulus
        finally:
            outputs.close()
