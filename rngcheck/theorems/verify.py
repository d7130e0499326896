"""verify_theorem: run each claim's experiment on the method and on its control."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from rngcheck.breaks import break_cause, remembering_breaks, until_break
from rngcheck.deadline import Limits, OutOfTime, deadline
from rngcheck.engine.executors import ordered_map, worker_count
from rngcheck.engine.progress import show_progress, watching
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings
from rngcheck.errors import InputError, unknown_name, user_code
from rngcheck.generators import clock
from rngcheck.report import Report
from rngcheck.theorems.catalogue import built_in
from rngcheck.theorems.claim import Claim, checked_parameters
from rngcheck.theorems.drivers import Driver, driver_for
from rngcheck.theorems.lab import Finished, Lab, Record
from rngcheck.theorems.write_up import write_up


def verify_theorem(
    claim: str | Claim,
    *,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
    generator: Any = None,
    **parameters: Any,
) -> Report:
    """Try to refute a claim by experiment.

    The verdict is "fail" if the experiment refutes the claim, "pass" if it does not but does
    reject the negative control, and "inconclusive" otherwise.

    Parameters
    ----------
    claim : str or Claim
        An ID from ``rngcheck theorems --list``, or a claim of your own.
    alpha : float
        The bound on the probability that a true claim fails.
    seed : int, optional
        Fresh by default.
    strict : bool
        Fail on warnings too.
    max_time : float, optional
        Stop after this many seconds; a claim that is not finished is inconclusive.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Runs the experiment and its control side by side.
    generator : optional
        Drives the experiment: a name from ``rngcheck list``, a NumPy BitGenerator (which is
        copied, not advanced), its class, or ``make(seed)``. NumPy's PCG64 by default.
    **parameters
        The claim's own, such as `n` or `dimension`.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    if not isinstance(claim, str | Claim):
        raise InputError(f"expected a theorem's ID or a Claim, not {type(claim).__name__}")
    found = built_in(claim) if isinstance(claim, str) else claim
    checked = checked_parameters(found, parameters)
    return verify_all([found], settings, executor, generator, checked)[found.id]


def verify_all(
    claims: Sequence[Claim],
    settings: Settings,
    executor: Any = None,
    generator: Any = None,
    parameters: Mapping[str, Any] | None = None,
) -> dict[str, Report]:
    """A report for each claim, under one alpha. A parameter goes to every claim that has it.

    A claim sees the same data whichever claims run with it.
    """
    worker_count(executor)
    driver = driver_for(generator)
    shared = replace(settings, alpha=settings.alpha / len(claims))
    chosen = _share_out(claims, parameters or {})
    runs = [
        _Run(claim, is_control, chosen[claim.id], driver, shared)
        for claim in claims
        for is_control in (False, True)
    ]
    records: list[Record | None] = []
    with remembering_breaks():
        performed = ordered_map(_perform, _while_time_remains(runs, settings), executor)
        with deadline(Limits(settings.ends)), until_break(), closing(performed) as done:
            show_progress(0, claims[0].id)
            for record in done:
                records.append(record)
                following = runs[min(len(records), len(runs) - 1)]
                show_progress(len(records) / len(runs), following.claim.id)
        interrupted = isinstance(break_cause(), KeyboardInterrupt)
    records += [None] * (len(runs) - len(records))
    return {
        claim.id: write_up(claim, chosen[claim.id], driver, shared, main, control, interrupted)
        for claim, main, control in zip(claims, records[::2], records[1::2], strict=True)
    }


def _share_out(claims: Sequence[Claim], given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    known = {name for claim in claims for name in claim.parameters}
    if unknown := [name for name in given if name not in known]:
        raise unknown_name("parameter", unknown[0], known)
    chosen: dict[str, dict[str, Any]] = {}
    for claim in claims:
        if claim.id in chosen:
            raise InputError(f"two claims have the ID {claim.id!r}")
        own = {name: value for name, value in given.items() if name in claim.parameters}
        chosen[claim.id] = checked_parameters(claim, own)
    return chosen


@dataclass(frozen=True)
class _Run:
    claim: Claim
    is_control: bool
    parameters: dict[str, Any]
    driver: Driver | None
    settings: Settings


def _while_time_remains(runs: Sequence[_Run], settings: Settings) -> Iterator[_Run]:
    for run in runs:
        if settings.max_time is None:
            yield run
        elif (remaining := settings.max_time - settings.elapsed) > 0:
            yield replace(run, settings=replace(run.settings, max_time=remaining))


def _perform(run: _Run) -> Record:
    # A worker on another machine has another clock.
    settings = replace(run.settings, started=clock.now())
    claim = run.claim
    key = 2 * zlib.crc32(claim.id.encode()) + run.is_control
    seed = int(settings.rng(key, 2).integers(2**63))
    lab = Lab(settings, key, run.driver and run.driver.bit_generator(seed), run.is_control)
    try:
        with watching(None), user_code("the control" if run.is_control else "the experiment"):
            claim.experiment(
                lab, claim.control if run.is_control else claim.method, **run.parameters
            )
    except Finished:
        pass
    except OutOfTime:
        lab._record.out_of_time = True
    except InputError as error:
        if run.driver is None or not isinstance(error.__cause__, ValueError):
            raise InputError(f"{claim.id}: {error}") from error
        # A generator that is stuck, say, leaves a rejection sampler with nothing to accept.
        lab.require("breakdown", False, f"driven by {run.driver.name}, {error}")
    return lab._record
