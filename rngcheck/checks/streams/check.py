"""check_streams: are parallel streams independent of each other?"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rngcheck.checks.streams.comparing import Comparison
from rngcheck.checks.streams.interleaved import interleaved_outcome
from rngcheck.engine.budget import warning
from rngcheck.engine.earning import Demand
from rngcheck.engine.ending import with_replay
from rngcheck.engine.executors import worker_count
from rngcheck.engine.looks import Outcome
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.report import Finding, Report
from rngcheck.sources.words.family import Family
from rngcheck.sources.words.reading.declared import declared_range
from rngcheck.statistics.base import Bound
from rngcheck.wording import name_of, spelling_of

DEFAULT_LENGTH = 2**16
_LONGEST = 2**22
#: A pass rules out two streams that share half their variance.
_PAIRS = Demand("correlation", "a correlation of {} between two streams", math.sqrt(0.5))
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
    length: int = DEFAULT_LENGTH,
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
    length : int
        Outputs read from each stream. An overlap at a greater offset is not seen.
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
    count, length = whole_number("count", count, least=2), whole_number("length", length)
    if length > _LONGEST:
        raise InputError(f"length must be at most {_LONGEST:,}, as 64 streams are held at once")
    max_bytes = None if max_bytes is None else whole_number("max_bytes", max_bytes, least=8)
    worker_count(executor)
    declared = declared_range(bits, modulus, range)
    family = Family(make_stream, length, declared, settings.seed, settings.out_of_time)
    options = {"count": count, "length": length, "bits": bits, "modulus": modulus, "range": range}
    options["max_bytes"] = max_bytes

    def check() -> Report:
        comparison = Comparison(family, count, executor)
        outcome, tested = _run(comparison, max_bytes, settings)
        shortest = int(min(comparison.coverage.shortest[0], length))
        report = settings.report(
            kind="streams",
            subject=name_of(make_stream),
            **_earned(outcome, comparison, shortest, settings).fields()
            | {"count": comparison.coverage.tested},
            details={
                "streams": outcome.count,
                "length": shortest,
                "modulus": comparison.reading.modulus,
                "interleaved_bytes": tested,
            },
            summary=_summary(outcome, comparison, shortest),
            notes=_notes(comparison),
        )
        call = ("check_streams", spelling_of(make_stream, "make_stream"))
        amounts = {"count": max(outcome.count, 2), "max_bytes": tested or max_bytes}
        return with_replay(report, settings, call, options, amounts)

    return settings.within_time("streams", name_of(make_stream), check)


def _run(comparison: Comparison, max_bytes: int | None, settings: Settings) -> tuple[Outcome, int]:
    """The outcome, and the bytes of the interleaved stream that were tested."""
    half = replace(settings, alpha=settings.alpha / 2)
    family = comparison.run(half)
    if family.verdict == "fail" or family.stopped == "interrupt" or not comparison.coverage.tested:
        return family, 0
    turns = interleaved_outcome(comparison.first, comparison.heads, max_bytes, half)
    outcome = replace(
        family,
        findings=(*family.findings, *turns.findings),
        stopped=family.stopped if turns.stopped == "complete" else turns.stopped,
    )
    if turns.verdict == "fail":
        stopped = family.stopped if family.stopped == "time" else turns.stopped
        outcome = replace(outcome, verdict="fail", ruled_out=(), bounds={}, stopped=stopped)
    return outcome, turns.count * comparison.first.values.itemsize


def _earned(outcome: Outcome, comparison: Comparison, length: int, settings: Settings) -> Outcome:
    looks_for = "A way of reading the outputs that had to be inferred, and may decide the verdict."
    caveats = comparison.reading.caveats
    outcome = outcome.with_findings(
        *(warning(test, looks_for, message, settings.strict) for test, message in caveats)
    )
    if outcome.verdict == "fail":
        return outcome
    shortfall = _shortfall(outcome.bounds, length)
    outcome = replace(outcome, bounds={name: min(size, 1) for name, size in outcome.bounds.items()})
    if shortfall:
        outcome = outcome.with_demanded(shortfall)
    if outcome.stopped == "interrupt":
        return replace(outcome, verdict="inconclusive", ruled_out=())
    return outcome


def _shortfall(sizes: dict[str, float], length: int) -> Finding | None:
    if sizes.get("neighbours", 1) <= _GROSS_IN_NEIGHBOURS:
        return None
    bounds = [Bound(name, size, "") for name, size in sizes.items()]
    unmet = _PAIRS.unmet(bounds, length, "outputs of each stream")
    if unmet is None or "needs" in unmet.details:
        return unmet
    advice = "that takes about 300 of each, or 15,000 from many streams together"
    return replace(unmet, message=f"{unmet.message}; {advice}")


def _summary(outcome: Outcome, comparison: Comparison, shortest: int) -> str:
    done, count, coverage = outcome.count, comparison.count, comparison.coverage
    streams = f"{done:,}" if done == count else f"{done:,} of {count:,}"
    is_uneven = coverage.tested > done * shortest
    parts = [
        f"{streams} streams of {comparison.reading.range}",
        f"{'at least ' if is_uneven else ''}{shortest:,} outputs each",
    ]
    if coverage.has_rest or coverage.trimmed:
        parts.append("the rest untested")
    endings = {"time": "cut short by the clock", "interrupt": "interrupted"}
    return ", ".join(filter(None, [*parts, endings.get(outcome.stopped)]))


def _notes(comparison: Comparison) -> tuple[str, ...]:
    coverage, notes = comparison.coverage, [comparison.reading.note]
    if coverage.trimmed:
        notes.append(
            f"stream {coverage.shortest[1]:,} has only {coverage.shortest[0]:,} outputs; each "
            f"group of 64 was cut to its shortest, so {coverage.trimmed:,} outputs were only "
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
