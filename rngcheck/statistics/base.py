"""The shape of every statistic: take chunks, merge, give evidence."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Self, TypeVar

from rngcheck.figure import Figure

Chunk = TypeVar("Chunk")


@dataclass(frozen=True)
class Evidence:
    """A p-value that holds in the far tail, and what was seen, in plain words.

    A statistic that scans many cells, lags or bits corrects `p_value` for that itself. The message
    describes the largest deviation without judging it: the engine decides pass or fail.
    `harmless` marks a real but mostly harmless deviation, which is a warning unless `strict`.
    `rules_out` names a fault that the test would have shown for certain, such as a short cycle.
    A deviation that has a size is a `Bound` instead.
    `weight` is its part in `bonferroni_evidence`, and must not depend on the values.
    """

    p_value: float
    message: str
    harmless: bool = False
    rules_out: str = ""
    details: dict[str, Any] = field(default_factory=dict)
    weight: float = 1


@dataclass(frozen=True)
class Shortfall:
    """The test cannot run on this data. The message says why, or how much it needs.

    `is_fixed` says that the claim and the amount read decide this, whatever the values are. Only
    then may the other tests have its share of alpha.
    """

    message: str
    is_fixed: bool = False


@dataclass(frozen=True)
class Undecided:
    """The data leaves open something that a pass needs. `remedy` says what would settle it."""

    message: str
    remedy: str = ""
    details: dict[str, Any] = field(default_factory=dict)


Result = Evidence | Shortfall | Undecided


@dataclass(frozen=True)
class Bound:
    """An upper confidence bound on a deviation, from the data read. `name` is its key in a report.

    `size` includes `allowance`, the part that no amount of data removes. `text` says what is
    ruled out, as in "a CDF that is off by 0.0012"; `wording.at_most` spells the size.
    """

    name: str
    size: float
    text: str
    allowance: float = 0.0


def bonferroni_evidence(
    candidates: Iterable[Evidence], shortfall: str | Shortfall, **changes: Any
) -> Evidence | Shortfall:
    """The first of the smallest p-values, corrected for their number and their weights."""
    found = list(candidates)
    if not found:
        return Shortfall(shortfall) if isinstance(shortfall, str) else shortfall
    # Among overwhelming p-values, the earlier candidate is the simpler explanation.
    best = min(
        found, key=lambda each: max(each.p_value / each.weight, 1e-100) if each.p_value >= 0 else -1
    )
    p_value = min(best.p_value * sum(each.weight for each in found) / best.weight, 1.0)
    return replace(best, p_value=p_value, weight=1, **changes)


class Statistic(ABC, Generic[Chunk]):
    """Accumulates over chunks of data and can be evaluated at any time.

    Chunk boundaries depend on the position in the stream alone. A statistic with `accumulators`
    keeps all that it has learnt in those attributes and carries nothing from one chunk into the
    next, so copies fed on different workers merge to exactly the result of one copy fed in order.
    """

    name: str
    #: One sentence on the fault that this detects.
    looks_for: str
    #: Attributes that add up when two copies merge.
    accumulators: ClassVar[tuple[str, ...]] = ()
    #: True if copies must merge in the stream's order, so that threads cannot take turns on it.
    keeps_order: bool = False
    #: False if its p-value is 0 or 1, so that it needs no share of alpha.
    spends_alpha: bool = True
    #: How many it runs of the plain tests: Pearson's, Kolmogorov-Smirnov, each value's binomial.
    #: Those get most of the last look's alpha.
    plain_tests: int = 0
    #: The names of the bounds that `bounds` can give; each gets a share of the risk.
    bound_names: tuple[str, ...] = ()

    def stand_for(self, other: "Statistic[Any]") -> None:
        """For a wrapper: take the name of `other`, its shares of alpha and risk, and its order."""
        self.name, self.looks_for, self.bound_names = other.name, other.looks_for, other.bound_names
        self.spends_alpha, self.plain_tests = other.spends_alpha, other.plain_tests
        self.keeps_order = other.keeps_order

    @abstractmethod
    def update(self, chunk: Chunk) -> None:
        """Take in the next chunk, without changing it."""

    @abstractmethod
    def evaluate(self) -> Result:
        """Test all data so far. Called at every look."""

    def bounds(self, risk: float) -> Iterable[Bound]:
        """Bounds from all data so far, each too small with probability at most `risk`."""
        return ()

    @property
    def finished(self) -> bool:
        """True once further chunks would be ignored."""
        return False

    @property
    def spreads(self) -> bool:
        """True if it never finishes and from now on changes only its accumulators.

        Then workers may take the rest of the stream, each with a `blank` copy.
        """
        return False

    def next_wanted(self, position: int) -> int:
        """The start of the next chunk that it needs, so that a source that can jump may do so."""
        return position

    def blank(self) -> Self:
        """A copy with its accumulators at zero."""
        twin = copy.copy(self)
        for name in self.accumulators:
            setattr(twin, name, getattr(self, name) * 0)
        return twin

    def merge(self, later: Self) -> None:
        """Take in a copy that saw a later stretch. Without accumulators, the first one stands."""
        for name in self.accumulators:
            setattr(self, name, getattr(self, name) + getattr(later, name))

    def figures(self) -> Sequence[Figure]:
        """Pictures of the data so far."""
        return ()
