"""Single values of a large vocabulary, and the mass of its rare ones, against the reference's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.references.versus import LEAST_DRAWS, Compared, Frequencies
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.combining import bonferroni_minimum, capped
from rngcheck.tails.counts import binomial_p, split_p
from rngcheck.wording import against

#: So many values of each side are read.
MOST_VALUES = 2**21
# A value that comes more often than the last of these can show by its own count.
_RARE_COUNTS = 2 ** np.arange(7)


@dataclass(frozen=True)
class Column:
    """`where` names it in a message. Labels come as hashes, of which some have `labels`."""

    index: int
    where: str
    labels: Mapping[float, str] | None = None

    def spell(self, value: float) -> str:
        name = f"{value:.16g}" if self.labels is None else self.labels.get(value, "a label")
        return name + self.where


class RareValues(Statistic[Sample]):
    """Given how often each value came on both sides together, the subject's share of any set of
    values is hypergeometric. The sets are single values, and all that came at most 1, 2, 4, ...
    times. Null laws: the binomial, whose tails are heavier (Hoeffding, 1956), and Chernoff's bound.

    A sampler that resamples saved data has too few rare values, and is not failed for that.
    """

    name = "rare-values"
    looks_for = "Too many or too few rare labels or whole numbers, as when a vocabulary is cut off."
    accumulators = ("ours", "theirs")

    def __init__(self, columns: Sequence[Column], held: list[Frequencies], is_saved: bool) -> None:
        self.columns, self.held, self.is_saved = columns, held, is_saved
        #: For each chunk, the frequencies in each column.
        self.ours: list[Sequence[Frequencies]] = []
        self.theirs: list[Sequence[Frequencies]] = []

    def update(self, chunk: Sample) -> None:
        sides = zip((self.ours, self.theirs), cast(Compared, chunk).frequencies, strict=False)
        for chunks, frequencies in sides:
            chunks.append(frequencies)

    @property
    def total(self) -> int:
        return sum(int(chunk[0][1].sum()) for chunk in self.ours)

    @property
    def finished(self) -> bool:
        return self.total * len(self.columns) >= MOST_VALUES

    def evaluate(self) -> Evidence | Shortfall:
        found = self._evidence() if self.total >= LEAST_DRAWS else ()
        needs = Shortfall(f"needs {LEAST_DRAWS} draws", is_fixed=True)
        return bonferroni_evidence(found, needs)

    def _evidence(self) -> Iterator[Evidence]:
        for at, column in enumerate(self.columns):
            sides = self.ours, [self.held, *self.theirs]
            values, ours, theirs = _aligned(*([chunk[at] for chunk in side] for side in sides))
            n, m, pooled = ours.sum(), theirs.sum(), ours + theirs
            # Many values have the same two counts.
            firsts = np.unique(ours * (m + 1) + theirs, return_index=True)[1]
            p_values = binomial_p(ours[firsts], pooled[firsts], n / (n + m))
            p_values[pooled[firsts] == 1] = 1  # These are only judged together.
            best = firsts[p_values.argmin()]
            seen = against(int(ours[best]), theirs[best] * n / m)
            p_value = capped(p_values.min() * max(np.count_nonzero(pooled > 1), 1))
            yield Evidence(p_value, f"{column.spell(values[best])} comes {seen}")
            mine, other = (
                np.array([side[pooled <= most].sum() for most in _RARE_COUNTS])
                for side in (ours, theirs)
            )
            is_excused = self.is_saved & (mine * m < other * n)
            best, p_value = bonferroni_minimum(np.where(is_excused, 1, split_p(mine, other, n, m)))
            often = f"at most {_RARE_COUNTS[best]} times" if best else "only once"
            yield Evidence(
                p_value,
                f"rare values{column.where}, each seen {often} in the draws and the reference "
                f"together, come {against(int(mine[best]), other[best] * n / m)}",
            )


def _aligned(ours: list[Frequencies], theirs: list[Frequencies]) -> tuple[Floats, Any, Any]:
    """All values that came, and their counts on each side."""
    keys, counts = map(np.concatenate, zip(*ours, *theirs, strict=True))
    values, places = np.unique(keys, return_inverse=True)
    cut = sum(len(each) for each, _ in ours)
    mine, other = (
        np.bincount(places[side], counts[side], len(values))
        for side in (slice(cut), slice(cut, None))
    )
    return values, mine, other
