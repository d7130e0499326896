"""When the data has earned a pass, and else what stands in its way."""

import math
from typing import Any

import numpy as np

from rngcheck.statistics.base import Undecided
from rngcheck.statistics.means.claim import number
from rngcheck.statistics.means.farthest import FEWEST
from rngcheck.statistics.means.mean import Mean
from rngcheck.statistics.means.sample import LEAST_COUNT
from rngcheck.wording import at_most

#: In standard deviations: the excess that a run aims to rule out, and the most that a pass leaves.
FINE, GROSS = 0.01, 0.25
# Entries that were not settled at the last look are tried first, as they seldom are at the next.
_REMEMBERED = 8
_DECLARE = "if the values have limits, declare their range"


class Goal:
    """Each entry's mean must be shown within a `share` of a standard deviation of the claim.

    A `tolerance`, in the user's units, must be met as well.
    """

    def __init__(self, mean: Mean, tolerance: float | None, alpha: float) -> None:
        self.alpha = alpha
        self.mean, self.sample, self.tolerance = mean, mean.sample, tolerance or math.inf
        self._open = mean.entries[:_REMEMBERED]

    def is_met(self, share: float) -> bool:
        """Evidence against the claim that is short of a failure asks for more data.

        So does any that would fail a last look, as a replay of this many observations has one.
        """
        is_shown = self.mean.p_value > self.mean.risk and not len(self._unsettled(share))
        return is_shown and self.mean.last_look()[0] > self.alpha

    def is_out_of_reach(self) -> bool:
        """True if an entry is held up by its tail, which more data may never settle."""
        at = self._unsettled(GROSS)
        return not self.sample.has_known_tail(at).all()

    def obstacle(self) -> Undecided | None:
        sample, claim = self.sample, self.mean.claim
        if self.mean.p_value <= self.mean.risk:
            message = f"{self.mean.in_words(self.mean.worst)}, but chance could still explain that"
            return Undecided(message, "give more observations")
        if not len(at := self._unsettled(GROSS)):
            return None
        first, count = int(at[0]), sample.moments.count
        if not sample.has_known_tail(at[:1])[0]:
            return self._unknown_tail(first)
        excess, goal = (
            self.mean.excess(at[:1])[0],
            self._excess(at[:1], GROSS)[0] * sample.unit[first],
        )
        asked = "the tolerance is" if goal >= self.tolerance else "a pass needs"
        return Undecided(
            f"{count:,} observations are too few: the mean{claim.of(first)} may still lie "
            f"{at_most(excess)} outside the claim, and {asked} {goal:.2g}",
            "give more observations",
        )

    def _unknown_tail(self, at: int) -> Undecided:
        sample, whose = self.sample, self.mean.claim.of(at)
        count, farthest = sample.moments.count, sample.farthest
        if farthest is None:
            return Undecided(
                f"without a range, a verdict takes {LEAST_COUNT} observations", _DECLARE
            )
        usual = number(farthest.centre[at] * sample.unit[at])
        if sample.is_constant(at):
            message = (
                f"all {count:,} values{whose} are {usual}, but a rare one may be far from that"
            )
        elif farthest.off_centre[at] <= FEWEST:
            message = f"only {farthest.off_centre[at]} values{whose} are not {usual}"
        else:
            message = (
                f"a few values{whose} lie so far from the rest that their tail may be too heavy "
                "for them to have a mean"
            )
        return Undecided(message, _DECLARE)

    def _unsettled(self, share: float) -> Any:
        if len(still := self._open[~self._is_settled(self._open, share)]):
            return still
        every = self.mean.entries
        still = every[~self._is_settled(every, share)] if len(every) > len(self._open) else still
        self._open = still[:_REMEMBERED] if len(still) else self._open
        return still

    def _is_settled(self, at: Any, share: float) -> Any:
        sample = self.sample
        is_shown = sample.has_known_tail(at) & self.mean.is_within(at, self._excess(at, share))
        # A constant has no range to go by. Any other value must be as rare as in `_excess`.
        is_rare = sample.moments.count * share**2 >= -math.log(self.mean.risk)
        is_constant = ~sample.is_bounded[at] & sample.is_constant(at) & (sample.gap(at) == 0)
        return is_shown | (is_constant & is_rare)

    def _excess(self, at: Any, share: float) -> Any:
        """An entry that never varied has no standard deviation, so it takes that of a rare event.

        That is the event which the claim needs. Where it needs none, an event of probability
        share² is the one that moves the mean by `share` of its own standard deviation.
        """
        sample = self.sample
        gap = np.abs(sample.gap(at))
        width = np.where(sample.is_bounded[at], sample.ceiling[at] - sample.floor[at], 0)
        of_event = np.where(gap > 0, np.sqrt(gap * np.maximum(width - gap, 0)), share * width)
        deviation = np.where(sample.is_constant(at), of_event, np.sqrt(sample.moments.variance[at]))
        return np.minimum(
            share * deviation + sample.allowance(at), self.tolerance / sample.unit[at]
        )
