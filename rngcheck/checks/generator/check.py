"""check_generator: are these words independent and uniform?"""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from functools import partial
from typing import Any, cast

from rngcheck.checks.generator import batteries
from rngcheck.checks.generator.feed import WordFeed
from rngcheck.checks.generator.spread_feed import SpreadFeed
from rngcheck.engine.budget import warning
from rngcheck.engine.executors import shares_memory, worker_count
from rngcheck.engine.looks import Outcome, run_looks
from rngcheck.engine.progress import show_progress
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError, unknown_name
from rngcheck.report import Finding, Report, Stop
from rngcheck.sources.words.opening import seeded, takes_seed
from rngcheck.sources.words.stream import WordStream, open_words
from rngcheck.sources.words.stretches import Opener, jumping, reseeding
from rngcheck.wording import format_bytes, spelling_of

_HOW_IT_ENDED: dict[Stop, str] = {
    "complete": "{} read",
    "failure": "stopped after {}",
    "end of data": "all {} read",
    "time": "{} read in the time allowed",
    "interrupt": "interrupted after {}",
}
_UNSPLIT = (
    "this source cannot be split, so the workers were not used: they need a generator that can "
    "jump ahead, or a make(seed) function with --reseed-every"
)


def check_generator(
    source: Any,
    level: str = "quick",
    bits: int | None = None,
    modulus: int | None = None,
    max_bytes: int | None = None,
    *,
    format: str | None = None,
    column: str | int | None = None,
    reseed_every: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check that a generator gives independent uniform words.

    Parameters
    ----------
    source
        A NumPy ``BitGenerator``, ``Generator`` or ``RandomState``, a ``random.Random``, ``f()``
        giving one int or float, ``f(n)`` giving an array or bytes, an iterator, an array, bytes,
        a path or a binary file. A generator class or a ``make(seed)`` function is given `seed`.
    level : {"quick", "standard", "deep"}
        Seconds, under a minute, or on until a failure, a limit or Ctrl-C.
    bits, modulus : int, optional
        The range of the outputs. Without either it is inferred, and the report says so.
    max_bytes : int, optional
        Read this much instead of the level's amount, however slow the source. An output of up to
        32 bits counts as 4 bytes, a wider one as 8.
    format, column : optional
        How to read a file, where that cannot be detected.
    reseed_every : int, optional
        For a generator class or ``make(seed)``: go on to the next seed after this many outputs, a
        power of two. That tests many seeds, and lets workers share a generator that cannot jump.
    alpha : float
        The bound on the chance that a sound generator fails.
    seed : int, optional
        Fresh by default. It does not reseed a generator that already has a state.
    strict : bool
        Fail on warnings too.
    max_time : float, optional
        Stop reading after this many seconds.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Threads share out the tests. Other workers share out stretches of the stream, if the
        source can jump ahead or is reseeded; the report says if it could not be split.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    if level not in batteries.EFFORTS:
        raise unknown_name("level", str(level), batteries.EFFORTS)
    effort = batteries.EFFORTS[level]
    if max_bytes is not None:
        effort = batteries.Effort(whole_number("max_bytes", max_bytes), patience=None)
    worker_count(executor)
    reading: dict[str, Any] = {"bits": bits, "modulus": modulus, "format": format, "column": column}
    remote = not shares_memory(executor)
    opened, opener = _prepared(source, settings.seed, reseed_every, remote)
    with open_words(opened, **reading, stop=settings.out_of_time) as stream:
        opener = opener if remote and stream.is_word_for_word else None
        spread = opener and partial(
            SpreadFeed, opener=opener, executor=executor, grain=int(reseed_every or 1)
        )
        threads = None if remote else executor
        outcome = _run(stream, cast(batteries.Level, level), effort, settings, threads, spread)
    size = outcome.count * stream.range.dtype.itemsize
    # Naming the amount makes a run that the clock cut short repeatable.
    amount = size if outcome.stopped in ("time", "interrupt") and size else max_bytes
    options = {"level": None if level == "quick" else level, **reading, "max_bytes": amount}
    options["reseed_every"] = reseed_every
    arguments = [f"{key}={value!r}" for key, value in options.items() if value is not None]
    caveats = _caveats(stream, settings)
    failed = any(caveat.status == "fail" for caveat in caveats)
    return settings.report(
        kind="generator",
        subject=stream.name,
        verdict="fail" if failed else outcome.verdict,
        count=outcome.count,
        findings=(*outcome.findings, *caveats),
        details={
            "level": level,
            "bits": stream.range.bits,
            "modulus": stream.range.modulus,
            "bytes": size,
        },
        summary=f"{stream.range}, {_HOW_IT_ENDED[outcome.stopped].format(format_bytes(size))}",
        notes=(
            *stream.notes,
            *_slowness(outcome, settings),
            *([_UNSPLIT] if remote and not opener else []),
        ),
        ruled_out=() if failed else outcome.ruled_out,
        replay=settings.replay("check_generator", spelling_of(source, "source"), *arguments),
        stopped=outcome.stopped,
        figures=outcome.figures,
    )


def _prepared(
    source: Any, seed: int, reseed_every: int | None, remote: bool
) -> tuple[Any, Opener | None]:
    """The source with its seed, and a way to open it at other positions if there is one."""
    if reseed_every is None:
        source = seeded(source, seed)
        return source, jumping(source) if remote else None
    every = whole_number("reseed_every", reseed_every)
    if every & (every - 1):
        raise InputError(f"reseed_every must be a power of two, such as 2**24, not {every:,}")
    if not takes_seed(source):
        raise InputError(
            "reseed_every needs a built-in generator, a class or a make(seed) function"
        )
    opener = reseeding(source, seed, every)
    return opener(0), opener


def _run(
    stream: WordStream,
    level: batteries.Level,
    effort: batteries.Effort,
    settings: Settings,
    threads: Executor | None,
    spread: Callable[[WordFeed, int | None], SpreadFeed] | None,
) -> Outcome:
    word_size = stream.range.dtype.itemsize
    limit = None if effort.max_bytes is None else effort.max_bytes // word_size

    def out_of_time() -> bool:
        if settings.max_time is None and effort.patience is not None:
            return stream.seconds > effort.patience
        return settings.out_of_time()

    def on_progress(count: int) -> None:
        show_progress(count / limit if limit else None, f"{format_bytes(count * word_size)} read")

    local = WordFeed(
        stream, settings.seed, threads=threads, stop=out_of_time, on_progress=on_progress
    )
    with closing(spread(local, limit)) if spread else nullcontext(local) as feed:
        return run_looks(
            batteries.battery(stream.range, level),
            feed,
            settings,
            first=batteries.FIRST_LOOK,
            limit=limit,
            mapper=map if threads is None else threads.map,
            out_of_time=out_of_time,
            endless=limit is None,
        )


def _caveats(stream: WordStream, settings: Settings) -> list[Finding]:
    if stream.caveat is None:
        return []
    test, message = stream.caveat
    looks_for = "Outputs that cover less than their type suggests."
    return [warning(test, looks_for, message, settings.strict)]


def _slowness(outcome: Outcome, settings: Settings) -> list[str]:
    if outcome.stopped != "time" or settings.max_time is not None:
        return []
    return [
        f"the source is slow, so the run ended after {outcome.count:,} values; "
        "--max-time or --max-bytes reads more"
    ]
