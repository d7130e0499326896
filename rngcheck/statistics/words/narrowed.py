"""A statistic that reads each word as several narrow outputs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.words.units import Units


class Narrowed(Statistic[WordBlock]):
    """Feeds `make(range)` the `units` of the first `size` words, a power of two."""

    def __init__(
        self, units: Units, make: Callable[[WordRange], Statistic[WordBlock]], size: int
    ) -> None:
        self.units, self.size, self.read = units, size, 0
        self.inner = make(WordRange(2**units.bits))
        self.name = f"{self.inner.name}-in-{units.bits}{'-high-first' * units.high_first}"
        self.looks_for = (
            f"{self.inner.looks_for.rstrip('.')}, among packed {units.bits}-bit outputs."
        )

    @property
    def finished(self) -> bool:
        return self.read >= self.size or self.inner.finished

    def update(self, chunk: WordBlock) -> None:
        self.inner.update(chunk.shared(_narrow, self.units))
        self.read += len(chunk)

    def evaluate(self) -> Evidence | Shortfall:
        result = self.inner.evaluate()
        if isinstance(result, Shortfall):
            return result
        return replace(result, message=self.units.preface + result.message, rules_out="")


def _narrow(chunk: WordBlock, units: Units) -> WordBlock:
    order = ">" if units.high_first else "<"
    words = chunk.values.astype(f"{order}u{units.word_bits // 8}", copy=False)
    values = words.view(f"{order}u{units.bits // 8}").astype(np.uint32)
    return WordBlock(values, WordRange(2**units.bits), chunk.start * units.in_a_word, chunk.seed)
