"""Evaluates statistics as the data grows, and stops at the first failure."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rngcheck.breaks import is_broken, raise_if_broken, until_break
from rngcheck.engine.budget import judge, look_share, split_look
from rngcheck.engine.conclusion import Results, verdict_of
from rngcheck.engine.criterion import BOUND_RISK, PassCriterion, bound_share
from rngcheck.engine.ending import Extent
from rngcheck.engine.interrupts import uninterrupted
from rngcheck.engine.run import Account
from rngcheck.engine.settings import Settings
from rngcheck.engine.unfinished import after_look
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.report import Finding, Stop
from rngcheck.statistics.base import Bound, Evidence, Result, Shortfall, Statistic

#: Feeds the given statistics until `target` values have been read in all, yielding the running
#: count after each chunk. It ends early when the data does. Updates belong in `uninterrupted()`.
Feed = Callable[[Sequence[Statistic[Any]], int], Iterator[int]]
#: Like the built-in `map`; a thread pool's evaluates statistics side by side.
Mapper = Callable[..., Iterator[Any]]

_SMALLEST_SHOWN_P = 1e-40


def run_looks(
    statistics: Sequence[Statistic[Any]],
    feed: Feed,
    settings: Settings,
    *,
    first: int,
    limit: int | None,
    mapper: Mapper = map,
    out_of_time: Callable[[], bool] | None = None,
    unit: str = "values",
    draw: bool = True,
    criterion: PassCriterion | None = None,
    has_ended: Callable[[], bool] = bool,
    sparse: int = 0,
    describe: Callable[[Results], Account] | None = None,
) -> Results:
    """Look after `first` values and at every doubling, until a failure, `limit` or the end.

    A `criterion` with a tolerance ends the run once it is settled.
    `out_of_time` replaces the clock of `settings`; without `draw` there are no figures, and no
    unfinished reports.
    `has_ended` says that all data has been fed, so that the clock has nothing left to cut.
    Up to `sparse` values, every second look is left out.
    `describe` gives the account of a run that is still going, if a bare count is too little.
    """
    out_of_time = out_of_time or settings.out_of_time
    ledger = _Ledger(statistics, settings, mapper)
    count, targets = 0, look_targets(first, limit, sparse)
    stopped: Stop | None = None
    while stopped is None:
        target = next(targets)
        with until_break():
            for count in feed(ledger.active(), target):
                if count < target and out_of_time():
                    break
            stopped = _reason_to_stop(count, target, limit, out_of_time())
            if stopped == "time" and has_ended():
                stopped = "end of data"
            with uninterrupted():
                ledger.look(count, final=stopped is not None or is_broken())
                if stopped is None and ledger.settles(criterion, count):
                    stopped = "complete"
            if not ledger.closed and draw:
                after_look(count, partial(ledger.account_so_far, count, unit, describe))
        if is_broken():
            stopped = stopped or "end of data"
            if not ledger.closed:
                ledger.look(count, final=True)
        if stopped is None and ledger.closed:
            stopped = "failure"
    return ledger.conclusion(count, stopped, ledger.figures(unit) if draw else ())


def look_targets(first: int, limit: int | None, sparse: int) -> Iterator[int]:
    """The counts at which `run_looks` looks, if nothing ends the run before its `limit`."""
    target = first
    while limit is None or target < limit:
        yield target
        target *= 4 if target < sparse else 2
    yield limit


def run_anytime(
    statistics: Sequence[Statistic[Any]],
    feed: Iterator[int],
    settings: Settings,
    reason_to_stop: Callable[[int], Stop | None],
    unit: str,
) -> Results:
    """For statistics that hold at any stopping time, so that a look costs no alpha.

    `feed` updates them and yields the running count, each time for a look.
    """
    ledger = _Ledger(statistics, settings, map, is_anytime=True)
    count = 0
    stopped: Stop | None = None
    with until_break():
        for count in feed:
            with uninterrupted():
                ledger.look(count, final=False)
            if stopped := "failure" if ledger.closed else reason_to_stop(count):
                break
            after_look(count, partial(ledger.account_so_far, count, unit, None))
    if not count:
        raise_if_broken()
    return ledger.conclusion(count, stopped or "end of data", ledger.figures(unit))


def _reason_to_stop(count: int, target: int, limit: int | None, late: bool) -> Stop | None:
    if limit is not None and count >= limit:
        return "complete"
    if late:
        return "time"
    return "end of data" if count < target else None


class _Ledger:
    """The standing finding of each statistic. A rejection is final."""

    def __init__(
        self,
        statistics: Sequence[Statistic[Any]],
        settings: Settings,
        mapper: Mapper,
        is_anytime: bool = False,
    ) -> None:
        self.is_anytime = is_anytime
        self.statistics = statistics
        self.settings = settings
        self.mapper = mapper
        self.results: list[Result] = [Shortfall("no data")] * len(statistics)
        self.findings = [Finding(each.name, "skipped", None, "no data") for each in statistics]
        self.settled: set[int] = set()
        self.history: list[tuple[int, float, float]] = []
        self.counts: set[int] = set()
        self.closed = False
        self.stopping_looks = 0
        self.settling_bounds: list[Bound] | None = None

    def _open(self) -> list[int]:
        statuses = (finding.status for finding in self.findings)
        return [index for index, status in enumerate(statuses) if status in ("pass", "skipped")]

    def active(self) -> list[Statistic[Any]]:
        return [each for index in self._open() if not (each := self.statistics[index]).finished]

    def look(self, count: int, final: bool) -> None:
        fresh = [index for index in self._open() if index not in self.settled]
        evaluated = self.mapper(lambda index: self.statistics[index].evaluate(), fresh)
        for index, result in zip(fresh, evaluated, strict=True):
            self.results[index] = result
            if self.statistics[index].finished:
                self.settled.add(index)
        self.findings = self._judged(count, final)
        tested = [
            (finding.p_value, finding.threshold)
            for finding in self.findings
            if finding.p_value is not None and finding.threshold and finding.status != "warning"
        ]
        if tested and count:
            self.history.append((count, *min(tested, key=lambda pair: pair[0] / pair[1])))
        self.closed = final or verdict_of(self.findings) == "fail"

    def _judged(self, count: int, final: bool) -> list[Finding]:
        findings, thresholds = list(self.findings), self._thresholds(count, final)
        for index in self._open():
            each, result = self.statistics[index], self.results[index]
            findings[index] = judge(
                each.name, each.looks_for, result, thresholds[index], self.settings.strict
            )
        return findings

    def _thresholds(self, count: int, final: bool) -> list[float]:
        alpha = self.settings.alpha
        if self.is_anytime:
            spenders = sum(each.spends_alpha for each in self.statistics)
            return [alpha / spenders] * len(self.statistics)
        # A last look at the same data takes the place of the early one, as it does in a replay.
        # No test's threshold falls by that, so the early one has spent nothing more.
        self.counts.add(count)
        alpha *= look_share(len(self.counts) - 1, final)
        return [alpha * share for share in split_look(self.statistics, self.results, final)]

    def settles(self, criterion: PassCriterion | None, count: int) -> bool:
        """True if the run may end here for its tolerance.

        Stopping when a bound looks good favours bounds that are too small, so each such chance
        to stop has its own share of the risk. Evidence that would fail a last look asks for more.
        """
        if self.closed or criterion is None or criterion.tolerance is None:
            return False
        if criterion.enough is None or count < criterion.enough:
            return False
        if verdict_of(self._judged(count, final=True)) == "fail":
            return False
        bounds = self._bounds(bound_share(self.stopping_looks, final=False))
        self.stopping_looks += 1
        if criterion.settled_by(bounds):
            self.settling_bounds, self.closed = bounds, True
        return self.closed

    def conclusion(self, count: int, stopped: Stop, figures: tuple[Figure, ...]) -> Results:
        results = Results(tuple(self.findings), count, stopped, figures=figures)
        if results.has_failed:
            return results
        share = 1 if self.is_anytime else bound_share(self.stopping_looks, final=True)
        bounds = self.settling_bounds or self._bounds(share)
        return replace(results, bounds=tuple(bounds), ruled_out=self.ruled_out())

    def account_so_far(
        self, count: int, unit: str, describe: Callable[[Results], Account] | None
    ) -> Account:
        results = self.conclusion(count, "interrupt", self.figures(unit))
        return describe(results) if describe else Account(results, Extent(count, unit))

    def _bounds(self, share: float) -> list[Bound]:
        risk = BOUND_RISK * share / max(1, sum(len(each.bound_names) for each in self.statistics))
        return [
            bound
            for statistic, finding in zip(self.statistics, self.findings, strict=True)
            if statistic.bound_names and finding.status != "skipped"
            for bound in statistic.bounds(risk)
        ]

    def ruled_out(self) -> tuple[str, ...]:
        return tuple(
            result.rules_out
            for result, finding in zip(self.results, self.findings, strict=True)
            if isinstance(result, Evidence) and result.rules_out and finding.status == "pass"
        )

    def figures(self, unit: str) -> tuple[Figure, ...]:
        own = [
            replace(figure, test=statistic.name)
            for statistic, finding in zip(self.statistics, self.findings, strict=True)
            if finding.status != "skipped"
            for figure in statistic.figures()
        ]
        return (*own, _evidence_figure(self.history, unit)) if self.history else tuple(own)


def _evidence_figure(history: Sequence[tuple[int, float, float]], unit: str) -> Figure:
    counts = [count for count, _, _ in history]
    evidence = [-math.log10(max(p_value, _SMALLEST_SHOWN_P)) for _, p_value, _ in history]
    bars = [-math.log10(threshold) for _, _, threshold in history]
    layers = (
        Layer("line", counts, evidence),
        Layer("points", counts, evidence, label="strongest test"),
        Layer("line", counts, bars, role="limit", label="fails above")
        if len(history) > 1
        else Layer("hline", y=bars, role="limit", label="fails above"),
    )
    return Figure(
        "Evidence against data read",
        "At each look, the p-value nearest to failing, cut off at 1e-40. For a sound subject it "
        "stays low; for a flawed one it climbs as data grows.",
        (Panel(layers, f"{unit} read", "−log10 p", x_scale="log"),),
    )
