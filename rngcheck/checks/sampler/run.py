"""One run of check_sampler: open, settle the plan, count, judge."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from rngcheck.breaks import is_broken, raise_if_broken, until_break
from rngcheck.checks.chain.recognition import with_dependence_first
from rngcheck.checks.sampler import planning
from rngcheck.checks.sampler.drawing import Options, amount, extent_of, hints, workers_for
from rngcheck.checks.sampler.feed import PooledFeed, SamplerFeed
from rngcheck.checks.sampler.plan import Battery, Draws, Plan
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.checks.sampler.shares_run import check_shares
from rngcheck.checks.sampler.textbook import sampler_textbook, textbook_notes
from rngcheck.engine.budget import warning
from rngcheck.engine.conclusion import Results
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.progress import announce_pipe
from rngcheck.engine.run import Account
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.base import Law, ScalarLaw
from rngcheck.laws.reference import Reference
from rngcheck.laws.tables import Table
from rngcheck.laws.vectors import VectorLaw
from rngcheck.report import Finding
from rngcheck.sources.batches import joined
from rngcheck.sources.draws.opening import Sampler, open_sampler
from rngcheck.sources.draws.pooling import Pooled, PooledRows
from rngcheck.sources.files import HoldsTallies
from rngcheck.statistics.textbook.summary import MOST_VALUES, classroom_notes
from rngcheck.statistics.values.excluded import Excluded
from rngcheck.statistics.values.marginal import Tails
from rngcheck.statistics.values.support import Support

__all__ = ["Options", "check_draws"]

_NO_EDGES = (
    "edge uniforms need a sampler that takes rng, as f(rng, n) or f(rng), or that draws from the "
    "global generator of random, NumPy or PyTorch"
)
_PAIR = (
    "the sampler gives a pair, and both halves were taken as draws; if it is (values, weights), "
    "give weighted=True"
)
# Shares of draws that the law cannot give.
_MOSTLY, _NOTICEABLE = 0.5, 0.01
_MOSTLY_IMPOSSIBLE = (
    "the law cannot give most of the draws, so the textbook tests and the usual pictures are left "
    "out; the other findings speak only of the draws that it can give"
)
_SOME_IMPOSSIBLE = (
    "draws that the law cannot give are left out of the other findings and their pictures; the "
    "textbook tests count them with the nearest bin"
)


def check_draws(
    sampler: Any,
    law: Law,
    settings: Settings,
    options: Options,
    planner: Callable[..., Plan] = planning.plan_for,
) -> Account:
    is_plain = planner is planning.plan_for
    if options.weighted or not options.independent:
        if not is_plain:
            raise InputError("weighted=True and independent=False do not apply to a Markov kernel")
        return check_shares(sampler, law, settings, options)
    rows = planning.row_length(law)
    try:
        source = open_sampler(sampler, rows, options.format, options.column, _largest(law))
    except HoldsTallies as found:
        from rngcheck.checks.tallies.check import sampler_tallies

        return sampler_tallies(
            found.tallies, law, settings, options.tolerance, excludes=options.excludes
        )
    may_pool = is_plain and source is not sampler and (source.one_by_one or not source.is_data)
    if may_pool and planning.pools(law):
        source = Pooled(**vars(source))
    elif may_pool and rows and isinstance(law, VectorLaw | Reference):
        source = PooledRows(**vars(source), width=rows)
    with closing(source):
        if source.is_pipe and not options.n:
            announce_pipe(source.name, settings, "-n")
        source.inspect_first = partial(planning.require_shape, law)
        limit, criterion = amount(source, planning.default_draws(law), settings, options)
        sizes = planning.first_draws(law, source.is_finite), planning.largest_chunk(law)
        budget = None if source.is_data else options.time_budget(settings)
        kind = PooledFeed if isinstance(source, Pooled) else SamplerFeed
        feed = kind(source, settings, *sizes, limit, budget)
        first = feed.draw_first()
        if not len(first):
            raise_if_broken()
            raise InputError(f"{source.name} is empty")
        is_driven = not source.is_data and (source.takes_rng or source.globals.used)
        if options.edge_uniforms and not is_driven:
            raise InputError(_NO_EDGES)
        rounding = options.rounding or source.narrow_type or None
        feed.head_size = MOST_VALUES // max(first[:1].size, 1)
        law = law.against_columns(source.columns) if isinstance(law, Reference) else law
        plan = planner(law, first, options.tolerance, settings, rounding)
        workers, why_not = workers_for(sampler, source, feed, options.executor)
        battery = partial(_battery, plan, options.excludes)
        totals = battery()
        results = feed.run(plan, battery, totals, first, workers, criterion, plan.sparse)
        asked, results = results.count, replace(results, count=results.count + feed.surplus)
        results = with_dependence_first(results, first).with_findings(*_caveats(plan, settings))
        if options.edge_uniforms and not is_broken():
            results = _with_edges(results, source, plan, settings, options)
        extent = extent_of(source, results, options.n)
        outside = _share_impossible(totals) if isinstance(plan, ScalarPlan) else 0.0
        if outside > _MOSTLY:
            results = replace(results, figures=())
        figures = None if outside > _MOSTLY else _textbook(law, plan, feed, results)
    # No amount leaves out the edge uniforms as the clock did, and without it they may hang.
    is_clocked = options.edge_uniforms and settings.out_of_time() and not results.has_failed
    return Account(
        results,
        extent,
        criterion,
        source.name,
        lead=f"against {law.name}",
        details={
            "law": law.name,
            "dtype": source.narrow_type or str(first.dtype),
            **plan.details,
            "textbook": figures,
        },
        notes=(
            *(*source.notes, *plan.notes, why_not),
            *(*hints(source, feed, results), *textbook_notes(plan, figures)),
            _MOSTLY_IMPOSSIBLE if outside > _MOSTLY else _SOME_IMPOSSIBLE * (outside > _NOTICEABLE),
        ),
        notes_if={
            **classroom_notes(results.count, settings.alpha),
            "fail": [law.pitfall, _PAIR if isinstance(source, Pooled) and source.gave_pair else ""],
        },
        file_warnings=source.warnings,
        amounts={} if is_clocked else {"n": asked},
        diagnose=partial(_diagnose, law, plan, feed, first, totals),
    )


def _diagnose(
    law: Law,
    plan: Plan,
    feed: SamplerFeed,
    first: Draws,
    totals: Battery,
    failures: Sequence[Finding],
    out_of_time: Callable[[], bool],
) -> Diagnosis | None:
    from rngcheck.checks.sampler.diagnosis.case import Case
    from rngcheck.checks.sampler.diagnosis.dispatch import diagnose

    blocks = feed.head or [first]
    case = Case(law, plan, joined(blocks), feed.settings, feed.sampler, tuple(map(len, blocks)))
    counts = (each.counts for each in totals if isinstance(each, Tails))
    case.cell_counts = next(counts, None)
    return diagnose(case, failures, out_of_time)


def _share_impossible(totals: Battery) -> float:
    shares = (each.wrong / max(each.total, 1) for each in totals if isinstance(each, Support))
    return next(shares, 0.0)


def _largest(law: Law) -> float | None:
    if isinstance(law, Table):
        return max(law.outcomes) if law.is_numeric else None
    if isinstance(law, ScalarLaw) and math.isfinite(law.support[1]):
        return law.support[1]
    return None


def _battery(plan: Plan, excludes: Sequence[Any]) -> Battery:
    return [Excluded(excludes), *plan.battery()] if excludes else plan.battery()


def _caveats(plan: Plan, settings: Settings) -> list[Finding]:
    return [
        warning(each.test, each.looks_for, each.message, settings.strict) for each in plan.caveats
    ]


def _with_edges(
    results: Results, source: Sampler, plan: Plan, settings: Settings, options: Options
) -> Results:
    from rngcheck.checks.sampler.edges import edge_finding

    finding = edge_finding(source, plan, options.excludes, settings)
    if finding.bars_pass and results.stopped == "complete":
        results = replace(results, stopped="time")
    return results.with_findings(finding)


def _textbook(law: Law, plan: Plan, feed: SamplerFeed, results: Results) -> dict[str, Any] | None:
    """Data that failed early is read on, so that the figures are those of the user's whole file."""
    source, settings = feed.sampler, feed.settings
    missing = min(feed.head_size, feed.limit or feed.head_size) - results.count
    with suppress(InputError), until_break():
        if results.stopped == "failure" and source.is_finite and missing > 0:
            rest = feed.draw(range(results.count, results.count + missing))
            feed.head += [rest] if len(rest) else []
        if feed.head and feed.head_size:
            return sampler_textbook(law, plan, joined(feed.head)[: feed.head_size], settings)
    return None
