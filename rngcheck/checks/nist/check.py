"""check_nist: the 15 tests of NIST SP 800-22, with one verdict."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rngcheck.checks.generator.diagnosis.case import MOST_STUDIED
from rngcheck.checks.nist import results
from rngcheck.checks.nist.run import Run
from rngcheck.engine.budget import judge
from rngcheck.engine.conclusion import Results, verdict_of
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.ending import Extent
from rngcheck.engine.executors import worker_count
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.report import Finding, Report
from rngcheck.sources.words.bit_sequences import BitStream
from rngcheck.wording import name_of, spelling_of

DEFAULT_SEQUENCES = 100
# Without a number of sequences or a time limit, a source may hang for this many seconds.
_TIME_BUDGET = 30.0
#: The part of alpha for each test that is not the standard's.
_SHARE_OF_AN_EXTRA = 1 / 16


def check_nist(
    source: Any,
    length: int = 10**6,
    compat: bool = False,
    *,
    sequences: int | None = None,
    bits: int | None = None,
    modulus: int | None = None,
    range: Any = None,
    format: str | None = None,
    column: str | int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Run SP 800-22 on sequences of bits. Passing does not certify cryptographic security.

    For one sequence, each finding has the standard's p-value. The verdict rests on exact laws and
    bounds for the same counts, which hold at `alpha`; they are each finding's ``details["bound"]``.
    All data is also scanned for bad stretches. ``report.bounds`` has ``bias`` and ``changes``.

    Parameters
    ----------
    source
        A file of ASCII or binary bits, or anything that `check_generator` takes. Bytes and words
        are read from their most significant bit.
    length : int
        Bits in a sequence. Data that is shorter makes one short sequence.
    compat : bool
        Give the p-values of NIST's STS 2.1.2, with its inexact constants.
    sequences : int, optional
        By default as many as a file holds, or 100 from a generator or a pipe.
    bits, modulus, range, format, column, alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers examine the sequences.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    length = whole_number("length", length)
    sequences = None if sequences is None else whole_number("sequences", sequences)
    worker_count(executor)
    encoding: dict[str, Any] = {"bits": bits, "modulus": modulus, "range": range}
    encoding |= {"format": format, "column": column}
    options = {"length": length, "compat": compat or None, "sequences": sequences, **encoding}

    def examine() -> Account:
        wanted = sequences and sequences * length
        stream = BitStream(
            source, settings.seed, **encoding, late=settings.out_of_time, wanted=wanted
        )
        stream.words.head_size = MOST_STUDIED
        with stream.words:
            run = Run(stream, length, bool(compat))
            limit = sequences or (None if stream.words.is_finite else DEFAULT_SEQUENCES)
            run.examine(limit, executor, settings.out_of_time)
            return _account(run, length, sequences, settings)

    arguments, budget = [spelling_of(source, "source")], None if sequences else _TIME_BUDGET
    call = Invocation("nist", name_of(source), "check_nist", arguments, options, budget)
    return run_check(call, settings, examine)


def _account(run: Run, asked: int, sequences: int | None, settings: Settings) -> Account:
    accumulators, count = run.accumulators if run.done else [], run.done * run.length
    suite = replace(settings, alpha=settings.alpha * (1 - _SHARE_OF_AN_EXTRA * len(run.extras)))
    # The findings are the standard's 188 rows, and others only if they have something to say.
    threshold = settings.alpha * _SHARE_OF_AN_EXTRA
    extras = [
        judge(each.name, each.looks_for, each.evaluate(), threshold, settings.strict)
        for each in run.extras
    ]
    findings = [
        *(each for each in extras if each.status in ("fail", "warning")),
        *results.findings(accumulators, run.length, suite),
    ]
    bounds = results.bounds(accumulators, run.length)
    unmet = (criterion.unmet(bounds, count or run.length) for criterion in results.CRITERIA)
    if verdict_of(findings) != "fail":
        findings += sorted(filter(None, unmet), key=_needs)[-1:]
    ent = run.ent.figures() if run.done else {}
    tables = [results.ent_table(ent)] if run.done else []
    if run.done > 1:
        tables.append(results.final_table(accumulators))
    scan = run.extras[0]
    pictures = [replace(each, test=scan.name) for each in scan.figures()] if run.done else []
    figures = (results.p_value_figure(accumulators), *pictures) if run.done else ()
    words = run.stream.words
    return Account(
        Results(tuple(findings), count, run.stopped, tuple(bounds), (), figures),
        _extent(run, sequences, asked),
        subject=words.name,
        tail=_left_over(run),
        details={
            "length": run.length,
            "sequences": run.done,
            "compat": run.compat,
            "ent": ent,
            "tables": tables,
        },
        notes=_notes(run, asked),
        caveats=words.caveats,
        file_warnings=words.warnings,
        amounts={"length": run.length, "sequences": run.done},
        diagnose=partial(_diagnosis, run),
    )


def _diagnosis(run: Run, failures: Sequence[Finding], is_late: Callable[[], bool]) -> Diagnosis:
    from rngcheck.checks.nist.diagnosis import diagnose

    return diagnose(run, failures, is_late)


def _needs(unmet: Finding) -> int:
    return int(unmet.details.get("needs", 0))


def _extent(run: Run, sequences: int | None, length: int) -> Extent:
    words = run.stream.words
    has_ended = run.stream.ended == "end of data" and not run.stream.available
    rest = words.rest(run.stream.position, has_ended)
    if run.length < length and sequences:
        is_stored = words.raw.outputs.is_stored
        return Extent(run.length, "bits", rest, asked=sequences * length, is_stored=is_stored)
    return Extent(
        run.done,
        "sequences",
        "some" if rest == "none" and not has_ended and run.stream.available else rest,
        detail=f" of {run.length:,} bits",
        asked=sequences,
        is_stored=words.raw.outputs.is_stored,
    )


def _left_over(run: Run) -> str:
    return f"and {run.left_over:,} more bits that were only scanned" if run.left_over else ""


def _notes(run: Run, asked: int) -> tuple[str, ...]:
    words, notes = run.stream.words, []
    if run.length < asked:
        notes.append(f"only {run.length:,} bits came, so they make one sequence")
    if run.left_over:
        notes.append(f"the last {run.left_over:,} bits make no whole sequence; --length sets that")
    notes += words.notes
    if not words.range.is_binary:
        notes.append(
            f"the {run.scanned:,} values ({words.range}) were turned into fair bits, for which the "
            "last few may not have sufficed; the generator check tests them as they are"
        )
    notes.append(
        "p-values are those of STS 2.1.2, inexact constants included"
        if run.compat
        else "p-values use the corrected laws; --compat gives those of STS 2.1.2"
    )
    notes.append("none of this certifies cryptographic security: a predictable generator can pass")
    return tuple(notes)
