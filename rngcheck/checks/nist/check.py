"""check_nist: the 15 tests of NIST SP 800-22, with one verdict."""

from dataclasses import replace
from typing import Any

from rngcheck.checks.file_warnings import file_warnings
from rngcheck.checks.nist import results
from rngcheck.checks.nist.run import Run
from rngcheck.engine.budget import judge, warning
from rngcheck.engine.ending import how_it_ended, with_replay
from rngcheck.engine.executors import worker_count
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.report import Finding, Report, verdict_of
from rngcheck.sources.words.bit_sequences import BitStream
from rngcheck.wording import name_of, spelling_of

DEFAULT_SEQUENCES = 100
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
    reading: dict[str, Any] = {"bits": bits, "modulus": modulus, "range": range}
    reading |= {"format": format, "column": column}
    options = {"length": length, "compat": compat or None, "sequences": sequences, **reading}

    def check() -> Report:
        wanted = sequences and sequences * length
        stream = BitStream(
            source, settings.seed, **reading, late=settings.out_of_time, wanted=wanted
        )
        with stream.words:
            run = Run(stream, length, bool(compat))
            limit = sequences or (None if stream.words.is_finite else DEFAULT_SEQUENCES)
            run.examine(limit, executor, settings.out_of_time)
            report = _report(run, length, settings)
        call = ("check_nist", spelling_of(source, "source"))
        amounts = {"length": run.length, "sequences": run.done}
        return with_replay(report, settings, call, options, amounts)

    return settings.within_time("nist", name_of(source), check)


def _report(run: Run, asked: int, settings: Settings) -> Report:
    tallies, count = run.tallies if run.done else [], run.done * run.length
    suite = replace(settings, alpha=settings.alpha * (1 - _SHARE_OF_AN_EXTRA * len(run.extras)))
    # The findings are the standard's 188 rows, and others only if they have something to say.
    threshold = settings.alpha * _SHARE_OF_AN_EXTRA
    extras = [
        judge(each.name, each.looks_for, each.evaluate(), threshold, settings.strict)
        for each in run.extras
    ]
    findings = [
        *(each for each in extras if each.status in ("fail", "warning")),
        *results.findings(tallies, run.length, suite),
        *_warnings(run.stream, settings.strict),
    ]
    verdict = verdict_of(findings)
    bounds = [] if verdict == "fail" else results.bounds(tallies, run.length)
    if verdict != "fail":
        unmet = (demand.unmet(bounds, count or run.length, "bits") for demand in results.DEMANDS)
        shortfall = max(filter(None, unmet), key=_needs, default=None)
        findings = [shortfall, *findings] if shortfall else findings
        verdict = "inconclusive" if shortfall or run.stopped == "interrupt" else verdict
    ent = run.ent.figures() if run.done else {}
    tables = [results.ent_table(ent)] if run.done else []
    if run.done > 1:
        tables.append(results.final_table(tallies))
    scan = run.extras[0]
    pictures = [replace(each, test=scan.name) for each in scan.figures()] if run.done else []
    return settings.report(
        kind="nist",
        subject=run.stream.words.name,
        verdict=verdict,
        count=count,
        findings=tuple(findings),
        details={
            "length": run.length,
            "sequences": run.done,
            "compat": run.compat,
            "ent": ent,
            "tables": tables,
        },
        summary=_summary(run),
        notes=_notes(run, asked),
        ruled_out=tuple(bound.text for bound in bounds) if verdict == "pass" else (),
        bounds={bound.name: bound.size for bound in bounds},
        stopped=run.stopped,
        figures=(results.p_value_figure(tallies), *pictures) if run.done else (),
    )


def _needs(shortfall: Finding) -> int:
    return int(shortfall.details.get("needs", 0))


def _warnings(stream: BitStream, strict: bool) -> list[Finding]:
    looks_for = "A way of reading the outputs that had to be inferred, and may decide the verdict."
    caveats = [warning(test, looks_for, message, strict) for test, message in stream.words.caveats]
    return [*caveats, *file_warnings(stream.words.warnings, strict)]


def _summary(run: Run) -> str:
    amount = f"{run.done:,} sequence{'s' if run.done != 1 else ''} of {run.length:,} bits"
    words = run.stream.words
    if run.stopped == "time":
        return f"{how_it_ended(run.stopped, amount)}, the rest unread"
    if run.stopped == "interrupt":
        return how_it_ended(run.stopped, amount)
    if run.left_over:
        return f"{amount}, and {run.left_over:,} more bits that were only scanned"
    if words.is_finite and run.stopped == "complete" and run.stream.has_more():
        return f"{amount}, the rest unread"
    if words.is_finite or run.stopped == "end of data":
        return f"{amount}, all of the data" if run.done else f"only {run.length:,} bits"
    return f"{amount}, any more unread" if words.raw.outputs.may_end else amount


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
