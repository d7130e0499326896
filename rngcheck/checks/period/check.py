"""check_period: how long until the generator repeats?"""

import copy
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from rngcheck.breaks import is_broken, until_break
from rngcheck.checks.period import methods
from rngcheck.checks.period.diagnosis import diagnose
from rngcheck.checks.period.findings import (
    LEAST_CONFIRMED,
    lcg_findings,
    merit_figure,
    notes_on,
    period_finding,
)
from rngcheck.checks.period.reader import Reader
from rngcheck.checks.period.tuples import cycles_of_entries, entry_findings, in_tuples
from rngcheck.engine.conclusion import Results
from rngcheck.engine.ending import Extent
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError, subject_code
from rngcheck.report import Report, Stop
from rngcheck.sources.batches import Rest
from rngcheck.sources.words.opening import outputs_of, seeded, takes_seed
from rngcheck.sources.words.pacing import RawStream
from rngcheck.statistics.periods.cycle import FIRST_STEPS, Brent, Cycle
from rngcheck.wording import name_of, spelling_of

_TIME_BUDGET = 8.0
_FACTORING_SECONDS = 5.0
# However little is demanded, a cycle this short is cheap to find and worth reporting.
_LEAST_FOLLOWED = 2**20
# A function of a seed and a size has no state to go on from, so it is called once, for so many.
_ONE_CALL = 2**21
_FOUR_BYTES = "every four bytes count as one output"


@dataclass(frozen=True)
class _Search:
    """What was found out about the subject `name`, and why the search stopped."""

    name: str
    cycle: Cycle
    stopped: Stop = "complete"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rest: Rest = "endless"
    #: For outputs that are tuples, the cycle of each entry in the first of them.
    entries: tuple[Cycle, ...] = ()


def check_period(
    source: Any,
    at_least: int = 2**32,
    *,
    start: Any = None,
    max_outputs: int | None = None,
    format: str | None = None,
    column: str | int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
) -> Report:
    """Find the tail and the period of a generator, and check that the period is long enough.

    ``report.details`` has ``tail`` and ``period``, which are None if no repeat was found. For an
    LCG it also has ``hull_dobell``, ``spectral`` and ``merit``. A period that was inferred from
    outputs has ``confirmed``, the number of outputs that bore it out.

    Parameters
    ----------
    source
        Anything that `check_generator` takes, or with `start`, a function from state to state.
    at_least : int
        A shorter period fails. If neither that nor a repeat is reached, the run is inconclusive.
    start : optional
        The first state, for a step function.
    max_outputs : int, optional
        Follow at most so many outputs or steps, however slow the source.
    max_time : float, optional
        How long to follow the sequence; 8 seconds if there is no limit of either kind.
    format, column, alpha, seed, strict
        As for `check_generator`.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    at_least = whole_number("at_least", at_least)
    limit = None if max_outputs is None else whole_number("max_outputs", max_outputs)
    if start is not None and not callable(source):
        raise InputError("with start, give a function from one state to the next")
    enough = max(at_least, _LEAST_FOLLOWED)

    def examine() -> Account:
        search = _Search(name_of(source), Cycle("outputs"))
        with until_break():
            if start is not None:
                search = _of_steps(source, start, enough, limit, settings)
            else:
                search = _of_generator(source, format, column, enough, limit, settings)
        return _account(search, at_least, settings)

    options = {"at_least": at_least, "start": start, "format": format, "column": column}
    options["max_outputs"] = limit
    arguments, budget = [spelling_of(source, "source")], None if limit else _TIME_BUDGET
    call = Invocation("period", name_of(source), "check_period", arguments, options, budget)
    return run_check(call, settings, examine)


def _of_steps(step: Any, start: Any, enough: int, limit: int | None, settings: Settings) -> _Search:
    brent = Brent(step, start)
    clock = settings if limit or settings.max_time else replace(settings, max_time=_TIME_BUDGET)
    has_rule = False

    def follow(most: int | None) -> None:
        with subject_code("the step function", 1, brent.steps_made):
            brent.run(2 * enough, most, clock.out_of_time)

    with until_break():
        follow(min(limit or FIRST_STEPS, FIRST_STEPS))
        is_open = brent.known.period is None and brent.known.count != limit
        has_rule = is_open and methods.shows_a_recurrence(brent.first_states)
        if is_open and not has_rule:
            follow(limit)
    if not has_rule:
        return _Search(name_of(step), brent.known)
    states = chain(brent.first_states, _states_after(step, brent.first_states[-1]))
    search = _of_generator(states, None, None, enough, limit, settings)
    return replace(search, name=name_of(step))


def _states_after(step: Any, state: int) -> Iterator[int]:
    while True:
        yield (state := step(state))


def _of_generator(
    source: Any,
    format: str | None,
    column: str | int | None,
    enough: int,
    limit: int | None,
    settings: Settings,
) -> _Search:
    seed = None if takes_seed(source) else settings.seed
    source = seeded(source, settings.seed)
    generator = source.bit_generator if isinstance(source, np.random.Generator) else source
    seconds = min(_FACTORING_SECONDS, settings.max_time or _FACTORING_SECONDS)
    if known := methods.from_parameters(generator, seconds):
        return _Search(name_of(generator), known)
    start = None
    if isinstance(generator, np.random.BitGenerator):
        with suppress(Exception):  # Somebody else's class may refuse to be copied.
            start = copy.deepcopy(generator)
    far = LEAST_CONFIRMED if methods.cannot_reseed(generator) else enough
    outputs = outputs_of(
        source, format, column, seed=seed, one_call=min(limit or _ONE_CALL, _ONE_CALL)
    )
    length = outputs.tuple_length

    def late() -> bool:
        if limit or settings.max_time:
            return settings.out_of_time()
        # Time spent on algebra or on compiling must not cost a fast source its pass.
        waited = reader.raw.seconds if reader.count < LEAST_CONFIRMED else settings.elapsed
        return waited > _TIME_BUDGET

    try:
        reader = Reader(RawStream(outputs, None), limit and limit * length, late)
        cycle = methods.from_outputs(reader, enough * length, far * length, seconds)
    finally:
        outputs.close()
    cycle = in_tuples(methods.with_state(cycle, start), length)
    stopped = reader.ended or "complete"
    notes = (*outputs.notes(), _FOUR_BYTES) if outputs.unframed else tuple(outputs.notes())
    rest: Rest = "none" if stopped == "end of data" and not is_broken() else "endless"
    if length > 1:
        notes = (*notes, f"each tuple of {length} values counts as one output")
    entries = tuple(cycles_of_entries(reader.head, length, enough))
    return _Search(outputs.name, cycle, stopped, notes, tuple(outputs.warnings()), rest, entries)


def _account(search: _Search, at_least: int, settings: Settings) -> Account:
    cycle, merits = search.cycle, search.cycle.details.get("merit")
    findings = (
        period_finding(cycle, at_least),
        *entry_findings(search.entries, at_least),
        *lcg_findings(cycle, settings.strict),
    )
    figures = (merit_figure(merits),) if merits else ()
    unit = "steps" if cycle.how == "states" else "outputs"
    return Account(
        Results(findings, cycle.count, search.stopped, figures=figures),
        Extent(cycle.count, unit, search.rest) if cycle.count else None,
        subject=search.name,
        lead=f"from {cycle.how}",
        details=_details(cycle, at_least),
        notes=(*search.notes, *notes_on(cycle)),
        file_warnings=search.warnings,
        amounts={"max_outputs": cycle.count},
        diagnose=partial(diagnose, cycle, at_least),
    )


def _details(cycle: Cycle, at_least: int) -> dict[str, Any]:
    details = {"tail": cycle.tail, "period": cycle.period, "at_least": at_least, **cycle.details}
    if cycle.period is None and "multiple_of" not in details:
        details["no_repeat_within"] = cycle.at_least
    if cycle.confirmed is not None:
        details["confirmed"] = cycle.confirmed
    if merits := cycle.details.get("merit"):
        rows = [[d, cycle.details["spectral"][d], round(merit, 4)] for d, merit in merits.items()]
        details["tables"] = [
            {"title": "Spectral test", "columns": ["dimension", "ν²", "merit"], "rows": rows}
        ]
    return details
