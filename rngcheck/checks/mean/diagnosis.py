"""Why a claim on a mean failed: which entries are off, by how much, and by what slip."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rngcheck.checks.mean.observations import Observations
from rngcheck.deadline import OutOfTime
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.errors import InputError
from rngcheck.report import Finding
from rngcheck.statistics.means import relations
from rngcheck.statistics.means.claim import Claim, number
from rngcheck.statistics.means.mean import Mean
from rngcheck.statistics.means.possible import Possible
from rngcheck.statistics.means.relations import NOT_FINITE, REACH, Measured, Slip
from rngcheck.tails import Floats
from rngcheck.tails.betting import Moments
from rngcheck.wording import sentence

# Further observations come in stages that double. A cheap function gives the most in about 0.1 s.
_FIRST_STAGE, _MOST_CALLS, _MOST_NUMBERS = 2**10, 2**16, 2**22
# A sound entry is listed among the wrong ones in at most this share of the runs.
_LISTING_RISK = 1e-3
_ENTRIES_LISTED = 4


def diagnose(
    possible: Possible,
    mean: Mean,
    seen: Observations,
    failures: Sequence[Finding],
    is_late: Callable[[], bool],
) -> Diagnosis | None:
    if possible.first:
        return _impossible(possible.claim, *possible.first, possible.faults[0].message)
    if failures[0].test != Mean.name:
        return None
    with np.errstate(all="ignore"):
        means = _Means(mean, mean.sample.moments, seen.are_booleans)
        for moments in _with_further(mean, seen, is_late):
            further = _Means(mean, moments, seen.are_booleans)
            if not further.is_off[mean.worst]:
                break  # It has changed since the run, so only the run's own values explain that.
            means = further
            if means.is_settled:
                break
        return means.diagnosis()


def _impossible(claim: Claim, at: int, value: float, message: str) -> Diagnosis:
    if not math.isfinite(value):
        return Diagnosis(f"{sentence(message)} {NOT_FINITE}", "not-finite")
    is_low = value < claim.floor[at]
    excess = abs(value - (claim.floor if is_low else claim.ceiling)[at])
    text = f"{sentence(message)} That is {number(excess, 3)} too {'low' if is_low else 'high'}."
    is_one_off = bool(excess == 1 and value.is_integer())
    return Diagnosis(text + " Is an end of a range off by one?" * is_one_off, "out-of-range")


def _with_further(mean: Mean, seen: Observations, is_late: Callable[[], bool]) -> Iterator[Moments]:
    """The moments after each whole stage. A function that breaks or is slow just ends them."""
    source, sample = seen.source, mean.sample
    if source.is_data or source.is_command:
        return
    moments, width = sample.moments, len(sample.unit)
    most = min(_MOST_NUMBERS // width, _MOST_CALLS if source.one_by_one else _MOST_NUMBERS)
    with suppress(InputError, OutOfTime):
        for stage in range((most // _FIRST_STAGE).bit_length()):
            n = _FIRST_STAGE << max(stage - 1, 0)
            rows = seen.further(stage, n, is_late)
            if rows.shape != (n, width) or not np.isfinite(rows).all() or is_late():
                return
            moments = moments + Moments.of(rows / sample.unit)
            yield moments


@dataclass(frozen=True)
class _Means:
    mean: Mean
    moments: Moments
    are_booleans: bool

    @property
    def values(self) -> Floats:
        return np.asarray(self.moments.mean * self.mean.sample.unit)

    @property
    def errors(self) -> Floats:
        sample = self.mean.sample
        noise = np.sqrt(self.moments.variance / self.moments.count)
        return np.asarray((noise + sample.allowance(self.mean.entries)) * sample.unit)

    @property
    def is_off(self) -> Floats:
        """An entry that has not varied may only have missed a rare event, unless it failed."""
        claim, values = self.mean.claim, self.values
        reach = math.sqrt(2 * math.log(2 * len(values) / _LISTING_RISK))
        is_clear = np.abs(values - values.clip(claim.low, claim.high)) > reach * self.errors
        is_worst = self.mean.entries == self.mean.worst
        return np.asarray(is_clear & ((self.moments.variance > 0) | is_worst))

    @property
    def is_settled(self) -> bool:
        at = self.mean.worst
        near = relations.within_reach(self._blurred(at), self._slips(at))
        return not near or bool(self._confirmed(at))

    def diagnosis(self) -> Diagnosis:
        at = self.mean.worst
        others = [int(each) for each in np.flatnonzero(self.is_off) if each != at]
        if len(others) == 1 and self._are_swapped(at, others[0]):
            first, second = (self._seen(each) for each in sorted((at, *others)))
            text = f"{sentence(first)} {sentence(second)} Are the two entries swapped?"
            return Diagnosis(text, "swapped-entries")
        slips = [slip for slip in self._confirmed(at) if self._holds_for(slip, others)]
        if not slips:
            return Diagnosis(f"{self._described(at)} {self._on_others(others, '')}".rstrip())
        explanation, cause = relations.explained(slips)
        parts = (sentence(self._seen(at)), explanation, self._on_others(others, " in the same way"))
        return Diagnosis(" ".join(filter(None, parts)), cause)

    def _centre(self, at: int) -> float:
        return float(self.mean.claim.low[at] / 2 + self.mean.claim.high[at] / 2)

    def _measured(self, at: int) -> Measured:
        return Measured(float(self.values[at]), float(self.errors[at]))

    def _blurred(self, at: int) -> Measured:
        """A claim that allows a bias allows as large a share of it after a slip."""
        value, error = self._measured(at)
        centre, claim = self._centre(at), self.mean.claim
        allowed = (claim.high[at] - centre) * max(abs(value / centre) if centre else 1, 1)
        return Measured(value, math.hypot(error, allowed / 2))

    def _slips(self, at: int) -> list[Slip]:
        if not math.isfinite(centre := self._centre(at)):
            return []
        return relations.slips_of(centre, "the claim", self.are_booleans)

    def _confirmed(self, at: int) -> list[Slip]:
        """A value that never varied is wrong in a plainer way."""
        if not self.moments.variance[at]:
            return []
        return relations.confirmed(self._blurred(at), self._centre(at), self._slips(at))

    def _holds_for(self, slip: Slip, entries: Sequence[int]) -> bool:
        """A few entries, spread over all, stand for the rest."""
        return all(
            any(
                (each.cause, each.name) == (slip.cause, slip.name)
                for each in relations.within_reach(self._blurred(at), self._slips(at))
            )
            for at in entries[:: 1 + len(entries) // _ENTRIES_LISTED**2]
        )

    def _are_swapped(self, first: int, second: int) -> bool:
        gap = abs(self._centre(first) - self._centre(second))
        return math.isfinite(gap) and all(
            self._measured(at).errors_from(self._centre(other)) <= REACH
            and REACH * self.errors[at] < gap / REACH
            for at, other in ((first, second), (second, first))
        )

    def _seen(self, at: int) -> str:
        claim, measured = self.mean.claim, self._measured(at)
        what = "probability" if self.are_booleans else "mean"
        claimed = claim.in_words(at)
        if claim.low[at] == claim.high[at]:
            claimed = relations.beside(claim.low[at], measured.value)
        return f"the {what}{claim.of(at)} is {measured}, not {claimed}"

    def _described(self, at: int) -> str:
        claim, measured, count = self.mean.claim, self._measured(at), self.moments.count
        edge = float(np.clip(measured.value, claim.low[at], claim.high[at]))
        seen = sentence(self._seen(at))
        if self.moments.variance[at] or count == 1:
            return f"{seen} It is {relations.by_how_much(measured, edge)}."
        if self.are_booleans:
            how = "always" if measured.value else "never"
            return f"{seen} The event {how} happened. Is its condition wrong, or a seed fixed?"
        return f"{seen} All {count:,} observations are the same. Is a seed fixed, or nothing drawn?"

    def _on_others(self, others: Sequence[int], how: str) -> str:
        claim, total = self.mean.claim, len(self.mean.entries)
        if total == 1:
            return ""
        if not others:
            return "No other entry is clearly off."
        if len(others) == total - 1 > 1:
            return f"All {total:,} entries are off{how}."
        names = ", ".join(repr(claim.index(at)) for at in others[:_ENTRIES_LISTED])
        if (more := len(others) - _ENTRIES_LISTED) > 0:
            names += f" and {more:,} more"
        return (
            f"Entries {names} are off{how} too."
            if others[1:]
            else f"Entry {names} is off{how} too."
        )
