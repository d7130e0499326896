"""check_streams: are parallel streams independent of each other?"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

from rngcheck.breaks import break_cause
from rngcheck.checks.generator.diagnosis.showing import as_shown, with_telling_figures
from rngcheck.checks.streams.comparing import Comparison
from rngcheck.checks.streams.diagnosis import diagnose, with_true_overlap
from rngcheck.checks.streams.interleaved import interleaved_results
from rngcheck.checks.streams.law_plan import LawFamily, LawPlan, scalar_law
from rngcheck.checks.streams.plan import Plan, UniformPlan
from rngcheck.engine.conclusion import Results
from rngcheck.engine.criterion import PassCriterion, tightest, too_little_evidence
from rngcheck.engine.ending import Extent, ended_early
from rngcheck.engine.executors import worker_count
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.report import Finding, Report
from rngcheck.sources.words.encoding.declared import declared_range
from rngcheck.sources.words.family import Coverage, Family
from rngcheck.statistics.base import Undecided
from rngcheck.wording import name_of, spelling_of

DEFAULT_LENGTH = 2**16
_LONGEST = 2**22
# Without a time limit, a stream may hang for this many seconds.
_TIME_BUDGET = 30.0
#: A pass rules out two streams that share half their variance.
_PAIRS = PassCriterion(
    "correlation",
    "a correlation of {} between two streams",
    math.sqrt(0.5),
    unit="outputs of each stream",
)
#: Streams too short for that can earn it by number: neighbours share under 1% of their variance.
_GROSS_IN_NEIGHBOURS = 0.1
_OWN_STATE = (
    "make_stream has a state of its own, which every worker would copy, so it ran in one process; "
    "let stream i depend on i alone to use the workers"
)


def check_streams(
    make_stream: Callable[[int], Any],
    count: int = 64,
    *,
    law: Any = None,
    length: int | None = None,
    bits: int | None = None,
    modulus: int | None = None,
    range: Any = None,
    max_bytes: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check that a family of streams is seeded so that they are independent of each other.

    ``report.bounds`` has ``correlation``, ``bit_correlation`` and ``neighbours``, where they apply.

    Parameters
    ----------
    make_stream : callable
        ``make_stream(i)`` gives stream i, as any source that `check_generator` takes. It is called
        once for each i from 0 to ``count - 1``.
    count : int
        The number of streams.
    law : optional
        The law of each value, as `check_sampler` takes it, for streams that are not uniform.
        A stream is then an array of any shape, an iterator or ``f(n)``, of numbers or labels.
    length : int, optional
        Outputs read from each stream, by default 2**16. An overlap at a greater offset is not seen.
    max_bytes : int, optional
        Test at most this much of the interleaved stream.
    bits, modulus, range, alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers make and compare groups of 64 streams. Before processes do, stream 0 is made
        twice more, to see if `make_stream` has a state that they would copy.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    if not callable(make_stream):
        raise InputError(
            f"make_stream must be a function of i, not {type(make_stream).__name__}; for streams "
            "that you already have, give lambda i: streams[i] and count=len(streams)"
        )
    count = whole_number("count", count, least=2)
    length = None if length is None else whole_number("length", length)
    if length and length > _LONGEST:
        raise InputError(f"length must be at most {_LONGEST:,}, as 64 streams are held at once")
    max_bytes = None if max_bytes is None else whole_number("max_bytes", max_bytes, least=8)
    worker_count(executor)
    declared = declared_range(bits, modulus, range)
    claimed = None if law is None else scalar_law(law)
    if claimed and (declared or max_bytes):
        raise InputError("--bits, --modulus, --range and --max-bytes do not apply with a law")
    family = (LawFamily if claimed else Family)(
        make_stream, length or DEFAULT_LENGTH, declared, settings.seed, settings.out_of_time
    )
    plan_for = partial(LawPlan, claimed, cast(LawFamily, family)) if claimed else UniformPlan
    options = {"count": count, "length": length, "bits": bits, "modulus": modulus, "range": range}
    options["max_bytes"] = max_bytes

    def examine() -> Account:
        comparison = Comparison(family, count, executor, plan_for)
        results, tested = _run(comparison, max_bytes, settings)
        results = _as_shown(results, comparison)
        plan, coverage, done = comparison.plan, comparison.coverage, results.count
        shortest = int(min(coverage.shortest[0], family.length))
        early_end = _early_end(coverage, length, plan.unit)
        obstacles = filter(None, (early_end, _shortage(results, shortest, plan)))
        bounds = tuple(replace(each, size=min(each.size, 1)) for each in results.bounds)
        each = f"{'at least ' * (coverage.tested > done * shortest)}{shortest:,} {plan.unit} each"
        return Account(
            replace(results.with_findings(*obstacles), count=coverage.tested, bounds=bounds),
            Extent(done, "streams", detail=f" of {plan.holding}", total=count),
            tail=f"{each}, the rest untested" if coverage.has_rest or coverage.trimmed else each,
            details={
                "streams": done,
                "length": shortest,
                **plan.details,
                **({} if claimed else {"interleaved_bytes": tested}),
            },
            notes=_notes(comparison),
            caveats=plan.caveats,
            amounts={"count": max(done, 2), "max_bytes": tested or max_bytes},
            diagnose=partial(diagnose, comparison),
        )

    name, arguments = name_of(make_stream), [spelling_of(make_stream, "make_stream")]
    if claimed:
        arguments.append(f"law={repr(law) if isinstance(law, str) else 'law'}")
    call = Invocation("streams", name, "check_streams", arguments, options, _TIME_BUDGET)
    return run_check(call, settings, examine)


def _run(comparison: Comparison, max_bytes: int | None, settings: Settings) -> tuple[Results, int]:
    """The results, and the bytes of the interleaved stream that were tested."""
    if not isinstance(comparison.plan, UniformPlan):
        return comparison.run(settings), 0
    half = replace(settings, alpha=settings.alpha / 2)
    family = comparison.run(half)
    is_interrupted = isinstance(break_cause(), KeyboardInterrupt)
    if family.has_failed or is_interrupted or not comparison.coverage.tested:
        return family, 0
    turns = interleaved_results(comparison.first, comparison.heads, max_bytes, half)
    is_cut = family.stopped == "time" or turns.stopped == "complete"
    results = replace(
        family,
        findings=(*family.findings, *turns.findings),
        stopped=family.stopped if is_cut else turns.stopped,
    )
    return results, turns.count * comparison.first.values.itemsize


def _as_shown(results: Results, comparison: Comparison) -> Results:
    plan, results = comparison.plan, with_true_overlap(results, comparison)
    if isinstance(plan, UniformPlan):
        return as_shown(results, plan.encoding)
    return with_telling_figures(results)


def _early_end(coverage: Coverage, asked: int | None, unit: str) -> Finding | None:
    length, index = coverage.shortest
    if not (asked and coverage.has_run_dry):
        return None
    extent = Extent(int(length), unit, asked=asked)
    return ended_early(f"stream {index:,}", extent, {"length": extent.count})


def _shortage(results: Results, length: int, plan: Plan) -> Finding | None:
    neighbours = tightest(results.bounds).get("neighbours")
    if results.has_failed or (neighbours and neighbours.size <= _GROSS_IN_NEIGHBOURS):
        return None
    if isinstance(plan, LawPlan):
        return _shortage_under_a_law(results, length, plan)
    unmet = _PAIRS.unmet([replace(each, allowance=0) for each in results.bounds], length)
    if unmet is None or "needs" in unmet.details:
        return unmet
    advice = "that takes about 300 of each, or 15,000 from many streams together"
    return too_little_evidence(Undecided(unmet.message, advice))


def _shortage_under_a_law(results: Results, length: int, plan: LawPlan) -> Finding | None:
    """For rare outcomes the bound does not fall as a root, so the law says what it takes."""
    bound = tightest(results.bounds).get(_PAIRS.name)
    if bound and bound.size <= _PAIRS.goal:
        return None
    fault = _PAIRS.fault.format(f"{_PAIRS.goal:.2g}")
    message = f"{length:,} values of each stream cannot rule out {fault}"
    if bound and bound.allowance >= _PAIRS.goal:
        remedy = "they are rounded too coarsely; give the law of the rounded values as a table"
        return too_little_evidence(Undecided(message, remedy))
    needs = max(plan.length_to_pass, 2 * length)
    return too_little_evidence(
        Undecided(message, f"under this law that takes about {needs:,} of each", {"needs": needs})
    )


def _notes(comparison: Comparison) -> tuple[str, ...]:
    coverage, notes, unit = comparison.coverage, [*comparison.plan.notes], comparison.plan.unit
    if coverage.trimmed:
        notes.append(
            f"stream {coverage.shortest[1]:,} has only {coverage.shortest[0]:,} {unit}; each "
            f"group of 64 was cut to its shortest, so {coverage.trimmed:,} {unit} were only "
            "searched for overlaps"
        )
    if coverage.replaced:
        notes.append(
            f"{coverage.replaced:,} outputs at or just beyond the ends of the inferred range were "
            "replaced by trusted ones"
        )
    if comparison.kept_from_workers:
        notes.append(_OWN_STATE)
    return tuple(filter(None, notes))
