"""Checks a random estimator: growing sizes, then replicates, then more for undecided claims."""

from dataclasses import replace
from typing import Any

from rngcheck.breaks import is_broken, raise_if_broken, until_break
from rngcheck.checks.estimator.judgement import Judgement
from rngcheck.checks.estimator.judging import MOST_LOOKS, judge_replicates
from rngcheck.checks.estimator.pacing import LARGEST_N, Pace, next_call
from rngcheck.checks.estimator.pairs import refuse_other_pairs
from rngcheck.checks.estimator.request import Request
from rngcheck.checks.estimator.runs import Runs
from rngcheck.report import Stop
from rngcheck.sources.estimates.calls import Caller
from rngcheck.statistics.estimates.trend import WINDOW

DEFAULT_REPLICATES = 1024
_STEP = 4
# The fewer the replicates, the more often a rare result that holds part of the mean is not among
# them. So no run fails earlier than this, unless it has no more.
_FIRST_LOOK = 256
# With no rate, no other size helps to meet such a result. So one size gets this many replicates,
# all before the first look.
_AT_ONE_SIZE = 4096
# By then every form of result has shown itself, and can be refused.
_FIRST_GLANCE = 32
# A slow estimator gives up replicates down to this, before it gives up the sizes of a window.
_FEWEST = 64
# An undecided claim may multiply the replicates by this, and a tolerance take them this far.
_UNDECIDED_FACTOR, _MOST_FOR_TOLERANCE = 16, 2**16
# A claim that wants a larger size may owe that to chance, which so many times the replicates undo.
_CHANCE_FACTOR = 4


class Replicating:
    """`run()` gives the last judgement, why the run stopped, and the request that repeats it."""

    def __init__(self, caller: Caller, pace: Pace, executor: Any, doublings: list[int]) -> None:
        self.pace, self.request, self.settings = pace, pace.request, pace.settings
        self.runs = Runs(caller, pace.settings, executor)
        self.sizes = doublings[::-2][::-1]
        is_alone = self.request.rate is None
        self.first_look = _AT_ONE_SIZE if is_alone else _FIRST_LOOK
        planned = self.request.replicates or (_AT_ONE_SIZE if is_alone else DEFAULT_REPLICATES)
        self.planned = min(planned, self.request.max_replicates or planned)
        self.looks = 0

    def run(self) -> tuple[Judgement, Stop, Request]:
        with until_break() as attempt:
            self._climb()
            judgement, stopped = self._as_planned()
            while self._may_go_on(judgement, stopped) and (
                further := self._further(judgement, is_late=stopped == "time")
            ):
                judgement, stopped = further
        if attempt.is_broken:
            if not self.runs.sizes:
                raise_if_broken()
            judgement, stopped = self._look(), "complete"
        n, replicates = self.runs.sizes[-1], self.runs.replicates
        judgement.notes += self._notes(stopped)
        most = replicates if judgement.verdict == "inconclusive" else None
        repeat = replace(self.request, n=n, replicates=replicates, max_replicates=most)
        return judgement, "failure" if judgement.verdict == "fail" else stopped, repeat

    def _climb(self) -> None:
        runs = self.runs
        for n in self.sizes:
            if runs.sizes and not self._may_climb():
                runs.time_again()
                if not self._may_climb():
                    return
            runs.add_size(n)

    def _may_climb(self) -> bool:
        wanted = self.planned if len(self.runs.sizes) >= WINDOW else min(self.planned, _FEWEST)
        return self.pace.may_climb(self._seconds(), self._cost_one_higher(wanted))

    def _seconds(self) -> list[float]:
        return [self.runs.seconds[n] for n in self.runs.sizes]

    def _cost_one_higher(self, replicates: int) -> float:
        return self.runs.cost(replicates, next_call(self._seconds(), _STEP))

    def _as_planned(self, may_take_long: bool = False) -> tuple[Judgement, Stop]:
        limit = self.settings.max_time if may_take_long else self.pace.limit
        if self.planned > _FIRST_GLANCE and self.runs.fill(_FIRST_GLANCE, limit):
            refuse_other_pairs(self.runs.results())
        target = self.first_look
        while True:
            judgement, stopped = self._up_to(min(target, self.planned), limit)
            if stopped == "time" or target >= self.planned or judgement.verdict == "fail":
                return judgement, stopped
            target *= _STEP

    def _up_to(self, replicates: int, limit: float | None) -> tuple[Judgement, Stop]:
        is_complete = self.runs.fill(replicates, limit)
        return self._look(), "complete" if is_complete else "time"

    def _look(self) -> Judgement:
        self.looks += 1
        results = dict(zip(self.runs.sizes, self.runs.results(), strict=True))
        return judge_replicates(results, self.request, self.settings, self.runs.caller)

    def _may_go_on(self, judgement: Judgement, stopped: Stop) -> bool:
        # A new range of sizes takes up to this many looks.
        ahead = 1 + max(self.planned // self.first_look, 1).bit_length() // 2
        is_over = stopped == "time" and self.settings.max_time is not None
        may_grow = self.looks + ahead <= MOST_LOOKS
        return judgement.verdict == "inconclusive" and may_grow and not is_over

    def _further(self, judgement: Judgement, is_late: bool) -> tuple[Judgement, Stop] | None:
        """The time goes to the undecided claims. A tolerance is held to `max_time` alone."""
        runs, pace, request = self.runs, self.pace, self.request
        n, doubled = runs.sizes[-1], 1 << runs.replicates.bit_length()
        wanted = set() if is_late else {*judgement.remedies.values()} - {"none"}
        most = request.max_replicates or _UNDECIDED_FACTOR * self.planned
        if "replicates" not in wanted:
            most = min(most, _CHANCE_FACTOR * self.planned)
        may_repeat = bool(wanted) and runs.replicates < most
        # Where one remedy is used up, the other is tried.
        is_size_wanted = "size" in wanted or (wanted and not may_repeat)
        if is_size_wanted and pace.may_pass(
            n, self._cost_one_higher(min(self.planned, _FIRST_LOOK))
        ):
            runs.add_size(_STEP * n)
            return self._as_planned()
        if may_repeat:
            return self._up_to(min(doubled, most), pace.budget)
        return self._toward_tolerance(judgement.needs) if judgement.needs else None

    def _toward_tolerance(self, needs: float) -> tuple[Judgement, Stop] | None:
        runs, n = self.runs, self.runs.sizes[-1]
        most = self.request.max_replicates or _MOST_FOR_TOLERANCE
        rate = self.request.rate
        is_open = self.request.n is None and n < LARGEST_N
        # Only a larger size lessens a bias that fades.
        if needs <= most and (self.request.unbiased or not is_open):
            doubled = 1 << runs.replicates.bit_length()
            return self._up_to(min(doubled, most), self.settings.max_time)
        if is_open and rate is not None and needs * (LARGEST_N / n) ** (2 * rate) <= most:
            runs.add_size(_STEP * n)
            return self._as_planned(may_take_long=True)
        return None

    def _notes(self, stopped: Stop) -> list[str]:
        n, replicates, notes = self.runs.sizes[-1], self.runs.replicates, []
        if n < self.sizes[-1] and self.request.n is None and not is_broken():
            notes.append(f"the estimator is slow, so N stopped at {n:,}; give n to go further")
        if stopped == "time" and self.settings.max_time is None:
            notes.append(
                f"the run stopped at {replicates:,} replicates after half a minute; give max_time "
                "to go on for longer"
            )
        return notes
