"""A statistic that reads each word as several narrow outputs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.words.base import Prefix
from rngcheck.statistics.words.units import Units


class Narrowed(Prefix):
    """Gives the first `size` of the `units`, as one block, to the statistic `make(range)`."""

    def __init__(
        self, units: Units, make: Callable[[WordRange], Statistic[WordBlock]], size: int
    ) -> None:
        super().__init__(WordRange(2**units.word_bits), size // units.in_a_word)
        self.units, self.make, self.narrow = units, make, WordRange(2**units.bits)
        inner = make(self.narrow)
        self.name = f"{inner.name}-in-{units.bits}{'-high-first' * units.high_first}"
        self.looks_for = f"{inner.looks_for.rstrip('.')}, among packed {units.bits}-bit outputs."

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        units, inner = self.units, self.make(self.narrow)
        order = ">" if units.high_first else "<"
        words = block.values.astype(f"{order}u{units.word_bits // 8}", copy=False)
        values = words.view(f"{order}u{units.bits // 8}").astype(np.uint32)
        inner.update(WordBlock(values, self.narrow, 0, block.seed))
        result = inner.evaluate()
        if not isinstance(result, Evidence):
            return result if isinstance(result, Shortfall) else Shortfall(result.message)
        return replace(result, message=units.preface + result.message, rules_out="")
