"""check_nist: the 15 tests of NIST SP 800-22, with one verdict."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rngcheck.engine.budget import judge
from rngcheck.engine.executors import ordered_map, worker_count
from rngcheck.engine.interrupts import uninterrupted
from rngcheck.engine.progress import show_progress
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.report import Finding, Report, Stop, verdict_of
from rngcheck.sources.words.bit_sequences import BitStream, Bytes
from rngcheck.statistics.nist.ent import Ent
from rngcheck.statistics.nist.suite import SUITE, examine, fitting_tests
from rngcheck.statistics.nist.tally import LEVEL, Tally
from rngcheck.wording import spelling_of

DEFAULT_SEQUENCES = 100
_ENT_ROWS = {
    "entropy": ("entropy, bits per byte", 8),
    "chi_square": ("chi-square", 255),
    "mean": ("mean byte", 127.5),
    "monte_carlo_pi": ("Monte Carlo π", np.pi),
    "serial_correlation": ("serial correlation", 0),
}


def check_nist(
    source: Any,
    length: int = 10**6,
    compat: bool = False,
    *,
    sequences: int | None = None,
    bits: int | None = None,
    modulus: int | None = None,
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
    bits, modulus, format, column, alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers examine the sequences.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    asked = length = whole_number("length", length)
    sequences = None if sequences is None else whole_number("sequences", sequences)
    worker_count(executor)
    stream, ent = BitStream(source, settings.seed, bits, modulus, format, column), Ent()
    limit = sequences or (None if stream.is_finite else DEFAULT_SEQUENCES)
    with stream.words:
        first, length = stream.take(length)
        tallies = [Tally(test) for test in fitting_tests(length, bool(compat))]
        notes = (
            [f"the data has only {length:,} bits, so they make one sequence"]
            if length < asked
            else []
        )
        parts = _sequences(stream, first, length, limit, ent, notes) if tallies else iter(())
        done, stopped = _examine_all(
            parts,
            tallies,
            partial(examine, length=length, compat=bool(compat)),
            limit,
            settings,
            executor,
        )
        notes += stream.words.notes
    findings = list(_findings(tallies if done else [], length, settings))
    verdict = verdict_of(findings)
    figures = ent.figures() if done else {}
    tables = [_ent_table(figures), *([_final_table(tallies)] if done > 1 else [])] if done else []
    notes.append(
        "p-values are those of STS 2.1.2, inexact constants included"
        if compat
        else "p-values use the corrected laws; --compat gives those of STS 2.1.2"
    )
    notes.append("none of this certifies cryptographic security: a predictable generator can pass")
    options = {
        "length": asked,
        "compat": compat or None,
        "sequences": done if stopped in ("time", "interrupt") else sequences,
        "bits": bits,
        "modulus": modulus,
        "format": format,
        "column": column,
    }
    return settings.report(
        kind="nist",
        subject=stream.words.name,
        verdict="inconclusive" if verdict == "pass" and stopped == "interrupt" else verdict,
        count=done * length,
        findings=tuple(findings),
        details={
            "length": length,
            "sequences": done,
            "compat": bool(compat),
            "ent": figures,
            "tables": tables,
        },
        summary=f"{done:,} sequence{'s' if done != 1 else ''} of {length:,} bits",
        notes=tuple(notes),
        ruled_out=(f"a share of ones that is off by {4.2 / (done * length) ** 0.5:.2g}",)
        if verdict == "pass"
        else (),
        replay=settings.replay(
            "check_nist",
            spelling_of(source, "source"),
            *(f"{k}={v!r}" for k, v in options.items() if v is not None),
        ),
        stopped=stopped,
        figures=(_figure(tallies),) if done else (),
    )


def _sequences(
    stream: BitStream, packed: Bytes, length: int, limit: int | None, ent: Ent, notes: list[str]
) -> Iterator[Bytes]:
    count, given = length, 0
    while count == length:
        ent.update(packed[: length // 8])
        yield packed
        if (given := given + 1) == limit:
            return
        packed, count = stream.take(length)
    if count:
        notes.append(f"the last {count:,} bits make no whole sequence and were not used")


def _examine_all(
    parts: Iterator[Bytes],
    tallies: list[Tally],
    work: Any,
    limit: int | None,
    settings: Settings,
    executor: Any,
) -> tuple[int, Stop]:
    done = 0
    try:
        with closing(ordered_map(work, parts, executor)) as examined:
            for results in examined:
                with uninterrupted():
                    for tally, result in zip(tallies, results, strict=True):
                        tally.add(result)
                    done += 1
                show_progress(limit and done / limit, f"{done:,} sequences")
                if done != limit and settings.out_of_time():
                    return done, "time"
    except KeyboardInterrupt:
        return done, "interrupt"
    return done, "complete" if done == limit else "end of data"


def _findings(tallies: list[Tally], length: int, settings: Settings) -> Iterator[Finding]:
    by_kind = {type(tally.test): tally for tally in tallies}
    for kind in SUITE:
        if (tally := by_kind.get(kind)) is None:
            reason = kind.unfit(length) or "no sequence was examined"
            yield from (
                Finding(name, "skipped", None, reason, kind.looks_for) for name in kind.rows()
            )
            continue
        threshold = settings.alpha / len(tallies) / len(kind.rows())
        for row, (name, result) in enumerate(zip(kind.rows(), tally.evidence(), strict=True)):
            finding = judge(name, kind.looks_for, result, threshold, settings.strict)
            if tally.sequences == 1 and finding.status != "skipped":
                details = {"bound": finding.p_value, "threshold": threshold}
                finding = replace(
                    finding, p_value=tally.last.shown[row], threshold=None, details=details
                )
            yield finding


def _final_table(tallies: list[Tally]) -> dict[str, Any]:
    return {
        "title": (
            f"P-values by tenth, their uniformity, and the proportion at or above {LEVEL} (a few "
            "* are normal)"
        ),
        "columns": [*(f"C{tenth}" for tenth in range(1, 11)), "uniformity", "proportion", "test"],
        "rows": [row for tally in tallies for row in tally.table_rows()],
    }


def _ent_table(figures: dict[str, Any]) -> dict[str, Any]:
    rows = [[label, figures[key], ideal] for key, (label, ideal) in _ENT_ROWS.items()]
    return {"title": "As ent prints them", "columns": ["figure", "measured", "ideal"], "rows": rows}


def _figure(tallies: list[Tally]) -> Figure:
    counts = sum(tally.deciles.sum(axis=0) for tally in tallies)
    bars = Layer("bars", np.arange(0.05, 1, 0.1), counts, label="p-values")
    panel = Panel(
        (bars, Layer("hline", y=[np.mean(counts)], role="expected", label="even")),
        "p-value",
        "count",
    )
    return Figure("All p-values", "For a sound source they are spread about evenly.", (panel,))
