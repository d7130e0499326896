"""check_sampler: are these independent draws from this law?"""

from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from rngcheck.checks.sampler.feed import SamplerFeed
from rngcheck.checks.sampler.plan import Draws, Plan
from rngcheck.checks.sampler.reference_plan import ReferencePlan
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.checks.sampler.vector_plan import VectorPlan
from rngcheck.engine.budget import warning
from rngcheck.engine.executors import worker_count
from rngcheck.engine.looks import run_looks
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError, user_code
from rngcheck.laws.base import Law, ScalarLaw
from rngcheck.laws.coercion import as_law
from rngcheck.laws.markov import Invariant
from rngcheck.laws.reference import Reference
from rngcheck.laws.vectors import VectorLaw
from rngcheck.report import Finding, Report, Stop
from rngcheck.sources.draws.opening import open_sampler
from rngcheck.wording import name_of, spelling_of

DEFAULT_DRAWS = 2**22
_PATIENCE = 10.0
_MOST_REFERENCE_VALUES = 2**24
_HOW_IT_ENDED: dict[Stop, str] = {
    "complete": "{} draws",
    "failure": "stopped after {} draws",
    "end of data": "{} draws",
    "time": "{} draws in the time allowed",
    "interrupt": "interrupted after {} draws",
}


def check_sampler(
    sampler: Any,
    law: Any,
    n: int | None = None,
    *,
    edge_uniforms: bool = False,
    format: str | None = None,
    column: str | int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check that a sampler gives independent draws from a law.

    Parameters
    ----------
    sampler
        ``f(rng, n)``, ``f(n)``, ``f(rng)``, ``f()``, or the draws as an array, iterator or file.
        `rng` is a seeded ``numpy.random.Generator``. Vectors are rows.
    law
        A SciPy distribution, a CDF, a dict of probabilities, text such as ``"gamma(2.5)"``, or
        anything from `rngcheck.laws`.
    n : int, optional
        Draws to test. By default all the data, or from a function 2**22 numbers (fewer if that
        would take over ten seconds).
    edge_uniforms : bool
        Also drive the sampler with 0, the largest double below 1 and the like.
    format, column : optional
        How to read a file, where that cannot be detected.
    alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers draw and count, if the sampler takes `rng`.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    n = None if n is None else whole_number("n", n)
    worker_count(executor)
    claimed, subject, extra = as_law(law), sampler, []
    if isinstance(claimed, Invariant):
        subject = claimed.sampler(sampler)
        with user_code("the kernel"):
            if not claimed.moves(sampler, settings.rng(2)):
                extra.append(Finding("moves", "fail", None, "none of 4,096 chains moved in a step"))
        claimed = claimed.target
    rows = claimed.dimension if isinstance(claimed, VectorLaw) else None
    with closing(open_sampler(subject, rows, format, column)) as source:
        if edge_uniforms and not source.takes_rng:
            raise InputError("edge uniforms need a sampler that takes rng: f(rng, n) or f(rng)")
        default = DEFAULT_DRAWS >> ((rows or 1) - 1).bit_length()
        limit = n or (None if source.is_data else max(default, 4096))
        feed = SamplerFeed(source, settings, rows or 1, limit)
        if n is None and max_time is None and not source.is_data:
            feed.stop = lambda: feed.waited() > _PATIENCE
        first = feed.draw(next(feed.chunks(0, limit or feed.first_size)))
        if not len(first):
            raise InputError(f"{source.name} is empty")
        expected = (
            len(first) if len(first) < feed.first_size else source.size or limit or DEFAULT_DRAWS
        )
        plan = _plan(claimed, first, min(expected, limit or expected), settings)
        battery, workers = plan.battery(), executor if source.takes_rng else None
        outcome = run_looks(
            battery,
            partial(feed.feed, plan, battery, first, workers),
            settings,
            first=feed.first_size,
            limit=limit or source.size,
            out_of_time=feed.stop,
            unit="draws",
        )
        if edge_uniforms:
            from rngcheck.checks.sampler.edges import edge_finding

            extra.append(edge_finding(source, plan, settings.seed))
    if plan.caveat:
        extra.append(
            warning("precision", "Values coarser than their type.", plan.caveat, settings.strict)
        )
    failed = any(each.status == "fail" for each in extra)
    notes = [*source.notes, plan.note]
    if executor is not None and workers is None:
        notes.append("this sampler cannot be split, so the workers were not used: it must take rng")
    if outcome.stopped == "time" and max_time is None:
        notes.append("the sampler is slow, so the run ended early; give n to draw more")
    if not source.takes_rng and not source.is_data:
        notes.append("the sampler does not take rng, so the seed does not replay its draws")
    amount = outcome.count if outcome.stopped in ("time", "interrupt") and outcome.count else n
    options = {
        "n": amount,
        "edge_uniforms": edge_uniforms or None,
        "format": format,
        "column": column,
    }
    arguments = [f"{key}={value!r}" for key, value in options.items() if value is not None]
    ending = _HOW_IT_ENDED[outcome.stopped].format(f"{outcome.count:,}")
    return settings.report(
        kind="sampler",
        subject=source.name if subject is sampler else name_of(sampler),
        verdict="fail" if failed else outcome.verdict,
        count=outcome.count,
        findings=(*extra, *outcome.findings),
        details={"law": claimed.name, "dtype": str(first.dtype)},
        summary=f"against {claimed.name}, {ending}",
        notes=tuple(filter(None, notes)),
        ruled_out=() if failed else outcome.ruled_out,
        replay=settings.replay("check_sampler", spelling_of(sampler, "sampler"), "law", *arguments),
        stopped=outcome.stopped,
        figures=outcome.figures,
    )


def _plan(law: Law, first: Draws, count: int, settings: Settings) -> Plan:
    with np.errstate(all="ignore"):
        if isinstance(law, ScalarLaw):
            return ScalarPlan(law, first, count)
        if isinstance(law, VectorLaw):
            return VectorPlan(law, first, count)
        if not isinstance(law, Reference):
            raise InputError("laws.invariant cannot be nested")
        width = first[0].size if first.ndim > 1 else 1
        with closing(open_sampler(law.source, width if width > 1 else None)) as source:
            most = (
                _MOST_REFERENCE_VALUES
                if source.is_data
                else min(max(count, 2**16), DEFAULT_DRAWS // width**2 + 2**16)
            )
            return ReferencePlan(source.draw(settings.rng(1), most), first)
