"""check_sampler: are these independent draws from this law?"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rngcheck.checks.sampler.false_causes import without_false_causes
from rngcheck.checks.sampler.kernel import check_kernel
from rngcheck.checks.sampler.mixed_precision import check_at_coarsest
from rngcheck.checks.sampler.process import check_process
from rngcheck.checks.sampler.run import Options
from rngcheck.engine.criterion import checked_tolerance
from rngcheck.engine.executors import worker_count
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.laws.coercion import as_law
from rngcheck.laws.markov import Invariant
from rngcheck.laws.processes import ProcessLaw
from rngcheck.report import Report
from rngcheck.sources.containers import is_read_whole
from rngcheck.wording import name_of, spelling_of


def check_sampler(
    sampler: Any,
    law: Any,
    n: int | None = None,
    *,
    tolerance: float | None = None,
    rounding: str | float | None = None,
    excludes: Iterable[Any] = (),
    edge_uniforms: bool = False,
    independent: bool = True,
    weighted: bool = False,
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
    tolerance : float, optional
        Pass only if ``report.bounds["cdf"]`` is at most this. Without `n`, a function is drawn
        from until it is.
    rounding : str or float, optional
        How the values were rounded: a step such as 0.01, a type such as "float32", "2 decimals",
        "6 digits" or "none", perhaps followed by "down", "up", "toward zero" or "twice".
        By default it is inferred.
    excludes : list, optional
        Values that must never come: ``[1]`` claims [0, 1) of a uniform.
    edge_uniforms : bool
        Also drive the sampler with 0, the largest double below 1 and the like.
    independent : bool
        False claims only that each value has the law, and that calls are independent. The values
        of one call may then depend on each other, as strata do.
    weighted : bool
        The sampler gives ``(values, weights)``. The weights need not be normalised.
    format, column : optional
        How to read a file, where that cannot be detected.
    alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers draw and count, if the sampler takes `rng`.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    worker_count(executor)
    options = Options(
        None if n is None else whole_number("n", n),
        checked_tolerance(tolerance),
        rounding,
        _plain_values(excludes),
        bool(edge_uniforms),
        format,
        column,
        executor,
        bool(independent),
        bool(weighted),
    )
    claimed = as_law(law)
    if isinstance(claimed, Invariant):
        run = partial(check_kernel, sampler, claimed, settings, options)
    elif isinstance(claimed, ProcessLaw):
        run = partial(check_process, sampler, claimed, settings, options)
    else:
        run = partial(check_at_coarsest, sampler, claimed, settings, options)
    keywords = {
        "n": options.n,
        "tolerance": options.tolerance,
        "rounding": rounding,
        "excludes": list(options.excludes) or None,
        "edge_uniforms": options.edge_uniforms or None,
        "independent": None if options.independent else False,
        "weighted": options.weighted or None,
        "format": format,
        "column": column,
    }
    arguments = (spelling_of(sampler, "sampler"), "law")
    budget = None if is_read_whole(sampler) else options.time_budget(settings)
    call = Invocation("sampler", name_of(sampler), "check_sampler", arguments, keywords, budget)
    return run_check(call, settings, partial(_examined, run))


def _examined(run: Callable[[], Account]) -> Account:
    account = run()
    return replace(account, results=without_false_causes(account.results))


def _plain_values(excludes: Any) -> tuple[Any, ...]:
    is_several = isinstance(excludes, Iterable) and not isinstance(excludes, str | bytes)
    given = excludes if is_several else () if excludes is None else [excludes]
    values = tuple(each.item() if isinstance(each, np.generic) else each for each in given)
    for value in values:
        if not isinstance(value, int | float | complex | str | bytes):
            raise InputError(f"excludes must be a list of numbers or labels, not of {value!r:.40}")
    return values
