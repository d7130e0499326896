"""One run of check_mean: open, observe until the claim is settled, and give an account."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rngcheck.breaks import until_break
from rngcheck.checks.mean.claim import Stated
from rngcheck.checks.mean.diagnosis import diagnose
from rngcheck.checks.mean.goal import FINE, GROSS, Goal
from rngcheck.checks.mean.labels import Labels, by_header, listed
from rngcheck.checks.mean.observations import Observations
from rngcheck.engine.criterion import BOUND_RISK, too_little_evidence
from rngcheck.engine.ending import Extent
from rngcheck.engine.interrupts import uninterrupted
from rngcheck.engine.looks import run_anytime
from rngcheck.engine.progress import announce_pipe, show_progress
from rngcheck.engine.run import Account
from rngcheck.engine.settings import Settings
from rngcheck.report import Stop
from rngcheck.sources.containers import is_file
from rngcheck.sources.draws.opening import Sampler, open_sampler
from rngcheck.sources.files import HoldsTallies
from rngcheck.sources.signatures import Form
from rngcheck.statistics.estimates.measures import UNSEEN_REACH
from rngcheck.statistics.means.claim import rounded
from rngcheck.statistics.means.mean import Mean
from rngcheck.statistics.means.possible import Possible
from rngcheck.statistics.means.sample import Sample

#: After so many seconds, a quarter of a standard deviation will do.
TIME_BUDGET = 10.0
# A slow subject is called up to so often for that, which is enough for all but very long tails.
_SLOW_CALLS = 2**12
# A fast one gives at most so many observations. They pin a probability of 10^-7 to its own size.
_MOST_OBSERVATIONS = 2**26
#: An event of 1.4% is missed by so many values once in a million runs. Until then, or until the
#: time is up, no failure rests on the assumption.
_LEAST_TO_FAIL = 2**10
# An optional n is left alone: in a simulation it is more often a parameter than a count.
FORM = Form("the subject", "give f(rng), f(seed), f() or f(rng, n)", "none", lone="either")
_ONLY_FALSE = (
    "only False came, so the observations were read as booleans; if one can be a number, as from "
    "`wins and prize`, declare their range"
)
_ASSUMPTION = (
    "no range was declared, so values that never came are assumed to lie, on average, within "
    f"{UNSEEN_REACH} times the farthest one that did; with a range nothing is assumed"
)


@dataclass(frozen=True)
class Options:
    """The validated arguments of check_mean that are not in Settings or in the claim."""

    n: int | None
    tolerance: float | None
    format: str | None
    column: str | int | None
    executor: Any


def examine(subject: Any, stated: Stated, settings: Settings, options: Options) -> Account:
    labels = Labels(stated.labels)
    source, counts = _opened(subject, stated, labels, options)
    with closing(source):
        if source.is_pipe and not options.n:
            announce_pipe(source.name, settings, "-n")
        seen = Observations(source, settings, options.n, stated, labels, counts)
        seen.read_past_false(lambda: settings.out_of_time() or settings.elapsed > TIME_BUDGET)
        return _Run(subject, seen, stated, options).account()


def _opened(subject: Any, stated: Stated, labels: Labels, options: Options) -> tuple[Sampler, Any]:
    """For tallies, the different values and their counts."""
    rows = math.prod(stated.shape) if stated.shape else None
    try:
        source = open_sampler(
            labels.saved(subject),
            rows,
            options.format,
            options.column,
            form=FORM,
            keeps_rows=not rows or bool(stated.labels),
        )
    except HoldsTallies as found:
        if options.n:  # They have no first n.
            raise
        tallies, has_come = found.tallies, found.tallies.counts > 0
        source = open_sampler(tallies.values[has_come])
        return replace(source, name=tallies.name, notes=[*tallies.notes]), tallies.counts[has_come]
    function = source.function
    if stated.labels and source.columns and is_file(subject):
        function = partial(by_header, source.columns, function)
    return replace(source, function=partial(labels.applied, function)), None


class _Run:
    def __init__(self, subject: Any, seen: Observations, stated: Stated, options: Options) -> None:
        self.subject, self.observations, self.options = subject, seen, options
        self.source, self.settings, self.limit = seen.source, seen.settings, seen.limit
        claim = stated.on(seen.shape, seen.are_booleans, seen.labels.order)
        self.possible = Possible(claim, seen.epsilon)
        self.mean = Mean(claim, Sample(claim, seen.first, seen.epsilon), BOUND_RISK)
        self.goal = Goal(self.mean, options.tolerance, seen.settings.alpha)
        #: The clock is read once for each look, so that its verdict and its stop agree.
        self.is_out_of_time = self.is_late = False

    def account(self) -> Account:
        source, seen, mean = self.source, self.observations, self.mean
        with closing(self._feed()) as feed:
            results = run_anytime(
                [self.possible, mean], feed, self.settings, self._reason_to_stop, "observations"
            )
        if not results.has_failed and (obstacle := self.goal.obstacle()):
            results = results.with_findings(too_little_evidence(obstacle))
        lead, details = self._estimate() if not self.possible.faults else ("", {})
        has_waited = results.count < _LEAST_TO_FAIL or seen.is_only_false
        return Account(
            results,
            Extent(
                results.count,
                "observations",
                source.rest(results.count, seen.has_ended or results.count == seen.size),
                total=seen.size,
                asked=self.options.n,
                is_stored=source.is_stored,
            ),
            subject=source.name,
            lead=lead,
            details=details,
            notes=(*source.notes, seen.note, *self._notes()),
            file_warnings=source.warnings,
            caveats=() if results.has_failed else self._caveats(),
            amounts={"n": results.count},
            is_paced=(self.is_late or self.is_out_of_time) and has_waited,
            diagnose=partial(diagnose, self.possible, mean, seen),
        )

    def _notes(self) -> Iterator[str]:
        seen = self.observations
        if not (self.mean.sample.is_bounded.all() or self.possible.faults):
            yield _ASSUMPTION
        if seen.is_only_false and seen.are_booleans:
            yield _ONLY_FALSE
        if seen.labels.unclaimed:
            yield f"the claim says nothing of {listed(seen.labels.unclaimed)}"

    def _caveats(self) -> Iterator[tuple[str, str]]:
        sample, every = self.mean.sample, self.mean.entries
        is_constant = sample.is_constant(every)
        if (is_constant & ~sample.is_bounded & (sample.gap(every) == 0)).all():
            yield "constant", "the observations never varied; if they should, look for a fixed seed"
        deviations = np.sqrt(sample.moments.variance)
        if (~is_constant & (sample.allowance(every) > GROSS * deviations)).any():
            yield (
                "rounding",
                "the values' type is so coarse that its rounding may hide a wrong mean",
            )

    def _feed(self) -> Generator[int, None, None]:
        """A file or an array may be sorted, so it is judged only as a whole."""
        possible, settings, seen = self.possible, self.settings, self.observations
        tolerance = self.options.tolerance
        with until_break(), closing(seen.chunks(self.subject, self.options.executor)) as chunks:
            for rows, counts in chunks:
                with uninterrupted():
                    possible.update(rows, counts)
                    if not possible.faults:
                        self.mean.update(rows, counts)
                count = possible.count
                show_progress(self.limit and count / self.limit, f"{count:,} observations")
                self.is_out_of_time = settings.out_of_time()
                self.is_late = settings.max_time is None and settings.elapsed > TIME_BUDGET
                is_last = self.is_out_of_time or count == self.limit or seen.has_ended
                self.mean.may_assume = is_last or self.is_late or count >= _LEAST_TO_FAIL
                self.mean.is_last = is_last or (self._has_had_enough(count) and not tolerance)
                if seen.is_lazy or is_last or possible.faults:
                    yield count
        self.mean.may_assume = self.mean.is_last = True
        yield possible.count

    def _has_had_enough(self, count: int) -> bool:
        """Of an amount that is ours to choose."""
        most = _SLOW_CALLS if self.is_late else _MOST_OBSERVATIONS
        return self.limit is None and self.observations.is_lazy and count >= most

    def _reason_to_stop(self, count: int) -> Stop | None:
        goal, tolerance, is_late = self.goal, self.options.tolerance, self.is_late
        if count == self.limit or self.observations.has_ended:
            return "complete" if count == self.limit else "end of data"
        # Only an amount that is ours to choose may end when the goal is met.
        if self.limit is None and self.observations.is_lazy:
            if goal.is_met(GROSS if tolerance else FINE):
                return "complete"
            if self._has_had_enough(count) and (not tolerance or goal.is_out_of_reach()):
                return "time" if is_late else "complete"
            if is_late and goal.is_met(GROSS):
                return "time"
        return "time" if self.is_out_of_time else None

    def _estimate(self) -> tuple[str, dict[str, Any]]:
        mean, sample, claim = self.mean, self.mean.sample, self.mean.claim
        at = mean.worst
        low, high = (float(each[0]) for each in mean.interval([at]))
        own, unit = sample.moments[at], sample.unit[at]
        estimate, deviation = float(own.mean * unit), math.sqrt(own.variance) * float(unit)
        error = (high - low) / 2 if high - low < math.inf else deviation
        what = "probability" if self.observations.are_booleans else "mean"
        ends = f"99.9% interval {rounded(low, error)} to {rounded(high, error)}"
        words = (
            f"{claim.entry(at)} of {len(mean.entries):,} fits least" if claim.shape else "",
            f"{what} {rounded(estimate, error)}",
            ends if 0 < high - low < math.inf else "",
            f"claimed {claim.in_words(at)}",
        )
        details = {
            "mean": estimate,
            "interval": [low, high],
            "deviation": deviation,
            "allowance": float(sample.allowance(at) * unit),
            **({"entry": claim.index(at)} if claim.shape else {}),
        }
        return ", ".join(filter(None, words)), details
