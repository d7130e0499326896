"""check_generator: are these values independent and uniform?"""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

from rngcheck.breaks import is_broken, until_break
from rngcheck.checks.generator import batteries, headline
from rngcheck.checks.generator.depth import Level
from rngcheck.checks.generator.diagnosis.case import Case
from rngcheck.checks.generator.diagnosis.false_causes import without_false_causes
from rngcheck.checks.generator.diagnosis.search import diagnose
from rngcheck.checks.generator.diagnosis.showing import as_shown
from rngcheck.checks.generator.plan import Request
from rngcheck.checks.generator.run import Run, run_battery, run_on
from rngcheck.checks.generator.sharing import Seeded, prepared
from rngcheck.checks.generator.textbook import generator_textbook
from rngcheck.engine.criterion import checked_tolerance
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.executors import shares_memory, worker_count
from rngcheck.engine.progress import announce_pipe
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError, unknown_name
from rngcheck.precision.formats import Precision
from rngcheck.precision.mixed import coarsest_part, mixed_warning, rounded, spread_sample, thinned
from rngcheck.report import Finding, Report
from rngcheck.sources.batches import joined
from rngcheck.sources.command import Command
from rngcheck.sources.containers import can_reopen
from rngcheck.sources.files import HoldsTallies
from rngcheck.sources.words.encoding.base import SAMPLE_SIZE, Encoding
from rngcheck.sources.words.encoding.declared import Declared, declared_range
from rngcheck.sources.words.encoding.settling import choose_encoding
from rngcheck.sources.words.opening import takes_seed
from rngcheck.sources.words.stream import WordStream, open_words
from rngcheck.statistics.textbook.summary import classroom_notes
from rngcheck.wording import name_of, spelling_of


def check_generator(
    source: Any,
    level: str = "quick",
    bits: int | None = None,
    modulus: int | None = None,
    max_bytes: int | None = None,
    *,
    range: Any = None,
    tolerance: float | None = None,
    format: str | None = None,
    column: str | int | None = None,
    reseed_every: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check that a generator gives independent uniform values.

    Parameters
    ----------
    source
        A NumPy ``BitGenerator``, ``Generator`` or ``RandomState``, a ``random.Random``, ``f()``
        giving one int, float or label, ``f(n)`` giving an array or bytes, an iterator, an array,
        bytes, a path or a binary file. A generator class or ``make(seed)`` is given `seed`.
    level : {"quick", "standard", "deep"}
        Seconds, under a minute, or on until a failure, a limit or Ctrl-C. At every level a file,
        an array or bytes are read to their end, unless there is a limit.
    bits, modulus : int, optional
        The range of the outputs. Without these or `range` it is inferred, and the report says so.
    max_bytes : int, optional
        Read this much instead of the level's amount, however slow the source. An output of up to
        32 bits counts as 4 bytes, a wider one as 8 for each 64 bits.
    range : (low, high), (low, high, step) or range, optional
        The values that may come, both ends included, such as ``(1, 6)``. Any other fails the run.
    tolerance : float, optional
        Read until ``report.bounds["cdf"]`` is at most this, or be inconclusive.
    format, column : optional
        How to read a file, where that cannot be detected.
    reseed_every : int, optional
        For a generator class or ``make(seed)``: go on to the next seed after this many outputs, a
        power of two. That tests many seeds, and lets workers share a generator that cannot jump.
    alpha : float
        The bound on the probability that a sound generator fails.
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
    most = None if max_bytes is None else whole_number("max_bytes", max_bytes)
    request = Request(cast(Level, level), most, checked_tolerance(tolerance), max_time is not None)
    worker_count(executor)
    declared = declared_range(bits, modulus, range)
    encoding: dict[str, Any] = {"bits": bits, "modulus": modulus}
    if declared is not None:
        # As plain numbers, which a replay line can spell.
        encoding = {key: None if value is None else int(value) for key, value in encoding.items()}
        encoding["range"] = None if declared.is_modulus else declared.spelling
    encoding |= {"format": format, "column": column}
    check = _Check(source, declared, encoding, reseed_every, request, settings, executor)
    options = {
        "level": None if level == "quick" else level,
        **encoding,
        "max_bytes": most,
        "tolerance": request.tolerance,
        "reseed_every": reseed_every and whole_number("reseed_every", reseed_every),
    }
    arguments = [spelling_of(source, "source")]
    # An endless run is watched too, so that Ctrl-C during a hang gives no pass.
    budget = math.inf if request.is_endless else request.time_budget
    if request.tolerance and isinstance(source, Command):  # Its output ends with the budget.
        budget = None
    call = Invocation("generator", name_of(source), "check_generator", arguments, options, budget)
    return run_check(call, settings, check.account)


@dataclass(frozen=True)
class _Check:
    """One call, validated. `encoding` holds the options of `open_words`."""

    source: Any
    declared: Declared | None
    encoding: dict[str, Any]
    reseed_every: int | None
    request: Request
    settings: Settings
    executor: Any

    def account(self) -> Account:
        with ExitStack() as streams:
            try:
                return self._of_run(self._run(streams))
            except HoldsTallies as found:
                return self._of_tallies(found)

    def _of_tallies(self, found: HoldsTallies) -> Account:
        from rngcheck.checks.tallies.check import generator_tallies

        declared = self.declared
        if declared is not None and not (declared.is_whole and declared.step in (None, 1)):
            raise InputError("for tallies, the range must be of whole numbers and have no step")
        span = None if declared is None else (declared.low, declared.high)
        return generator_tallies(found.tallies, span, self.settings, self.request.tolerance)

    def _run(self, streams: ExitStack) -> Run:
        """The subject fails only if it fails under each encoding that its values leave open."""
        run = partial(
            run_battery, settings=self.settings, executor=self.executor, describe=self._of_run
        )
        first = run(*self._open(streams), self.request)
        tried: list[Precision] = []
        while coarser := self._coarser(first, streams, tried):
            first = run(*self._again(first.stream, coarser, streams), self.request)
        if first.rival is None:
            return first
        if self._can_go_back(first.stream):
            return run(*self._again(first.stream, first.rival, streams), self.request)
        here = Seeded(self.source)
        return run_on(first, first.rival, self.request, lambda on, rest: run(on, here, rest))

    def _can_go_back(self, stream: WordStream) -> bool:
        return can_reopen(self.source) or takes_seed(self.source) or stream.can_rewind

    def _again(
        self, stream: WordStream, encoding: Encoding, streams: ExitStack
    ) -> tuple[WordStream, Seeded]:
        """The same values from their start, in another encoding."""
        if not (can_reopen(self.source) or takes_seed(self.source)):
            stream.rewind(encoding)
            return stream, Seeded(self.source)
        stream, seeded = self._open(streams)
        stream.settle(encoding)
        return stream, seeded

    def _coarser(self, run: Run, streams: ExitStack, tried: list[Precision]) -> Encoding | None:
        """For floats that failed, the encoding of a coarser part that was not yet tried."""
        stream = run.stream
        is_open = run.results.has_failed and not is_broken()
        if not (is_open and stream.encoding.interval and stream.head and self._can_go_back(stream)):
            return None
        form = None
        if can_reopen(self.source):
            with until_break():
                stream = self._open(streams)[0]
                first = stream.sample(stream.sampled, None)
                # The encoding came from the whole sample, which may reach further than the run.
                studied = max(run.results.count, len(first))
                form = coarsest_part(spread_sample(stream.next_raw, studied))
        else:
            kept = joined(stream.head)
            first, form = kept[:SAMPLE_SIZE], coarsest_part(thinned(kept))
        if form is None or form in tried:
            return None
        tried.append(form)
        encoding = choose_encoding(rounded(first, form), stream.raw.declared)
        warning = f"{mixed_warning(form)}; to settle it, write them all in one way"
        return replace(encoding, caveats=(("mixed-precision", warning), *encoding.caveats))

    def _open(self, streams: ExitStack) -> tuple[WordStream, Seeded]:
        remote, request = not shares_memory(self.executor), self.request
        seeded = prepared(self.source, self.settings.seed, self.reseed_every, remote)
        stream = open_words(
            seeded.source,
            **self.encoding,
            seed=None if takes_seed(self.source) else self.settings.seed,
            stop=self.settings.out_of_time,
            time_budget=None if request.tolerance else request.time_budget,
            max_bytes=request.max_bytes,
            keep_out_of_range=True,
        )
        if stream.raw.outputs.is_pipe and request.is_endless:
            announce_pipe(stream.name, self.settings, "--max-bytes")
        return streams.enter_context(stream), seeded

    def _of_run(self, run: Run) -> Account:
        stream, request, words = run.stream, self.request, run.stream.range
        count, size = run.results.count // words.parts, run.results.count * words.dtype.itemsize
        extent = headline.extent(stream, run.results, request.max_bytes)
        results = as_shown(without_false_causes(run.results, stream), stream.encoding, stream.head)
        notes_if = classroom_notes(count, self.settings.alpha)
        for verdict, hints in headline.hints_by_verdict(stream, results).items():
            notes_if[verdict] = [*hints, *notes_if.get(verdict, ())]
        figures = generator_textbook(stream, run.results, request.max_bytes is not None)
        return Account(
            replace(results, count=count),
            extent,
            run.criterion,
            stream.name,
            lead=str(words),
            details={
                "level": request.level,
                "bits": (stream.encoding.modulus - 1).bit_length(),
                "modulus": stream.encoding.modulus,
                "bytes": size,
                "textbook": figures,
            },
            notes=(
                *stream.notes,
                headline.slowness(stream, run.results, request.has_time_limit),
                *run.notes,
            ),
            notes_if=notes_if,
            caveats=stream.caveats,
            file_warnings=stream.warnings,
            amounts={"max_bytes": size},
            is_endless=request.is_endless and not stream.is_finite,
            diagnose=partial(_diagnosis, run),
        )


def _diagnosis(run: Run, failures: Sequence[Finding], is_late: Callable[[], bool]) -> Diagnosis:
    may_be_noise = headline.looks_like_raw_noise(run.stream, run.results)
    return diagnose(Case.of(run.stream, failures, run.counts), is_late, may_be_noise)
