"""One run of check_sampler: open, settle the plan, count, judge."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rngcheck.checks.chain.recognition import with_dependence_first
from rngcheck.checks.file_warnings import file_warnings
from rngcheck.checks.sampler import planning
from rngcheck.checks.sampler.feed import SamplerFeed
from rngcheck.checks.sampler.plan import Battery, Plan
from rngcheck.checks.sampler.textbook import sampler_textbook, textbook_notes
from rngcheck.deadline import OutOfTime
from rngcheck.engine import own_state
from rngcheck.engine.budget import warning
from rngcheck.engine.earning import Demand, most_values_for
from rngcheck.engine.ending import how_it_ended
from rngcheck.engine.looks import Outcome, run_looks
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.base import Law, ScalarLaw
from rngcheck.laws.tables import Table
from rngcheck.report import Finding, Report
from rngcheck.sources.batches import joined
from rngcheck.sources.draws.opening import Sampler, open_sampler
from rngcheck.sources.files import HoldsTallies
from rngcheck.statistics.textbook.summary import MOST_VALUES, classroom_note
from rngcheck.statistics.values.excluded import Excluded

# Without an amount, a tolerance or a time limit, a slow sampler gets this many seconds.
_PATIENCE = 10.0
# Enough draws that two equal batches are no coincidence, even for a coin.
_PROBE_DRAWS = 256


@dataclass(frozen=True)
class Options:
    """The validated arguments of check_sampler that are not in Settings."""

    n: int | None = None
    tolerance: float | None = None
    rounding: str | float | None = None
    excludes: tuple[Any, ...] = ()
    edge_uniforms: bool = False
    format: str | None = None
    column: str | int | None = None
    executor: Any = None


def check_draws(
    sampler: Any,
    law: Law,
    settings: Settings,
    options: Options,
    facts: Sequence[Finding] = (),
    planner: Callable[..., Plan] = planning.plan_for,
) -> Report:
    """The report, but for its replay line. `facts` are findings that the caller has made."""
    rows = planning.row_length(law)
    try:
        source = open_sampler(sampler, rows, options.format, options.column, _largest(law))
    except HoldsTallies as found:
        from rngcheck.checks.tallies.check import sampler_tallies

        return sampler_tallies(
            found.tallies, law, settings, options.tolerance, excludes=options.excludes
        )
    with closing(source):
        if options.edge_uniforms and not source.takes_rng:
            raise InputError("edge uniforms need a sampler that takes rng: f(rng, n) or f(rng)")
        limit, demand = _amount(source, law, settings, options)
        sizes = planning.first_draws(law, source.is_finite), planning.largest_chunk(law)
        feed = SamplerFeed(source, settings, *sizes, limit)
        if not (options.n or options.tolerance or settings.max_time or source.is_data):
            feed.stop = lambda: feed.waited() > _PATIENCE
        first = feed.draw_first()
        if not len(first):
            raise InputError(f"{source.name} is empty")
        rounding = options.rounding or source.narrow_type or None
        feed.head_size = MOST_VALUES // max(first[:1].size, 1)
        plan = planner(law, first, options.tolerance, settings, rounding)
        workers, why_not = _workers(sampler, source, feed, options.executor)
        battery = partial(_battery, plan, options.excludes)
        totals = battery()
        outcome = run_looks(
            totals,
            partial(feed.feed, plan, battery, totals, first, workers),
            settings,
            first=feed.first_size,
            limit=limit,
            out_of_time=feed.stop,
            has_ended=source.has_ended,
            unit="draws",
            demand=demand,
        )
        outcome = with_dependence_first(outcome, first)
        outcome = outcome.with_findings(*facts, *_facts(source, plan, settings))
        if options.edge_uniforms:
            outcome = _with_edges(outcome, source, plan, settings, options)
        summary = f"against {law.name}, {_amount_read(source, outcome)}"
        figures = _textbook(law, plan, feed, outcome)
    notes = [*source.notes, *plan.notes, why_not, *_hints(source, feed, outcome, settings)]
    notes += textbook_notes(plan, figures)
    if outcome.verdict == "fail":
        notes.append(law.pitfall)
    return settings.report(
        kind="sampler",
        subject=source.name,
        details={
            "law": law.name,
            "dtype": source.narrow_type or str(first.dtype),
            **plan.details,
            "textbook": figures,
        },
        summary=summary,
        notes=tuple(filter(None, notes)),
        **outcome.fields(),
    )


def _largest(law: Law) -> float | None:
    if isinstance(law, Table):
        return max(law.outcomes) if law.is_numeric else None
    if isinstance(law, ScalarLaw) and math.isfinite(law.support[1]):
        return law.support[1]
    return None


def _amount(
    source: Sampler, law: Law, settings: Settings, options: Options
) -> tuple[int | None, Demand]:
    """The most draws to read. Only an amount that is ours to choose may end at the tolerance."""
    if options.n or source.is_data:
        limit = min(filter(None, (options.n, source.size)), default=None)
        return limit, Demand(tolerance=options.tolerance)
    usual = planning.default_draws(law)
    if options.tolerance is None:
        return usual, Demand()
    most = max(usual, most_values_for(options.tolerance, settings.alpha))
    return most, Demand(tolerance=options.tolerance, enough=usual)


def _battery(plan: Plan, excludes: Sequence[Any]) -> Battery:
    return [Excluded(excludes), *plan.battery()] if excludes else plan.battery()


def _workers(sampler: Any, source: Sampler, feed: SamplerFeed, executor: Any) -> tuple[Any, str]:
    """The executor if it can be used, and otherwise the reason."""
    if executor is None or feed.stop():
        return None, ""
    if not source.takes_rng:
        return None, "this sampler cannot be split, so the workers were not used: it must take rng"
    probe = range(min(_PROBE_DRAWS, feed.first_size))
    if feed.ignores_rng or own_state.has_own_state(sampler, lambda: feed.draw(probe)):
        return None, own_state.NOTE
    return executor, ""


def _facts(source: Sampler, plan: Plan, settings: Settings) -> list[Finding]:
    facts = [
        warning(each.test, each.looks_for, each.message, settings.strict) for each in plan.caveats
    ]
    return [*facts, *file_warnings(source.warnings, settings.strict)]


def _with_edges(
    outcome: Outcome, source: Sampler, plan: Plan, settings: Settings, options: Options
) -> Outcome:
    from rngcheck.checks.sampler.edges import edge_finding

    finding = edge_finding(source, plan, options.excludes, settings)
    if finding.status == "skipped" and outcome.stopped == "complete":
        outcome = replace(outcome, stopped="time")
    return outcome.with_demanded(finding)


def _textbook(law: Law, plan: Plan, feed: SamplerFeed, outcome: Outcome) -> dict[str, Any] | None:
    """Data that failed early is read on, so that the figures are those of the user's whole file."""
    source, settings = feed.sampler, feed.settings
    missing = min(feed.head_size, feed.limit or feed.head_size) - outcome.count
    with suppress(InputError, OutOfTime):
        if outcome.stopped == "failure" and source.is_finite and missing > 0:
            rest = feed.draw(range(outcome.count, outcome.count + missing))
            feed.head += [rest] if len(rest) else []
        if feed.head and feed.head_size:
            return sampler_textbook(law, plan, joined(feed.head)[: feed.head_size], settings)
    return None


def _amount_read(source: Sampler, outcome: Outcome) -> str:
    """`the first 1,000 of 5,000 draws`, and why no more."""
    draws = f"{outcome.count:,} draws"
    is_whole = outcome.stopped == "end of data" or outcome.count == source.size
    if source.is_data and (is_whole or source.has_ended()):
        return how_it_ended("end of data", draws)
    if outcome.stopped == "complete" and source.is_data:
        draws = f"the first {draws}"
    if source.size:
        return how_it_ended(outcome.stopped, f"{draws} of {source.size:,}")
    return how_it_ended(outcome.stopped, draws) + (", the rest unread" if source.is_data else "")


def _hints(source: Sampler, feed: SamplerFeed, outcome: Outcome, settings: Settings) -> list[str]:
    hints = classroom_note(outcome.count, outcome.verdict, settings.alpha)
    if outcome.stopped == "time" and settings.max_time is None:
        hints.append("the sampler is slow, so the run ended early; give n to draw more")
    if feed.ignores_rng and not source.is_data:
        verb = "use" if source.takes_rng else "take"
        hints.append(f"the sampler does not {verb} rng, so the seed does not replay its draws")
    return hints
