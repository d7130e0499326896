"""check_period: how long until the generator repeats?"""

import copy
from contextlib import suppress
from typing import Any

import numpy as np

from rngcheck.checks.period import methods
from rngcheck.engine.budget import warning
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError, user_code
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.report import Finding, Report, Stop, verdict_of
from rngcheck.sources.words.opening import outputs_of, seeded
from rngcheck.sources.words.pacing import RawStream
from rngcheck.statistics.periods.cycle import Cycle, brent
from rngcheck.wording import format_integer, name_of, spelling_of

#: A normalised spectral figure below this is a warning.
POOR_MERIT = 0.1
_PATIENCE = 8.0
# However little is demanded, a cycle this short is cheap to find and worth reporting.
_LEAST_FOLLOWED = 2**20
_LOOKS_FOR = "A cycle that is shorter than demanded."


def check_period(
    source: Any,
    at_least: int = 2**32,
    *,
    start: Any = None,
    format: str | None = None,
    column: str | int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
) -> Report:
    """Find the tail and the period of a generator, and check that the period is long enough.

    ``report.details`` has ``tail`` and ``period``, which are None if no repeat was found. For an
    LCG it also has ``hull_dobell``, ``spectral`` and ``merit``.

    Parameters
    ----------
    source
        Anything that `check_generator` takes, or with `start`, a function from state to state.
    at_least : int
        A shorter period fails. If neither that nor a repeat is reached, the run is inconclusive.
    start : optional
        The first state, for a step function.
    max_time : float, optional
        How long to follow a sequence that has no exact answer; 8 seconds by default.
    format, column, alpha, seed, strict
        As for `check_generator`.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    at_least = whole_number("at_least", at_least)
    clock, interrupted = Settings.of(alpha, 0, max_time=max_time or _PATIENCE), False
    notes: list[str] = []
    name, enough = name_of(source), max(at_least, _LEAST_FOLLOWED)
    try:
        if start is not None:
            if not callable(source):
                raise InputError("with start, give a function from one state to the next")
            with user_code("the step function"):
                cycle = brent(source, start, 2 * enough, clock.out_of_time)
        else:
            name, cycle, notes = _of_generator(
                seeded(source, settings.seed), format, column, enough, clock
            )
    except KeyboardInterrupt:
        cycle, interrupted = Cycle("outputs"), True
    main = _period_finding(cycle, at_least)
    findings = [main, *_lcg_findings(cycle, settings.strict)]
    verdict = verdict_of(findings)
    stopped: Stop = "complete"
    if main.status == "skipped":
        verdict = "fail" if verdict == "fail" else "inconclusive"
        stopped = "interrupt" if interrupted else "time" if clock.out_of_time() else "end of data"
    details = {"tail": cycle.tail, "period": cycle.period, "at_least": at_least, **cycle.details}
    if cycle.period is None and "multiple_of" not in details:
        details["no_repeat_within"] = cycle.at_least
    if merits := cycle.details.get("merit"):
        rows = [[d, cycle.details["spectral"][d], round(merit, 4)] for d, merit in merits.items()]
        details["tables"] = [
            {"title": "Spectral test", "columns": ["dimension", "ν²", "merit"], "rows": rows}
        ]
    arguments = [f"at_least={at_least}", *([f"start={start!r}"] if start is not None else [])]
    return settings.report(
        kind="period",
        subject=name,
        verdict=verdict,
        count=cycle.count,
        findings=tuple(findings),
        details=details,
        summary=f"from {cycle.how}",
        notes=tuple(notes),
        replay=settings.replay("check_period", spelling_of(source, "source"), *arguments),
        stopped=stopped,
        figures=(_merit_figure(merits),) if merits else (),
    )


def _of_generator(
    source: Any, format: str | None, column: str | int | None, enough: int, clock: Settings
) -> tuple[str, Cycle, list[str]]:
    generator = source.bit_generator if isinstance(source, np.random.Generator) else source
    if known := methods.from_parameters(generator):
        return name_of(generator), known, []
    start = None
    if isinstance(generator, np.random.BitGenerator):
        with suppress(Exception):  # Somebody else's class may refuse to be copied.
            start = copy.deepcopy(generator)
    outputs = outputs_of(source, format, column)
    try:
        cycle = methods.from_outputs(RawStream(outputs, None), enough, clock.out_of_time)
    finally:
        outputs.close()
    return outputs.name, methods.with_state(cycle, start), list(outputs.notes())


def _period_finding(cycle: Cycle, at_least: int) -> Finding:
    demanded = format_integer(at_least)
    if cycle.period is not None:
        tail = "of unknown length" if cycle.tail is None else f"of {cycle.tail:,}"
        message = f"the period is {format_integer(cycle.period)}" + (
            f", after a tail {tail}" if cycle.tail != 0 else ""
        )
        short = cycle.period < at_least
        return Finding(
            "period",
            "fail" if short else "pass",
            None,
            message + (f", short of {demanded}" if short else ""),
            _LOOKS_FOR,
        )
    reach = format_integer(cycle.at_least)
    message = (
        f"the period is a multiple of {reach}"
        if "multiple_of" in cycle.details
        else f"no repeat within {reach} steps"
    )
    if cycle.at_least >= at_least:
        return Finding("period", "pass", None, message, _LOOKS_FOR)
    return Finding(
        "period",
        "skipped",
        None,
        f"{message}, which does not show a period of {demanded}",
        _LOOKS_FOR,
    )


def _lcg_findings(cycle: Cycle, strict: bool) -> list[Finding]:
    if "merit" not in cycle.details:
        return []
    failures, merits = cycle.details["hull_dobell"], cycle.details["merit"]
    full = (
        f"the period cannot be m: {'; '.join(failures)}"
        if failures
        else "all three conditions hold, so the period is m"
    )
    findings = [
        Finding("hull-dobell", "pass", None, full, "Why an LCG falls short of the full period.")
    ]
    worst = min(merits, key=merits.get)
    gap = cycle.details["spectral"][worst] ** -0.5
    message = (
        f"the worst merit is {merits[worst]:.3g}, in dimension {worst}, where the planes are "
        f"{gap:.3g} apart"
    )
    looks_for = "A multiplier whose points lie on unusually few planes."
    if merits[worst] < POOR_MERIT:
        return [*findings, warning("spectral", looks_for, message, strict)]
    return [*findings, Finding("spectral", "pass", None, message, looks_for)]


def _merit_figure(merits: dict[str, float]) -> Figure:
    layers = (
        Layer("bars", list(map(int, merits)), list(merits.values())),
        Layer("hline", y=[POOR_MERIT], role="limit", label="poor below"),
    )
    caption = "1 is the most even lattice possible. Good multipliers stay above about 0.6."
    return Figure(
        "Spectral figures of merit",
        caption,
        (Panel(layers, "dimension", "merit"),),
        test="spectral",
    )
