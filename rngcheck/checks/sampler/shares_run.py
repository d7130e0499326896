"""One run of check_sampler with independent=False or weighted=True."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from rngcheck.breaks import raise_if_broken
from rngcheck.checks.sampler import planning
from rngcheck.checks.sampler.drawing import Options, amount, extent_of, hints, workers_for
from rngcheck.checks.sampler.feed import SamplerFeed
from rngcheck.checks.sampler.plan import Draws
from rngcheck.checks.sampler.shares_features import shape_of
from rngcheck.checks.sampler.shares_plan import SharesPlan
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.own_state import PROBE_KEY
from rngcheck.engine.progress import announce_pipe
from rngcheck.engine.run import Account
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.base import Law
from rngcheck.report import Finding
from rngcheck.sources.draws.by_call import FIRST_VALUES, open_by_call
from rngcheck.sources.files import HoldsTallies
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.estimates.measures import UNSEEN_REACH

# By default the calls hold as many values as any sampler gives, within these numbers of calls.
# The fewest rule out a CDF that is off by about a tenth, and the most take some seconds.
_FEWEST_CALLS, _MOST_CALLS = 2**10, 2**18
_PROBE_CALLS = 8
_RESCALING = (
    "rescaling each call's weights by a factor that depends on its values biases them; if the "
    "sampler does that, give the weights as they were before"
)
_SMALL_CALLS = (
    "normalising leaves only the ratios of a call's weights, and in a small call these can be so "
    "large that no number of calls settles the law; give the weights as they were before "
    "normalising, or normalise over some hundreds of values at once"
)


class _CallsFeed(SamplerFeed):
    def probe(self) -> Draws:
        calls: Any = self.sampler.draw(self.settings.rng(PROBE_KEY), _PROBE_CALLS, position=0)
        return calls.values  # type: ignore[no-any-return]


def check_shares(sampler: Any, law: Law, settings: Settings, options: Options) -> Account:
    keyword = "weighted=True" if options.weighted else "independent=False"
    shape = shape_of(law, keyword)
    if shape and options.excludes:
        raise InputError(f"with {keyword}, excludes needs a law of single numbers or labels")
    if options.edge_uniforms:
        raise InputError(f"edge uniforms cannot be combined with {keyword}")
    try:
        source = open_by_call(
            sampler, shape, options.independent, options.weighted, options.format, options.column
        )
    except HoldsTallies:
        raise InputError(f"{keyword} needs the values themselves, not their tallies") from None
    with closing(source):
        if source.is_pipe and not options.n:
            announce_pipe(source.name, settings, "-n")
        budget = None if source.is_data else options.time_budget(settings)
        feed = _CallsFeed(source, settings, FIRST_VALUES, FIRST_VALUES, None, budget)
        first: Any = feed.draw(range(min(FIRST_VALUES, options.n or FIRST_VALUES)))
        if not len(first.values):
            raise_if_broken()
        if not len(first):
            raise InputError(f"{source.name} is empty")
        rounding = options.rounding or source.narrow_type or None
        plan: Any = SharesPlan(
            law, source, first, options.independent, options.tolerance, rounding, options.excludes
        )
        size = 1 if source.counts_values else -(-len(first.values) // len(first))
        usual = planning.DEFAULT_DRAWS // len(plan.features.labels) // size
        if not source.counts_values:
            usual = min(max(usual, _FEWEST_CALLS), _MOST_CALLS)
        unit = f"{plan.unit}s"
        feed.limit, criterion = amount(source, usual, settings, options, unit)
        feed.first_size, feed.largest = len(first), max(planning.largest_chunk(law) // size, 1)
        feed.largest, feed.unit = max(feed.largest, len(first)), unit
        workers, why_not = workers_for(sampler, source, feed, options.executor)
        totals = plan.battery()
        results = feed.run(plan, plan.battery, totals, first, workers, criterion)
        extent = extent_of(source, results, options.n, unit)
    test, remarks = totals[-1], plan.features.plan
    shares, details = test.features[0], {"law": law.name, **remarks.details}
    details |= {"dtype": source.narrow_type or str(first.values.dtype), "values": shares.size}
    tail = [] if source.counts_values else [f"{shares.size:,} values"]
    if options.weighted:
        details["effective_size"] = shares.effective_size
        details["allowances"] = {**details.get("allowances", {}), "normalising": test.bias}
        tail.append(f"effective size {shares.effective_size:,.0f}")
    caveats = [(each.test, each.message) for each in remarks.caveats]
    if not results.has_failed:
        caveats += _deciding_allowance(test, settings.alpha)
    is_off = any(each.test == shares.name and each.status == "fail" for each in results.findings)
    may_be_rescaled = is_off and options.weighted and plan.remedy != "leave one out"
    return Account(
        results,
        extent,
        criterion,
        source.name,
        lead=f"against {law.name}",
        tail=", ".join(tail),
        details=details,
        notes=(
            *(*source.notes, *remarks.notes, why_not),
            *(*_assumptions(plan, shares, test.bias), *hints(source, feed, results)),
        ),
        notes_if={
            "fail": [law.pitfall, _RESCALING if may_be_rescaled else ""],
            "inconclusive": [_SMALL_CALLS if plan.is_tied else ""],
        },
        caveats=caveats,
        file_warnings=source.warnings,
        amounts={"n": results.count},
        diagnose=partial(_diagnose, (plan, source, first, settings)),
    )


def _diagnose(
    parts: tuple[Any, ...], failures: Sequence[Finding], out_of_time: Callable[[], bool]
) -> Diagnosis:
    from rngcheck.checks.sampler.diagnosis.shares import SharesCase, diagnose

    return diagnose(SharesCase(*parts), failures, out_of_time)


def _deciding_allowance(shares: Any, alpha: float) -> list[tuple[str, str]]:
    strict = shares.allowing(0.0) if shares.bias else None
    if not (isinstance(strict, Evidence) and strict.p_value <= alpha):
        return []
    message = (
        f"{strict.message}; only the allowance for weights that each call has normalised excuses "
        "this. To settle it, give weights that are not normalised, or if they are all equal, give "
        "the values alone, without weighted=True"
    )
    return [("normalising", message)]


def _assumptions(plan: SharesPlan, shares: Any, bias: float) -> Iterator[str]:
    yield f"the {'calls' if plan.is_by_call else 'draws'} are taken to be independent, untested"
    if not shares.are_even:
        what = "total weights" if plan.is_by_call else "weights"
        yield (
            f"{what if plan.weighted else 'sizes of calls'} that were not met are assumed to be, "
            f"on average, within {UNSEEN_REACH} times the largest one met"
        )
    if bias:
        yield (
            f"each call scales its weights, which causes a bias, so every probability may be "
            f"too large by {100 * bias:.2g}% of itself; weights that are not scaled need no "
            "such allowance"
        )
