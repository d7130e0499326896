"""Turns the points that a sweep tried into one account."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from rngcheck.engine.budget import undecided
from rngcheck.engine.conclusion import Results
from rngcheck.engine.criterion import too_little_evidence
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.ending import Extent
from rngcheck.engine.run import Account
from rngcheck.errors import InputError
from rngcheck.figure import Figure, Layer, Panel, Role, Scale
from rngcheck.report import Finding, Report, Stop
from rngcheck.statistics.base import Bound, Undecided
from rngcheck.wording import at_most, sentence

_LOOKS_FOR = "Parameters at which the sampler leaves its law, raises, hangs or crashes."


@dataclass(frozen=True)
class Trial:
    """One point of a sweep. `outcome` is a verdict, or "declined" by the sampler or the law."""

    parameters: dict[str, Any]
    seed: int
    outcome: str
    message: str = ""
    report: Report | None = None
    died: bool = False

    @property
    def diagnosis(self) -> str:
        findings = self.report.findings if self.report else ()
        return next((each.message for each in findings if each.status == "fail"), self.message)


def spelled(parameters: Mapping[str, Any]) -> str:
    """`kappa=1e+16, mu=0`, with every digit that matters."""
    return ", ".join(f"{name}={_literal(value)}" for name, value in parameters.items())


def _literal(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}" if float(f"{value:g}") == value else repr(float(value))
    return " ".join(repr(value).split())


def write_up(
    trials: Sequence[Trial],
    mildest: Trial | None,
    n: int,
    examples: int,
    alpha: float,
    stopped: Stop,
    has_corners: bool,
) -> Account:
    """Fail on any point; pass if a point passed and the sweep went far enough to earn it."""
    declined = [trial for trial in trials if trial.outcome == "declined"]
    if trials and len(declined) == len(trials):
        first = declined[0]
        raise InputError(
            f"no point could be checked; at {spelled(first.parameters)}: {first.message}"
        )
    passed = sum(trial.outcome == "pass" for trial in trials)
    tried = f"{passed} of {len(trials)} points passed"
    findings = [Finding("parameters", "pass", None, tried, _LOOKS_FOR)]
    if not passed:
        findings = [undecided("parameters", _LOOKS_FOR, Undecided(tried))]
    if stopped == "time" and not has_corners:
        reason = Undecided("the sweep was stopped before its corners", "give a longer max_time")
        findings.append(too_little_evidence(reason))
    figures = _map_of(trials)
    if mildest is not None:
        findings = _failure(mildest)
        figures = _led_by_the_fault(mildest, figures)
    # These points alone replay a sweep that the clock cut short, each with the alpha that it had.
    done = min(len(trials), examples)
    is_cut = stopped == "time" and has_corners and passed > 0
    count = sum(trial.report.count for trial in trials if trial.report)
    rows = [[spelled(each.parameters), each.outcome, each.diagnosis] for each in trials]
    return Account(
        Results(
            (*findings, *_first_warning(trials)),
            count,
            stopped,
            _widest_bounds(trials),
            (),
            figures,
        ),
        Extent(len(trials), "points"),
        tail=f"up to {n:,} draws each",
        details={
            "parameters": mildest and {k: _plain(v) for k, v in mildest.parameters.items()},
            "points": len(trials),
            "declined": len(declined),
            "tables": [{"title": "Points", "columns": ["point", "outcome", "why"], "rows": rows}],
        },
        notes=tuple(
            f"{len(declined)} of the points could not be checked, such as "
            f"{spelled(first.parameters)}: {first.message}"
            for first in declined[:1]
        ),
        amounts={"examples": done} if is_cut else {},
        replayed_alpha=alpha * done / examples if is_cut else None,
        diagnose=(lambda *_: _diagnosis(mildest, trials)) if mildest else None,
    )


def _led_by_the_fault(trial: Trial, points: tuple[Figure, ...]) -> tuple[Figure, ...]:
    """The point's own first figure, then the map of the points."""
    own = trial.report.figures if trial.report else ()
    return (*(replace(each, test="parameters") for each in own[:1]), *points, *own[1:])


def _diagnosis(mildest: Trial, trials: Sequence[Trial]) -> Diagnosis:
    where = f"The sampler fails at {spelled(mildest.parameters)}."
    if passed := [trial for trial in trials if trial.outcome == "pass"]:
        where += f" It passes at {spelled(passed[-1].parameters)}."
    if mildest.report is None:
        slip = "Does a value overflow or underflow there, or a loop never end?"
        return Diagnosis(f"{where} {sentence(mildest.message)} {slip}")
    details = mildest.report.details
    text = f"{where} {sentence(mildest.report.diagnosis)}"
    return Diagnosis(text, details.get("cause", ""), details.get("fits", ""))


def _widest_bounds(trials: Sequence[Trial]) -> tuple[Bound, ...]:
    """Bounds on the worst of the points that passed. Only that point's own bound has to hold."""
    passed = [trial.report.bounds for trial in trials if trial.report]
    shared = [name for name in (passed[0] if passed else ()) if all(name in b for b in passed)]
    sizes = {name: max(bounds[name] for bounds in passed) for name in shared}
    texts = {"cdf": "a CDF that is off by {} at a point that passed"}
    return tuple(
        Bound(name, size, texts[name].format(at_most(size)) if name in texts else "")
        for name, size in sizes.items()
    )


def _plain(value: Any) -> Any:
    simple = isinstance(value, int | float | str | None) or hasattr(value, "tolist")
    return value if simple else repr(value)


def _failure(trial: Trial) -> list[Finding]:
    where = f"fails at {spelled(trial.parameters)}"
    details = {"seed": trial.seed}
    if trial.report is None:
        return [Finding("parameters", "fail", None, f"{where}: {trial.message}", _LOOKS_FOR)]
    failed = [each for each in trial.report.findings if each.status == "fail"]
    message = f"{where}, the mildest failing point found"
    return [Finding("parameters", "fail", None, message, _LOOKS_FOR, details=details), *failed]


def _first_warning(trials: Sequence[Trial]) -> list[Finding]:
    return [
        replace(each, message=f"at {spelled(trial.parameters)}: {each.message}")
        for trial in trials
        if trial.report and trial.outcome == "pass"
        for each in trial.report.findings
        if each.status == "warning"
    ][:1]


def _map_of(trials: Sequence[Trial]) -> tuple[Figure, ...]:
    """Passes and failures along each numeric parameter."""
    judged = [trial for trial in trials if trial.outcome in ("pass", "fail")]
    panels = []
    for name in judged[0].parameters if judged else ():
        values = [trial.parameters[name] for trial in judged]
        if not all(
            isinstance(value, numbers.Real) and -1e300 < cast(float, value) < 1e300
            for value in values
        ):
            continue
        wide = min(values) > 0 and math.log10(max(values)) - math.log10(min(values)) > 2
        scale: Scale = "log" if wide else "linear"
        roles: dict[str, Role] = {"pass": "data", "fail": "fault"}
        layers = []
        for outcome, role in roles.items():
            order = [index for index, trial in enumerate(judged) if trial.outcome == outcome]
            if order:
                x, y = [values[index] for index in order], [index + 1 for index in order]
                layers.append(Layer("points", x, y, role=role, label=outcome))
        panels.append(Panel(tuple(layers), name, "order of trial", x_scale=scale))
    caption = "A sound sampler passes everywhere. After a failure the sweep seeks milder ones."
    figure = Figure("Points tried", caption, tuple(panels[:3]), test="parameters")
    return (figure,) if panels else ()
