"""Does each entry's mean lie inside the claim? It may be asked after every observation."""

import math
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from rngcheck.figure import Figure
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic
from rngcheck.statistics.estimates.measures import UNSEEN_REACH
from rngcheck.statistics.means import pictures
from rngcheck.statistics.means.claim import Claim, rounded
from rngcheck.statistics.means.sample import Sample
from rngcheck.tails import Floats
from rngcheck.tails.betting import Moments, above_p, least_mean
from rngcheck.tails.combining import capped
from rngcheck.wording import at_most

# A rough e-value ranks entries nearly as the exact one does, so only so many get that.
_CANDIDATES = 32
# The picture of a single mean has a point each time that the count has grown by this factor.
_PICTURE_STEP = 1.25
_ENTRIES_DRAWN = 12
# The binomial test's share of alpha. With it, each tail gets the twentieth of the plain test.
_COIN_SHARE = 0.1


class Mean(Statistic[Floats]):
    """Null law: Ville's inequality for a betting martingale, exact within a declared range.

    At the last look, values of only two kinds also get the binomial test, which is sharper.

    Each end of an interval is ever wrong with probability `risk` / 2. The bound on the largest
    excess needs no more, as it can be too small only if one given end is wrong.
    """

    name = "mean"
    looks_for = "A mean that lies outside the claim."
    bound_names = ("mean",)

    def __init__(self, claim: Claim, sample: Sample, risk: float) -> None:
        self.claim, self.sample, self.risk = claim, sample, risk
        self.entries = np.arange(len(claim.low))
        self.sides = int(np.isfinite([claim.low, claim.high]).sum())
        #: The entry that speaks most against the claim, and the martingales' p-value for all.
        self.worst, self.p_value = 0, 1.0
        #: False while a failure must rest on the declared range alone.
        self.may_assume = True
        #: True at the last look, if the values had no say in when that comes.
        self.is_last = False
        self._path: list[tuple[Moments, Any, Any]] = []

    def update(self, chunk: Floats, counts: Any = None) -> None:
        sample = self.sample
        sample.update(chunk, counts)
        last = self._path[-1][0].count if self._path else 0
        if len(self.entries) == 1 and sample.moments.count >= _PICTURE_STEP * last:
            self._path.append((sample.moments, *sample.limits(self.entries)))

    def evaluate(self) -> Evidence | Shortfall:
        if not self.sample.moments.count:
            return Shortfall("no possible values came")
        sample, at = self.sample, self._suspects()
        own, allowance = sample.moments[at], sample.allowance(at)
        # For a failure, the claim's own edge counts as a value that was met.
        floor, ceiling = sample.limits(at, np.abs(sample.gap(at)) if self.may_assume else np.inf)
        p_values = np.minimum(
            above_p(own, sample.high[at] + allowance, floor),
            above_p(-own, allowance - sample.low[at], -ceiling),
        )
        self.worst, self.p_value = int(at[p_values.argmin()]), capped(p_values.min() * self.sides)
        p_value = capped(self.p_value / (1 - _COIN_SHARE))
        if self.is_last:
            p_value, self.worst = min((p_value, self.worst), self.last_look(), key=itemgetter(0))
        return Evidence(p_value, self.in_words(self.worst))

    def last_look(self) -> tuple[float, int]:
        """The binomial test's p-value if the run were to end here, and the entry that has it."""
        p_values = self.sample.coin_p()
        return capped(p_values.min() * self.sides / _COIN_SHARE), int(p_values.argmin())

    def is_within(self, at: Any, excess: Any) -> Any:
        """True where the mean is shown to lie no further than `excess` outside the claim."""
        sample, own = self.sample, self.sample.moments[at]
        floor, ceiling = sample.limits(at)
        low, high = sample.low[at] - excess, sample.high[at] + excess
        p_values = np.maximum(above_p(own, low, floor), above_p(-own, -high, -ceiling))
        return p_values <= self.risk / 2

    def interval(self, at: Any) -> tuple[Any, Any]:
        """In the user's units. An entry that never varied is assumed to be a constant."""
        sample, own = self.sample, self.sample.moments[at]
        low, high = self._ends(own, *sample.limits(at))
        is_taken = sample.is_constant(at) & ~sample.is_bounded[at]
        low, high = np.where(is_taken, own.least, low), np.where(is_taken, own.greatest, high)
        return low * sample.unit[at], high * sample.unit[at]

    def excess(self, at: Any) -> Any:
        """How far outside the claim the mean may lie, in the user's units."""
        low, high = self.interval(at)
        with np.errstate(invalid="ignore"):  # An open end of both is no excess.
            return np.fmax(np.fmax(self.claim.low[at] - low, high - self.claim.high[at]), 0)

    def bounds(self, risk: float) -> Iterator[Bound]:
        size = float(self.excess(self._suspects()).max())
        is_wider = ~self.is_within(self.entries, size / self.sample.unit)
        size = float(self.excess(self.entries[is_wider]).max(initial=size))
        whose = "a mean of any entry" if self.claim.shape else "a mean"
        if size < math.inf:
            how_far = f"more than {at_most(size)} " if size else ""
            yield Bound("mean", size, f"{whose} that lies {how_far}outside the claim")

    def figures(self) -> Sequence[Figure]:
        sample, claim = self.sample, self.claim
        if len(self.entries) > 1:
            at = np.array([*dict.fromkeys([self.worst, *self._suspects()])][:_ENTRIES_DRAWN])
            means = sample.moments.mean[at] * sample.unit[at]
            return [pictures.entries(claim, at, means, *self.interval(at))]
        path = [*self._path, (sample.moments, *sample.limits(self.entries))]
        columns = zip(*(vars(each).values() for each, _, _ in path), strict=True)
        moments = Moments(*(np.ravel(each) for each in columns))
        ends = self._ends(moments, *(np.ravel([each[at] for each in path]) for at in (1, 2)))
        means, low, high = (each * sample.unit for each in (moments.mean, *ends))
        return [pictures.path(claim, moments.count, means, low, high)]

    def _ends(self, own: Moments, floor: Any, ceiling: Any) -> tuple[Any, Any]:
        return least_mean(own, floor, self.risk / 2), -least_mean(-own, -ceiling, self.risk / 2)

    def _suspects(self) -> Any:
        """The entries with the most evidence against them, by Bernstein's exponent."""
        if len(self.entries) == 1:
            return self.entries
        sample, every = self.sample, slice(None)
        own, gap = sample.moments, sample.gap(every)
        declared = np.where(gap > 0, own.mean - sample.floor, sample.ceiling - own.mean)
        assumed = UNSEEN_REACH * np.maximum(sample.reach(every), np.abs(gap))
        width = np.where(np.isfinite(declared), declared, assumed)
        can_fail = (gap != 0) & (np.isfinite(declared) | ~sample.is_constant(every))
        with np.errstate(all="ignore"):
            exponents = np.where(can_fail, gap**2 / (own.variance + np.abs(gap) * width), 0)
        count = min(_CANDIDATES, len(exponents))
        top = np.argpartition(-exponents, count - 1)[:count]
        return top[np.argsort(-exponents[top], kind="stable")]

    def in_words(self, at: int) -> str:
        sample, claim = self.sample, self.claim
        own, unit = sample.moments[at], sample.unit[at]
        error = math.sqrt(own.variance / own.count) * unit
        mean, gap = own.mean * unit, sample.gap(at) * unit
        side = (
            f"{rounded(abs(gap), abs(gap))} {'above' if gap > 0 else 'below'}" if gap else "inside"
        )
        return (
            f"the mean{claim.of(at)} is {rounded(mean, error)}, which is {side} the claim of "
            f"{claim.in_words(at)}"
        )
