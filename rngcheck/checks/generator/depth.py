"""How a level sizes one statistic: the share that it reads, and how it grows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeVar

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.words.base import Pace
from rngcheck.statistics.words.deepening import Deepening

Level = Literal["quick", "standard", "deep"]
WordTest = Statistic[WordBlock]
Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Depth:
    """The sizes and shares of one level, for one range."""

    words: WordRange
    level: Level

    def pick(self, quick: Choice, longer: Choice) -> Choice:
        return quick if self.level == "quick" else longer

    def pace(self, quick: int, longer: int) -> Pace:
        """One stretch in so many, after a prefix that shrinks with the share."""
        if self.level == "quick":
            return Pace(2**21 if quick <= 64 else 2**20, quick)
        return Pace(2**24 if longer <= 64 else 2**22, longer)

    def grown(self, make: Callable[[int], WordTest], *gibibytes: int) -> WordTest:
        """`make(1)`. In a deep run it goes on as `make(2)`, `make(4)`, ... from those places.

        They lie where the step adds a few percent to the run so far, and apart for large samples.
        """
        if self.level != "deep":
            return make(1)
        starts = (each * 2**30 // self.words.dtype.itemsize for each in gibibytes)
        return Deepening(make(1), {at: partial(make, 2 << step) for step, at in enumerate(starts)})
