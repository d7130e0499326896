"""Checks a rule that uses no randomness: at doubling sizes, and if need be at those between."""

import warnings
from dataclasses import replace

import numpy as np

from rngcheck.breaks import is_broken, until_break
from rngcheck.checks.estimator.judgement import Judgement
from rngcheck.checks.estimator.judging import judge_rule
from rngcheck.checks.estimator.pacing import Pace, next_call
from rngcheck.checks.estimator.request import Request
from rngcheck.engine.progress import show_progress
from rngcheck.errors import InputError
from rngcheck.generators import clock
from rngcheck.report import Stop
from rngcheck.sources.estimates.calls import Caller
from rngcheck.sources.estimates.results import Results

NOTE = "the estimator gives the same result at every call, so it was judged as a deterministic rule"

_PER_DOUBLING = 8
# All sizes up to N cost about as much as this many calls at N.
_CALLS_IN_ALL = 1.5 * _PER_DOUBLING
# A random count may repeat itself by chance, but not at this many different values.
_REPEATED = 6


class IsRandom(Exception):
    """The estimator drew from its generator, or gave two results for one size."""


class RuleRuns:
    """`run()` gives the judgement, why the run stopped, and the request that repeats it."""

    def __init__(self, caller: Caller, pace: Pace, doublings: list[int]) -> None:
        self.caller, self.pace, self.planned = caller, pace, doublings
        self.request, self.settings = pace.request, pace.settings
        self.results: dict[int, Results] = {}
        self.between: dict[int, Results | None] = {}
        self.seconds: list[float] = []
        self.repeated: set[bytes] = set()

    def run(self) -> tuple[Judgement, Stop, Request]:
        stopped: Stop = "complete"
        self._add(self.planned[0])
        with until_break() as attempt:
            for n in self.planned[1:]:
                if not self.pace.may_climb(self.seconds, self._cost_one_higher()):
                    break
                self._add(n)
            judgement = self._judged()
            while self._may_go_on(judgement):
                self._add(2 * max(self.results))
                judgement = self._judged()
        if attempt.is_broken:
            judgement = self._of(self.results)
        n, is_sparse = max(self.results), judgement.count == len(self.results)
        judgement.notes.insert(0, NOTE)
        if stopped == "complete" and self._is_late():
            stopped = "time"
        if n < self.planned[-1] and not is_broken():
            judgement.notes.append(f"the rule is slow, so N stopped at {n:,}")
        most = 1 if is_sparse and not _is_settled(judgement) else None
        return judgement, stopped, replace(self.request, n=n, max_replicates=most)

    def _is_late(self) -> bool:
        return self.pace.limit is not None and self.settings.elapsed >= self.pace.limit

    def _cost_one_higher(self) -> float:
        return _CALLS_IN_ALL * next_call(self.seconds, 2)

    def _may_go_on(self, judgement: Judgement) -> bool:
        is_wanted = "size" in judgement.remedies.values() or judgement.needs is not None
        return is_wanted and self.pace.may_pass(max(self.results), self._cost_one_higher())

    def _add(self, n: int) -> None:
        rng, started = self.settings.rng(0, n), clock.now()
        before = rng.bit_generator.state
        results = self.caller(rng, n, 1)
        self.seconds.append(clock.now() - started)
        if len(self.seconds) == 1:
            self.pace.warm_up = self.seconds[0]
        if self.caller.uses(rng, before):
            raise IsRandom
        if len(self.repeated) < _REPEATED:
            again = self.caller(rng, n, 1).estimates
            if not np.array_equal(again, results.estimates, equal_nan=True):
                raise IsRandom
            self.repeated.add(again.tobytes())
        if results.estimates.shape != next(iter(self.results.values()), results).estimates.shape:
            raise InputError("the estimator must give a number, or a vector of one length")
        self.results[n] = results
        show_progress(None, f"N = {n:,}")

    def _judged(self) -> Judgement:
        sparse = self._of(self.results)
        if _is_settled(sparse) or self.request.max_replicates == 1:
            return sparse
        for low in list(self.results)[:-1]:
            for step in range(1, _PER_DOUBLING):
                if (n := round(low * 2 ** (step / _PER_DOUBLING))) not in self.between:
                    if self._is_late():
                        return sparse
                    self.between[n] = self._if_accepted(n)
        accepted = {n: each for n, each in self.between.items() if each is not None}
        return self._of(dict(sorted({**accepted, **self.results}.items())))

    def _if_accepted(self, n: int) -> Results | None:
        """A rule may insist on an even size, say, or warn of others."""
        try:
            with warnings.catch_warnings(action="ignore"):
                results = self.caller(self.settings.rng(0, n), n, 1)
        except InputError:
            return None
        return results if np.isfinite(results.estimates).all() else None

    def _of(self, results: dict[int, Results]) -> Judgement:
        return judge_rule(results, set(self.results), self.request, self.settings, self.caller)


def _is_settled(judgement: Judgement) -> bool:
    """Errors that lie on a smooth curve and leave no doubt need no sizes between."""
    return judgement.is_regular and not judgement.remedies
