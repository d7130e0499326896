"""What the tests against a reference share: the same counts on both sides, and their null law."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Span
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import split_p

#: Different values, and how often each came.
Frequencies = tuple[Floats, Any]

LEAST_DRAWS = 30
# This only chooses the wording of a failure.
_WORTH_WORDING = 1e-6


@dataclass(frozen=True, eq=False)
class Stretch:
    """Draws of either side. Every array has a column for each draw.

    `entries` may be off by `errors` against the other side's. `readings` are the entries on the
    common grid, for each way in which they may have been rounded. `features` sum up each row.
    """

    entries: Floats
    errors: Floats
    readings: tuple[Span, ...]
    features: Span

    def __len__(self) -> int:
        return int(self.entries.shape[1])

    def __getitem__(self, draws: slice) -> "Stretch":
        return Stretch(
            self.entries[:, draws],
            self.errors[:, draws],
            tuple((low[:, draws], high[:, draws]) for low, high in self.readings),
            (self.features[0][:, draws], self.features[1][:, draws]),
        )

    @property
    def spans(self) -> Span:
        return self.entries - self.errors, self.entries + self.errors


@dataclass(frozen=True, eq=False, kw_only=True)
class Compared(Sample):
    """The possible draws, and as many fresh ones of the reference if it can give them."""

    ours: Stretch
    theirs: Stretch | None
    #: For each of those sides, those of each column of labels or whole numbers.
    frequencies: Sequence[Sequence[Frequencies]] = ()


class Versus(Statistic[Sample]):
    """The reference's counts are those of its `held` draws, plus those that come with each chunk.

    So one copy is given the held draws, and `blank` copies of it do the counting.
    """

    accumulators = ("ours", "theirs", "total", "paired")
    #: The subject's draws that it may see.
    window = range(2**63)

    def __init__(self) -> None:
        self.ours: Any = 0
        self.theirs: Any = 0
        self.held: Any = 0
        self.total = self.paired = self.held_total = 0

    @abstractmethod
    def counted(self, stretch: Stretch) -> Any:
        """An array of counts."""

    @abstractmethod
    def evidence(self) -> Iterator[Evidence]:
        """Each piece corrected for its own search, the simpler explanations first."""

    def hold(self, stretch: Stretch) -> None:
        if len(stretch) and self.held_total < self.window.stop:
            self.held = self.held + self.counted(stretch)
            self.held_total += len(stretch)

    def update(self, chunk: Sample) -> None:
        if chunk.start >= self.window.stop:
            return
        both = cast(Compared, chunk)
        ours = both.ours[max(self.window.start - chunk.start, 0) :]
        if len(ours):
            self.ours = self.ours + self.counted(ours)
            self.total += len(ours)
        if both.theirs is not None and len(both.theirs):
            self.theirs = self.theirs + self.counted(both.theirs)
            self.paired += len(both.theirs)

    @property
    def reference(self) -> Any:
        return self.held + self.theirs

    @property
    def reference_total(self) -> int:
        return self.held_total + self.paired

    def evaluate(self) -> Evidence | Shortfall:
        if min(self.total, 2 * self.reference_total) < LEAST_DRAWS:
            return Shortfall(f"needs {self.window.start + LEAST_DRAWS:,} draws", is_fixed=True)
        return bonferroni_evidence(self.evidence(), "needs more draws")

    def nearest(self, ours: Span, theirs: Span) -> Span:
        """Of the counts that rounding leaves possible, those that are most alike."""
        ratio = self.total / self.reference_total
        mine = np.clip((theirs[0] + theirs[1]) / 2 * ratio, np.maximum(ours[0], 0), ours[1])
        return mine, np.clip(mine / ratio, np.maximum(theirs[0], 0), theirs[1])

    def oddest(self, ours: Span, theirs: Span) -> tuple[int, float, int, float]:
        """The flat index of the oddest count, its corrected p-value, itself and its mean."""
        mine, other = (each.ravel() for each in self.nearest(ours, theirs))
        expected = other * self.total / self.reference_total
        # Only the likely ones get a p-value: by the gap, and by the gap in what lies outside.
        gaps = np.abs(mine - expected) / np.sqrt(
            1 + np.minimum(mine + other, self._all - mine - other)
        )
        likely = np.argpartition(gaps, -64)[-64:] if len(gaps) > 64 else np.arange(len(gaps))
        p_values = split_p(mine[likely], other[likely], self.total, self.reference_total)
        at = int(likely[np.lexsort([-gaps[likely], p_values])[0]])
        return at, capped(float(p_values.min()) * len(gaps)), round(mine[at]), float(expected[at])

    def first_odd(self, ours: Span, theirs: Span) -> tuple[int, float, int, float]:
        """The same, but worded by the first row of counts with at least half as much evidence."""
        found = self.oddest(ours, theirs)
        for row in range(found[0] // ours[0].shape[1] if found[1] < _WORTH_WORDING else 0):
            at, p_value, seen, expected = self.oddest(
                *((a[row], b[row]) for a, b in (ours, theirs))
            )
            if p_value <= max(found[1], 1e-40) ** 0.5:
                return row * ours[0].shape[1] + at, found[1], seen, expected
        return found

    @property
    def _all(self) -> int:
        return self.total + self.reference_total
