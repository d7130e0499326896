"""The law of the steps of paths, at each time and pooled."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from rngcheck.figure import Figure
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import VectorLaw
from rngcheck.statistics.base import Bound
from rngcheck.statistics.processes.paths import Series
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.vectors.coordinates import Coordinates
from rngcheck.statistics.vectors.rows import Rows
from rngcheck.wording import at_most

# The weight, in steps, of Robbins's normal mixture. It is tightest for some hundreds of steps,
# where a pass is hardest to earn.
_MIXTURE = 16
_WORTH_SAYING = 0.5


class Steps(Coordinates):
    """`Coordinates` in the words of a process."""

    bound_names: tuple[str, ...] = ("cdf", "step")

    def __init__(self, law: VectorLaw, noun: str) -> None:
        super().__init__(law)
        self.noun, self.name = noun, f"{noun}s"
        self.looks_for = f"{noun.capitalize()}s with the wrong law, at one time or at all."

    def _feature(self, feature: int) -> str:
        if feature >= self.parts:
            names = "the sum of a path's", "the total size of a path's", "the pool of all"
            return f"{names[feature - self.parts]} {self.noun}s"
        if self.group == 1:
            return self.law.part(feature)
        return f"a stretch of {self.group:,} {self.noun}s that begins with " + self.law.part(
            feature * self.group
        )

    def bounds(self, risk: float) -> Iterator[Bound]:
        yield self._pooled(risk)
        if self.law.width > 1 and not self.is_averaged:
            bound = next(super().bounds(risk))
            if bound.size < _WORTH_SAYING:
                text = f"a CDF that is off by {at_most(bound.size)} in any one {self.noun}"
                yield replace(bound, name="step", text=text)

    def _pooled(self, risk: float) -> Bound:
        """The steps of a faulty process need not be independent, nor their number fixed.

        But at each level, the count below it less its conditional means is a martingale, which
        stays within the boundary of the normal mixture. Between two levels a CDF lies between its
        values there, and the number of levels grows as the root of the count.
        """
        least, most = (each[-1] for each in self._below())
        count = int(least[-1])
        cells = min(self.bins, 4 << count.bit_length() // 2)
        cuts = self._cuts(cells)
        least, most, levels = least[cuts] / count, most[cuts] / count, self.levels[cuts]
        # The grids that might have been chosen share the risk, and `bins` has a bit for each.
        odds = cells * self.bins.bit_length() / risk
        spread = count + _MIXTURE
        noise = np.sqrt(spread * np.log(odds**2 * spread / _MIXTURE)) / (2 * count)
        seen = np.maximum(most[1:] - levels[:-1], levels[1:] - least[:-1]).max()
        size = min(float(seen + noise), 1.0)
        allowance = float((most - least).max()) / 2 + 1 / self.bins
        text = f"a CDF that is off by {at_most(size)} on average over the {self.noun}s"
        return Bound("cdf", size, text, min(allowance, size))

    def figures(self) -> Sequence[Figure]:
        return [replace(super().figures()[0], title=f"The law of the {self.noun}s")]


@dataclass(frozen=True)
class Quantity:
    """As much of a law of one part as `Steps` needs."""

    words: str
    place: Callable[[float], str]
    width: int = 1
    resolution: float = 0.0

    def part(self, index: int) -> str:
        return self.words


@dataclass(frozen=True)
class _Column:
    low: Floats
    high: Floats


class Column(Steps):
    """The same for the column of a `Series` that is named `noun`."""

    def __init__(self, quantity: Quantity, noun: str, looks_for: str, has_bound: bool) -> None:
        super().__init__(cast(VectorLaw, quantity), noun)
        self.looks_for, self.bound_names = looks_for, ("cdf",) if has_bound else ()
        self.name = self.name.replace(" ", "-")

    def figures(self) -> Sequence[Figure]:
        """The column that gives the bound is a pool of others, which have their own."""
        return () if self.bound_names else super().figures()

    def update(self, chunk: Sample) -> None:
        super().update(cast(Rows, _Column(*cast(Series, chunk).spans[self.noun])))
