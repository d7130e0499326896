"""check_streams: are parallel streams independent of each other?"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from rngcheck.checks.generator import batteries
from rngcheck.checks.generator.feed import WordFeed
from rngcheck.engine.executors import ordered_map, worker_count
from rngcheck.engine.interrupts import uninterrupted
from rngcheck.engine.looks import Outcome, run_looks
from rngcheck.engine.progress import show_progress
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.report import Report
from rngcheck.sources.words.family import Family, StreamGroup
from rngcheck.sources.words.pacing import declared_modulus
from rngcheck.sources.words.reading.base import Reading
from rngcheck.sources.words.stream import open_words
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.streams.correlation import (
    BitCorrelation,
    ValueCorrelation,
    WeightCorrelation,
)
from rngcheck.statistics.streams.first_outputs import FirstOutputs
from rngcheck.statistics.streams.heads import HEAD_LENGTH
from rngcheck.statistics.streams.overlap import Overlap
from rngcheck.statistics.streams.resemblance import Resemblance
from rngcheck.wording import name_of

DEFAULT_LENGTH = 2**16
# Streams are compared in depth within groups of this many, which keeps the cost linear.
_GROUP = 64
_LONGEST = 2**22

#: A group's statistics, its first outputs as they came, and the number of values read.
_Summary = tuple[list[Statistic[StreamGroup]], Words, int]


def check_streams(
    make_stream: Callable[[int], Any],
    count: int = 64,
    *,
    length: int = DEFAULT_LENGTH,
    bits: int | None = None,
    modulus: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check that a family of streams is seeded so that they are independent of each other.

    Parameters
    ----------
    make_stream : callable
        ``make_stream(i)`` gives stream i, as any source that `check_generator` takes. It is called
        once for each i from 0 to ``count - 1``.
    count : int
        The number of streams.
    length : int
        Outputs read from each stream. An overlap at a greater offset is not seen.
    bits, modulus, alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers make and compare groups of 64 streams.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    if not callable(make_stream):
        raise InputError(f"make_stream must be a function of i, not {type(make_stream).__name__}")
    count, length = whole_number("count", count, least=2), whole_number("length", length)
    if length > _LONGEST:
        raise InputError(f"length must be at most {_LONGEST:,}, as 64 streams are held at once")
    worker_count(executor)
    family = Family(make_stream, length, declared_modulus(bits, modulus), settings.seed)
    first, reading = family.first_group(range(min(count, _GROUP)), settings.out_of_time)
    half = replace(settings, alpha=settings.alpha / 2)
    outcome, heads, values = _compare(family, first, reading, count, half, executor)
    streams = outcome.count
    if outcome.verdict == "pass" and outcome.stopped == "complete":
        outcome = _with_interleaved(outcome, first, heads, half)
    options = {"count": count, "length": length, "bits": bits, "modulus": modulus}
    arguments = [f"{key}={value}" for key, value in options.items() if value is not None]
    read = f"{streams:,}" if streams == count else f"{streams:,} of {count:,}"
    return settings.report(
        kind="streams",
        subject=name_of(make_stream),
        verdict=outcome.verdict,
        count=values,
        findings=outcome.findings,
        details={"streams": streams, "length": first.values.shape[1], "modulus": reading.modulus},
        summary=f"{read} streams of {reading.range}, {first.values.shape[1]:,} outputs each",
        notes=tuple(filter(None, [reading.note, reading.caveat and reading.caveat[1]])),
        ruled_out=outcome.ruled_out,
        replay=settings.replay("check_streams", "make_stream", *arguments),
        stopped=outcome.stopped,
        figures=outcome.figures,
    )


def _statistics(word_range: WordRange, length: int) -> list[Statistic[StreamGroup]]:
    return [
        Overlap(word_range, length),
        FirstOutputs(word_range),
        ValueCorrelation(),
        BitCorrelation(),
        WeightCorrelation(),
        Resemblance(word_range),
    ]


def _summarise(group: StreamGroup, length: int) -> _Summary:
    statistics = _statistics(group.range, length)
    for statistic in statistics:
        statistic.update(group)
    return statistics, group.values[:, :HEAD_LENGTH].copy(), group.values.size


def _draw_and_summarise(family: Family, reading: Reading, length: int, indices: range) -> _Summary:
    return _summarise(family.group(indices, reading), length)


def _compare(
    family: Family,
    first: StreamGroup,
    reading: Reading,
    count: int,
    settings: Settings,
    executor: Any,
) -> tuple[Outcome, list[Words], int]:
    """Run the family's statistics; also give each group's first outputs and the values read."""
    length = first.values.shape[1]
    groups = (range(start, min(start + _GROUP, count)) for start in range(_GROUP, count, _GROUP))
    later = ordered_map(partial(_draw_and_summarise, family, reading, length), groups, executor)
    summaries = chain(map(_summarise, [first], [length]), later)
    totals = _statistics(first.range, length)
    heads: list[Words] = []
    sizes: list[int] = []

    def feed(hungry: Sequence[Statistic[StreamGroup]], target: int) -> Iterator[int]:
        for parts, head, size in summaries:
            with uninterrupted():
                for total, part in zip(totals, parts, strict=True):
                    total.merge(part)
                heads.append(head)
                sizes.append(size)
            done = sum(map(len, heads))
            show_progress(done / count, f"{done:,} streams compared")
            yield done
            if done >= target:
                return

    with closing(later):
        outcome = run_looks(totals, feed, settings, first=_GROUP, limit=count, unit="streams")
    return outcome, heads, sum(sizes)


def _with_interleaved(
    family: Outcome, first: StreamGroup, heads: list[Words], settings: Settings
) -> Outcome:
    """Add the generator battery on all streams' first outputs in turn, then the first group's."""
    shared = min(head.shape[1] for head in heads)
    starts = np.concatenate([head[:, :shared] for head in heads])
    words = np.concatenate([starts.T.ravel(), first.values[:, shared:].T.ravel()])
    show_progress(None, "testing the interleaved stream")
    with open_words(words, modulus=first.range.modulus) as stream:
        outcome = run_looks(
            batteries.battery(stream.range, "quick"),
            WordFeed(stream, settings.seed),
            settings,
            first=batteries.FIRST_LOOK,
            limit=len(words),
            draw=False,
        )
    findings = (replace(each, test=f"interleaved-{each.test}") for each in outcome.findings)
    decisive = outcome.verdict == "fail" or outcome.stopped == "interrupt"
    return replace(
        family,
        verdict=outcome.verdict if decisive else family.verdict,
        findings=(*family.findings, *findings),
        stopped=outcome.stopped,
        ruled_out=() if decisive else family.ruled_out,
    )
