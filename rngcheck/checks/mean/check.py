"""check_mean: is the mean of these observations what is claimed?"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from rngcheck.checks.mean.claim import Stated
from rngcheck.checks.mean.labels import by_label
from rngcheck.checks.mean.run import TIME_BUDGET, Options, examine
from rngcheck.engine.criterion import checked_tolerance
from rngcheck.engine.executors import worker_count
from rngcheck.engine.run import Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.report import Report
from rngcheck.sources.containers import is_read_whole
from rngcheck.sources.draws.tensors import as_array
from rngcheck.statistics.means.claim import quoted
from rngcheck.wording import name_of, spelling_of

_LONGEST_SPELLED = 16


def check_mean(
    subject: Any,
    expected: Any = None,
    *,
    within: Any = 0,
    at_least: Any = None,
    at_most: Any = None,
    range: Any = None,
    n: int | None = None,
    tolerance: float | None = None,
    format: str | None = None,
    column: str | int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check a claim on the mean of independent observations, such as a probability.

    A function is called until the data settles the claim, and no more often. After a failure, it
    may be called for up to a second more to find the cause.

    Parameters
    ----------
    subject
        ``f(rng)``, ``f(seed)`` or ``f()``, which gives one observation: a number, a boolean, or an
        array, dict or Series that is judged entry by entry. Or ``f(rng, n)`` for n of them; or
        saved ones, along the first axis of an array or a table, or in a file.
    expected, within : number, array or dict, optional
        The mean is `expected` ± `within`. That is real bias which you allow, never sampling noise.
    at_least, at_most : number, array or dict, optional
        The other way to state the claim. Either may be left out.
    range : pair, optional
        The least and the greatest possible value; None leaves an end open. With both, as for
        booleans, nothing is assumed of the values. One outside the range is a failure.
    n : int, optional
        Observations to read. By default all that are saved.
    tolerance : float, optional
        Pass only if ``report.bounds["mean"]``, how far outside the claim the mean may lie, is at
        most this. By default a hundredth of a standard deviation, or what ten seconds give. It is
        never over a quarter.
    format, column : optional
        How to read a file, where that cannot be detected.
    alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers share the calls, if the function takes `rng` or `seed`.

    Returns
    -------
    Report
        Its `details` hold "mean", "interval" and "deviation"; for an array, those of the "entry"
        that fits the claim least.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    worker_count(executor)
    stated = Stated.of(expected, within, at_least, at_most, range)
    n = None if n is None else whole_number("n", n)
    options = Options(n, checked_tolerance(tolerance, math.inf), format, column, executor)
    claim = {"expected": expected, "at_least": at_least, "at_most": at_most}
    claim["within"] = None if within is None or _spelled(within, "") == "0" else within
    words = [f"{key}={_spelled(each, key)}" for key, each in claim.items() if each is not None]
    if isinstance(range, Mapping):
        words.append("range=ranges")
    elif range is not None:
        words.append(f"range=({', '.join(map(_spelled, range, ('least', 'greatest')))})")
    keywords = {"n": n, "tolerance": options.tolerance, "format": format, "column": column}
    budget = None if n or tolerance or is_read_whole(subject) else TIME_BUDGET
    arguments = (spelling_of(subject, "subject"), *words)
    call = Invocation("mean", name_of(subject), "check_mean", arguments, keywords, budget)
    return run_check(call, settings, partial(examine, subject, stated, settings, options))


def _spelled(numbers: Any, placeholder: str) -> str:
    """How the replay line writes a part of the claim."""
    if numbers is None:
        return "None"
    if (entries := by_label(numbers)) is not None:
        items = [f"{quoted(label)}: {_spelled(each, '')}" for label, each in entries.items()]
        are_plain = all(isinstance(label, str | int) for label in entries)
        is_short = are_plain and len(items) <= _LONGEST_SPELLED
        return f"{{{', '.join(items)}}}" if is_short else placeholder
    values = as_array(numbers)
    plain = values if values.dtype.kind in "biu" else values.astype(float)
    is_short = values.size <= _LONGEST_SPELLED
    return repr(plain.tolist()).replace("inf", "float('inf')") if is_short else placeholder
