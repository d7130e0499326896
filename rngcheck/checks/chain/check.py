"""check_chain: do these dependent draws follow this law?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rngcheck.breaks import is_broken, raise_if_broken, until_break
from rngcheck.checks.chain.columns import Column
from rngcheck.checks.chain.diagnosis.dispatch import diagnose
from rngcheck.checks.chain.findings import Judgement
from rngcheck.checks.chain.judging import Judge
from rngcheck.checks.chain.layout import Shape
from rngcheck.checks.chain.opening import Opener, Record
from rngcheck.checks.chain.reference import empirical_law
from rngcheck.checks.chain.walkers import judged_with_autocorrelation
from rngcheck.deadline import interruptible
from rngcheck.engine.conclusion import Results
from rngcheck.engine.criterion import BOUND_RISK, checked_tolerance
from rngcheck.engine.ending import Extent, ended_early
from rngcheck.engine.executors import worker_count
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.laws.base import Law
from rngcheck.laws.coercion import as_law
from rngcheck.laws.reference import Reference
from rngcheck.laws.tables import Table
from rngcheck.laws.vectors import VectorLaw
from rngcheck.report import Report, Stop
from rngcheck.wording import name_of, spelling_of

# Under a time limit the chains are judged up to so many numbers, then up to so many times more,
# so that there is a verdict on some of them when time is up.
_FIRST_STRETCH, _GROWTH = 2**17, 4


@dataclass(frozen=True)
class _Options:
    n: int | None
    burn_in: int | None
    tolerance: float | None
    format: str | None
    column: Column


def check_chain(
    draws: Any,
    law: Any,
    n: int | None = None,
    *,
    burn_in: int | None = None,
    tolerance: float | None = None,
    format: str | None = None,
    column: Column = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check that the draws of Markov chains follow a law, allowing for their correlation.

    Chains that have not mixed are inconclusive. `alpha` holds if, within the region that they
    have explored, they have no motion slower than the draws show.

    Parameters
    ----------
    draws
        One chain or several: an array with chains along either axis, a table, a file, a function
        ``f(rng, n)`` that runs one for n steps, or a list of those. A vector is the last axis.
    law
        As for `check_sampler`.
    n : int, optional
        Draws to read of each chain, its burn-in included. By default all of them.
    burn_in : int, optional
        Draws to leave out of each chain. By default only a start far from the law is left out,
        with a warning.
    tolerance : float, optional
        Pass only if ``report.bounds["cdf"]`` is at most this.
    format : str, optional
        How to read a file, where that cannot be detected.
    column : str, int or list of str, optional
        The columns of a file or table. "theta" also stands for theta.1 or theta[1] and the rest.
    alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers share the coordinates of vector states.

    Returns
    -------
    Report
        Its `details` hold "effective_size", "tail_effective_size" and "r_hat", as Stan and ArviZ
        define them; for vectors the worst of any entry.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    worker_count(executor)
    options = _Options(
        None if n is None else whole_number("n", n),
        None if burn_in is None else whole_number("burn_in", burn_in, least=0),
        checked_tolerance(tolerance),
        format,
        column,
    )
    arguments = (spelling_of(draws, "draws"), "law")
    call = Invocation("chain", name_of(draws), "check_chain", arguments, vars(options))
    return run_check(call, settings, partial(_run, draws, as_law(law), settings, options, executor))


def _run(draws: Any, law: Law, settings: Settings, options: _Options, executor: Any) -> Account:
    opener = Opener(_shape(law), settings, options.n, options.format, options.column)
    record = opener.open(draws)
    claimed = law
    if isinstance(law, Reference):
        # Half of alpha is the risk that the reference is further from its law than allowed for.
        claimed = empirical_law(law, settings.rng(2), min(settings.alpha, BOUND_RISK) / 2)
    skipped, longest = options.burn_in or 0, max(map(len, record.chains))
    wanted = min(longest, options.n or longest, *record.cut)
    if skipped >= min(wanted, *map(len, record.chains)):
        raise_if_broken()
        raise InputError(f"a burn-in of {skipped:,} draws leaves nothing of a chain")
    own = settings if claimed is law else replace(settings, alpha=settings.alpha / 2)
    judge = Judge(claimed, record.labels, own, options.tolerance, options.burn_in, executor)
    is_cut = is_broken()
    judged: list[tuple[int, Judgement]] = []
    with until_break(), interruptible():
        for steps in _stretches(record, skipped, wanted, settings):
            chains = [chain[skipped:steps] for chain in record.chains]
            judged.append((steps, judged_with_autocorrelation(judge, chains)))
            if settings.out_of_time() and not is_cut:
                break
    if not judged:
        raise_if_broken()
    steps, found = judged[-1]
    if not found.has_failed:
        padding = record.padding.findings(steps, settings.strict)
        found = replace(found, findings=(*padding, *found.findings))
    stopped: Stop = "end of data" if record.has_run_dry else "complete"
    stopped = "time" if steps < wanted else stopped
    return _account(record, law, steps, found, stopped, options.n, settings)


def _shape(law: Law) -> Shape:
    if isinstance(law, VectorLaw):
        return Shape(law.dimension)
    return Shape(is_text=isinstance(law, Table) and not law.is_numeric)


def _stretches(record: Record, skipped: int, wanted: int, settings: Settings) -> Iterator[int]:
    """The clock picks the one that is judged, and the draws have no say, so alpha is spent once."""
    if settings.max_time is not None:
        steps = max(_FIRST_STRETCH // (len(record.chains) * record.chains[0][0].size), 64)
        while skipped + 2 * steps < wanted:
            yield skipped + steps
            steps *= _GROWTH
    yield wanted


def _account(
    record: Record,
    law: Law,
    steps: int,
    found: Judgement,
    stopped: Stop,
    n: int | None,
    settings: Settings,
) -> Account:
    lengths = [len(chain) for chain in record.chains]
    count, total = sum(min(length, steps) for length in lengths), sum(lengths)
    mixing = ""
    if "r_hat" in found.details:
        size, r_hat = found.details["effective_size"], found.details["r_hat"]
        mixing = f"effective size {size:,.0f}, R-hat {r_hat:.3f}"
    bounds = (found.bound,) if found.bound else ()
    results = Results(found.findings, count, stopped, bounds, (), found.figures)
    if n and not is_broken() and (shortest := min(record.produced, default=n)) < n:
        results = results.with_findings(ended_early("a chain", Extent(shortest, "draws", asked=n)))
    return Account(
        results,
        Extent(
            count,
            "draws",
            "some" if count < total else "unknown" if is_broken() else record.rest,
            detail=f" in {len(lengths):,} chains" if lengths[1:] else "",
            total=total if count < total else None,
            asked=n and n * len(lengths),
            is_stored=True,  # A chain that ended early has its own finding.
        ),
        subject=record.name,
        lead=f"against {law.name}",
        tail=mixing,
        details={"law": law.name, "chains": len(lengths), "steps": steps, **found.details},
        notes=(*record.notes, *found.notes),
        file_warnings=record.warnings,
        amounts={"n": steps} if record.has_all_sources else {},
        diagnose=partial(diagnose, found, law, settings),
    )
