"""check_entropy: how much min-entropy has a sample of raw noise, by NIST SP 800-90B?"""

import numbers
import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from rngcheck.checks.entropy.account import WriteUp
from rngcheck.checks.entropy.assessing import Options
from rngcheck.checks.entropy.bits import WIDEST, chosen_positions, spelled
from rngcheck.checks.entropy.capture import Capture
from rngcheck.checks.entropy.run import Run
from rngcheck.engine.executors import worker_count
from rngcheck.engine.progress import announce_pipe
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.report import Report
from rngcheck.sources.containers import is_file, is_read_whole
from rngcheck.sources.words.opening import outputs_of
from rngcheck.wording import name_of, spelling_of

# Without an amount or a time limit, a source may hang for this many seconds.
_TIME_BUDGET = 30.0
_BIT_ORDERS = ("msb", "lsb")


def check_entropy(
    source: Any,
    at_least: float | None = None,
    *,
    bits: Any = None,
    iid: bool = False,
    restarts: bool = False,
    packed: str | None = None,
    n: int | None = None,
    format: str | None = None,
    column: str | int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Estimate the min-entropy of raw noise by NIST SP 800-90B. This is no certification.

    It passes if the standard credits at least the claim, and fails only if the samples can be
    guessed so well that the claim is refuted at `alpha`. Otherwise it is inconclusive.

    Parameters
    ----------
    source
        Whole numbers or booleans, from anything that `check_generator` takes. A binary file has
        one sample a byte. A list of paths or arrays is several captures, and the lowest decides.
    at_least : float, optional
        The claim, in bits a sample: given all earlier samples, no guess of the next is right with
        probability above ``2**-at_least``. Without it, the figures are only reported.
    bits : int, str or list, optional
        Up to 8 bits of each value: ``4`` for the low four, or positions as in ``"0-3,7"`` or
        ``[2, 3]``. Wider values need it. Otherwise the highest bit in use gives the width.
    iid : bool
        Run the standard's IID tests, and credit its IID figure if they accept the samples.
    restarts : bool
        The samples are a matrix with a row for each restart: a table, a 2-D array, or 1,000 rows
        of 1,000 one after another. Run the restart tests too.
    packed : {"msb", "lsb"}, optional
        Each bit of the data is a sample, from the most or the least significant one.
    n : int, optional
        Samples to read of each capture. By default all of a file or a pipe, or else a million.
    format, column, alpha, seed, strict
        As for `check_generator`.
    max_time : float, optional
        Seconds for reading and assessing. A run whose assessment is cut short cannot pass.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Threads share out the estimators, and other workers the captures.

    Returns
    -------
    Report
        Its `details` hold the credited "min_entropy", the upper confidence bound "at_most",
        "h_original", "h_bitstring", "estimators" and "health".
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    worker_count(executor)
    positions, order = chosen_positions(bits), _bit_order(packed)
    if order and positions not in (None, (0,)):
        raise InputError("packed samples have one bit each, so there are no bits to choose")
    claim = _claim(at_least, 1 if order else len(positions) if positions else WIDEST)
    n = None if n is None else whole_number("n", n)
    options = Options(
        claim, positions, order, bool(iid), bool(restarts), n, format, column, executor
    )
    sources = _captures_in(source, options.restarts)

    def examine() -> Account:
        with ExitStack() as stack:
            run = Run(list(_opened(sources, options, settings, stack)), options, settings)
            run.examine()
            return WriteUp(run).account()

    keywords = {
        "at_least": claim,
        "bits": positions and spelled(positions),
        "iid": options.iid or None,
        "restarts": options.restarts or None,
        "packed": order,
        "n": n,
        "format": format,
        "column": column,
    }
    words = [spelling_of(each, "source") for each in sources]
    spelling = "source" if "source" in words else f"[{', '.join(words)}]" if words[1:] else words[0]
    budget = None if n or all(map(is_read_whole, sources)) else _TIME_BUDGET
    call = Invocation("entropy", name_of(sources[0]), "check_entropy", [spelling], keywords, budget)
    return run_check(call, settings, examine)


def _claim(at_least: Any, widest: int) -> float | None:
    if at_least is None:
        return None
    is_number = isinstance(at_least, numbers.Real) and not isinstance(at_least, bool)
    if not (is_number and at_least > 0):
        raise InputError(f"at_least must be a positive number of bits a sample, not {at_least!r}")
    if float(at_least) > widest:
        raise InputError(
            f"a sample of {widest} bit{'s' * (widest > 1)} cannot hold the {at_least} claimed"
        )
    return float(at_least)


def _bit_order(packed: Any) -> str | None:
    order = _BIT_ORDERS[0] if packed is True else None if packed is False else packed
    if order is not None and order not in _BIT_ORDERS:
        raise InputError(f"packed must be 'msb' or 'lsb', the bit that comes first, not {packed!r}")
    return order


def _captures_in(source: Any, restarts: bool) -> list[Any]:
    """A list is one capture if its items are samples, or the rows of a matrix of restarts."""

    def is_capture(item: Any) -> bool:
        if is_file(item) or callable(item) or isinstance(item, Iterator):
            return True
        if isinstance(item, list | tuple | range):
            return not restarts or (len(item) > 0 and np.ndim(item[0]) > 0)
        return bool(getattr(item, "ndim", 0) > restarts)

    is_list = isinstance(source, list | tuple) and len(source) > 0
    return list(source) if is_list and all(map(is_capture, source)) else [source]


def _opened(
    sources: list[Any], options: Options, settings: Settings, stack: ExitStack
) -> Iterator[Capture]:
    for index, source in enumerate(sources):
        seed = int(settings.rng(index).integers(2**32)) if index else settings.seed
        outputs = outputs_of(source, options.format, options.column, want="samples", seed=seed)
        stack.callback(outputs.close)
        if outputs.is_pipe and not options.n:
            announce_pipe(outputs.name, settings, "-n")
        is_named = isinstance(source, str | os.PathLike)
        name = outputs.name if is_named or not sources[1:] else f"capture {index + 1}"
        yield Capture(outputs, name, options.n, options.positions, options.packed)
