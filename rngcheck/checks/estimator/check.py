"""check_estimator: the right value, at the stated rate, with honest error bars?"""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from rngcheck.breaks import is_broken
from rngcheck.checks.estimator.diagnosis.dispatch import diagnose
from rngcheck.checks.estimator.judgement import Judgement
from rngcheck.checks.estimator.judging import judge_replicates, judge_rule
from rngcheck.checks.estimator.pacing import TIME_BUDGET, Pace
from rngcheck.checks.estimator.replicating import Replicating
from rngcheck.checks.estimator.request import Request
from rngcheck.checks.estimator.rule_runs import IsRandom, RuleRuns
from rngcheck.engine import conclusion, own_state
from rngcheck.engine.ending import Extent
from rngcheck.engine.executors import worker_count
from rngcheck.engine.progress import announce_pipe
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings
from rngcheck.errors import InputError
from rngcheck.report import Report, Stop
from rngcheck.sources.command import Command
from rngcheck.sources.containers import is_file, raise_for_tallies
from rngcheck.sources.estimates.calls import Caller
from rngcheck.sources.estimates.results import Reader, Results
from rngcheck.sources.estimates.tables import open_table
from rngcheck.wording import name_of, spelling_of

# An estimator may refuse sizes up to this, as long as three doublings remain.
_MAY_REFUSE, _REMAINING = 1024, 3


def check_estimator(
    estimator: Any,
    truth: Any = None,
    rate: float | None = -0.5,
    unbiased: bool = True,
    sigma: Any = None,
    *,
    interval: float | None = None,
    tolerance: float | None = None,
    n: int | None = None,
    replicates: int | None = None,
    max_replicates: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check a Monte Carlo estimator or a quadrature rule over growing sample sizes.

    ``report.details`` has the fitted ``slope`` and its 95% ``slope_interval``, and
    ``report.bounds`` the largest "bias", and lag in "rate", "sigma" and "coverage", that the
    results leave possible.

    Parameters
    ----------
    estimator : callable, path or table
        ``f(rng, n)``, ``f(seed, n)`` or ``f(n)``. It gives a number or an array, a value and its
        standard error, an interval, or a result object that holds these. Saved results are a
        file, DataFrame or array with the columns n, estimate and perhaps standard_error.
    truth : float or array, optional
        The right value. Without it, the rate is that of the spread.
    rate : float or None
        The RMS error is claimed to fall as N**rate. Falling faster is no failure. None claims no
        rate: bias and coverage are judged at `n` alone, which may be as small as 2.
    unbiased : bool
        If False, a bias is allowed as long as it falls at `rate`; with no rate, any bias is.
    sigma : float or array, optional
        The RMS error is claimed to be sigma / √N.
    interval : float, optional
        The estimator gives (low, high) or (value, low, high), at this level, such as 0.95.
    tolerance : float, optional
        Go on until ``bounds["bias"]`` is this small, or be inconclusive.
    n : int, optional
        The largest size; each size below is a quarter of the last. By default 2**18: less if the
        run would take over half a minute, and up to 2**22 if that may settle an undecided claim.
    replicates : int, optional
        Independent runs at the largest size, 1,024 by default. Smaller sizes get twice as many.
        With no rate the default is 4,096, within the half minute.
    max_replicates : int, optional
        How far an undecided claim may raise `replicates`: by default sixteenfold, within the half
        minute. For a deterministic rule, 1 leaves out the sizes between the doublings.
    alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers run the replicates.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    claims = (truth, rate, unbiased, sigma, interval, tolerance)
    request = Request(*claims, n, replicates, max_replicates).checked()
    worker_count(executor)

    def examine() -> Account:
        if callable(estimator):
            return _account(*_of_function(estimator, Pace(request, settings), executor))
        return _account(*_of_table(estimator, request, settings))

    arguments = [spelling_of(estimator, "estimator")]
    if request.rate is None:
        arguments.append("rate=None")  # Options that are None stay out of the replay line.
    is_run = callable(estimator) or isinstance(estimator, Command)
    is_limited = request.n or request.tolerance or not is_run
    budget = None if is_limited else TIME_BUDGET
    name, options = name_of(estimator), request.keywords()
    call = Invocation("estimator", name, "check_estimator", arguments, options, budget)
    return run_check(call, settings, examine)


def _of_function(estimator: Any, pace: Pace, executor: Any) -> tuple[Judgement, Stop, Request]:
    request, settings = pace.request, pace.settings
    caller = Caller(estimator, Reader(request.shape, request.interval))
    doublings, notes = pace.doublings(), []
    # One size cannot tell a rule from an estimator whose event is rare.
    while request.rate is not None:
        rule = RuleRuns(caller, pace, doublings)
        try:
            with suppress(IsRandom):
                judgement, stopped, repeat = rule.run()
                judgement.notes += caller.notes
                return judgement, stopped, repeat
            break
        except InputError as error:
            is_small = not rule.results and doublings[0] < _MAY_REFUSE
            if error.__cause__ is None or not is_small or len(doublings) <= _REMAINING:
                raise
            doublings = doublings[1:]

    def probe() -> Any:
        return caller(settings.rng(2), doublings[0], 1).estimates

    if why_not := executor and own_state.obstacle(estimator, probe, executor, caller.globals):
        executor, notes = None, [why_not]
    elif not caller.is_seeded:
        notes = ["the estimator takes no rng or seed, so the seed does not repeat its results"]
    judgement, stopped, repeat = Replicating(caller, pace, executor, doublings).run()
    judgement.notes += [*notes, *caller.notes]
    return judgement, stopped, repeat


def _of_table(source: Any, request: Request, settings: Settings) -> tuple[Judgement, Stop, None]:
    raise_for_tallies(source)
    is_table = isinstance(source, Mapping | np.ndarray | list) or hasattr(source, "columns")
    if not (is_table or is_file(source)):
        raise InputError(
            "the estimator must be a function of (rng, n) or a table of results, "
            f"not {type(source).__name__}"
        )
    if request.shape:
        raise InputError("a table holds estimates of one number, so the truth must be one too")
    if request.replicates or request.max_replicates or (request.n and request.rate is not None):
        raise InputError("a table is read whole, so n and replicates do not apply")
    table = open_table(
        source, request.interval is not None, partial(announce_pipe, settings=settings)
    )
    if request.rate is None:
        judgement = _of_one_size(table.results, request, settings)
    elif _is_of_a_rule(table.results):
        judgement = judge_rule(table.results, None, request, settings)
        judgement.notes.append(
            "each size has one value, so they were judged as a deterministic rule's"
        )
    else:
        judgement = judge_replicates(table.results, request, settings)
    judgement.notes += table.notes
    judgement.file_warnings = table.warnings
    return judgement, "end of data" if table.is_whole else "complete", None


def _of_one_size(results: dict[int, Results], request: Request, settings: Settings) -> Judgement:
    n = request.n or max(results)
    if n not in results:
        raise InputError(
            f"the table has no row with n = {n:,}; the nearest size in it is "
            f"{min(results, key=lambda size: abs(size - n)):,}"
        )
    judgement = judge_replicates({n: results[n]}, request, settings)
    if others := sum(map(len, results.values())) - judgement.count:
        judgement.summary += f"; {others:,} rows at other sizes not tested"
        judgement.notes.append("with no rate one size is judged; give n to choose it")
    return judgement


def _is_of_a_rule(results: dict[int, Results]) -> bool:
    """One value for each size. The same one throughout is more likely a rare event's 0."""
    if any(each.bars is not None or each.lows is not None for each in results.values()):
        return False
    values = [np.unique(each.estimates) for each in results.values()]
    is_single = all(len(each) == 1 for each in results.values())
    return is_single or (max(map(len, values)) == 1 and len(np.unique(values)) > 1)


def _account(judgement: Judgement, stopped: Stop, repeat: Request | None) -> Account:
    """`repeat` makes the same calls again, whatever the clock says."""
    bounds, figures = tuple(judgement.bounds.values()), tuple(judgement.figures)
    has_more = repeat or is_broken() or stopped == "complete"
    return Account(
        conclusion.Results(
            judgement.ordered_findings(), judgement.count, stopped, bounds, (), figures
        ),
        Extent(judgement.count, "runs", "endless" if has_more else "none"),
        tail=judgement.summary,
        details={**judgement.details, "max_replicates": repeat and repeat.max_replicates},
        notes=judgement.notes,
        file_warnings=judgement.file_warnings,
        amounts=repeat.amounts() if repeat else {},
        is_paced=True,
        diagnose=partial(diagnose, judgement, figures),
    )
