"""Runs the battery on a stream, and again if the failure may be that of an inferred range."""

from collections.abc import Callable
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from rngcheck.checks.generator import batteries
from rngcheck.checks.generator.feed import WordFeed
from rngcheck.checks.generator.plan import Request, amount_for, statistics_for
from rngcheck.checks.generator.sharing import UNSPLIT, Seeded
from rngcheck.checks.generator.spread_feed import SpreadFeed
from rngcheck.checks.generator.stretch_tasks import Source
from rngcheck.engine.conclusion import Results
from rngcheck.engine.criterion import PassCriterion
from rngcheck.engine.executors import shares_memory
from rngcheck.engine.looks import run_looks
from rngcheck.engine.progress import show_progress
from rngcheck.engine.run import Account
from rngcheck.engine.settings import Settings
from rngcheck.sources.words.encoding.base import SAMPLE_SIZE, Encoding, Extent
from rngcheck.sources.words.stream import WordStream
from rngcheck.statistics.textbook.summary import MOST_VALUES
from rngcheck.statistics.words.chi_square import ValueCounts
from rngcheck.statistics.words.range_check import RangeCheck
from rngcheck.wording import format_bytes

# The first floats may show their precision wrongly, so 8 MiB are kept to be tested again.
_FLOATS_KEPT = 2**20


@dataclass(frozen=True)
class Run:
    """`results.count` is in words. `rival` is another encoding that the words speak for."""

    results: Results
    criterion: PassCriterion
    stream: WordStream
    notes: tuple[str, ...]
    rival: Encoding | None
    #: How often each word came, if the range is small.
    counts: Any = None


def run_battery(
    stream: WordStream,
    seeded: Seeded,
    request: Request,
    settings: Settings,
    executor: Any,
    describe: Callable[[Run], Account],
) -> Run:
    """`describe` gives the account of the run at a look."""
    stream.head_size = _FLOATS_KEPT if stream.encoding.interval else MOST_VALUES
    amount = amount_for(request, stream, settings.alpha)
    limit, word_size = amount.limit, stream.range.dtype.itemsize
    threads = executor if shares_memory(executor) else None
    opener = seeded.opener if stream.is_word_for_word else None

    spread: SpreadFeed | None = None

    def is_late() -> bool:
        if amount.time_budget is None:
            return settings.out_of_time()
        count = max(stream.position, spread.count if spread else 0)
        return stream.seconds > amount.time_budget and count >= amount.untimed

    def is_over() -> bool:
        if spread and spread.has_handed_over:
            # At the time limit the feed breaks off, after the rounds that are complete by then.
            return amount.time_budget is not None and is_late() and not spread.owes_an_error
        return is_late() and not stream.owes_values

    def on_progress(count: int) -> None:
        show_progress(count / limit if limit else None, f"{format_bytes(count * word_size)} read")

    range_check = RangeCheck(stream.encoding)
    statistics = statistics_for(stream, request.level, range_check)
    local = WordFeed(
        stream,
        settings.seed,
        threads=threads,
        stop=is_late,
        on_progress=on_progress,
        runs_steps=True,
    )
    if opener:
        source = Source(opener, seeded.grain, stream.encoding, settings.seed)
        spread = SpreadFeed(statistics, local, source, limit, executor, request.has_time_limit)
    with closing(spread) if spread else nullcontext(local) as feed:
        results = run_looks(
            spread.statistics if spread else statistics,
            feed,
            settings,
            first=batteries.FIRST_LOOK,
            sparse=batteries.SPARSE_LOOKS,
            limit=limit,
            mapper=map if threads is None else threads.map,
            out_of_time=is_over,
            unit="values" if stream.range.parts == 1 else "words",
            criterion=amount.criterion,
            describe=lambda so_far: describe(Run(so_far, amount.criterion, stream, (), None)),
            has_ended=lambda: stream.is_finite and not stream.has_more(),
        )
    obstacle = UNSPLIT if seeded.opener else seeded.obstacle
    notes = () if opener or shares_memory(executor) else (obstacle,)
    counts = next((each.counts for each in statistics if isinstance(each, ValueCounts)), None)
    rival = _rival(stream.encoding, replace(range_check.extent, counts=counts), results)
    return Run(results, amount.criterion, stream, notes, rival, counts)


def _rival(encoding: Encoding, seen: Extent, results: Results) -> Encoding | None:
    failed = {each.test for each in results.findings if each.status == "fail"}
    # The sample has already chosen between the encodings; only more data can overturn that.
    if not failed or RangeCheck.name in failed or results.count <= SAMPLE_SIZE:
        return None
    rival = encoding.rival and encoding.rival(seen)
    if rival is None:
        return None
    return replace(
        rival, note=rival.note or encoding.note, caveats=encoding.caveats + rival.caveats
    )


def run_on(
    first: Run, rival: Encoding, request: Request, again: Callable[[WordStream, Request], Run]
) -> Run:
    """Test what follows a failure under the `rival` encoding, for a source that cannot go back."""
    stream, spent = first.stream, first.results.count
    warning = (
        f"the first {spent:,} values failed as {stream.range}, a range that was inferred and that "
        "they do not bear out, so the verdict is that of the later ones; declare it with --range"
    )
    if request.max_bytes is not None:
        left = request.max_bytes - spent * stream.range.dtype.itemsize
        request = replace(request, max_bytes=left)
    stream.start_anew(replace(rival, caveats=(("range", warning), *rival.caveats)))
    later = again(stream, request)
    return replace(later, results=replace(later.results, count=spent + later.results.count))
