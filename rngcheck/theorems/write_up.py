"""Makes one report from the two runs of a claim's experiment."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rngcheck.engine.budget import undecided
from rngcheck.engine.conclusion import Results
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.run import Account, Invocation, report_of
from rngcheck.engine.settings import Settings
from rngcheck.figure import Figure, Panel
from rngcheck.report import Finding, Report, Stop, plain
from rngcheck.statistics.base import Undecided
from rngcheck.theorems import margins
from rngcheck.theorems.catalogue import TOPICS
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.drivers import Driver
from rngcheck.theorems.lab import Record
from rngcheck.wording import name_of

_ORDER = {"fail": 0, "warning": 1, "skipped": 2, "pass": 3}
_NOT_REJECTED = "a version that is wrong on purpose was not rejected"
_CUT_SHORT: dict[Stop, str] = {"time": "the time ran out", "interrupt": "the run was interrupted"}


def write_up(
    claim: Claim,
    changed: Mapping[str, Any],
    driver: Driver | None,
    settings: Settings,
    main: Record | None,
    control: Record | None,
    interrupted: bool,
) -> Report:
    """A record is None if its run never finished."""
    stopped: Stop = "complete"
    if main is None or control is None or main.out_of_time or control.out_of_time:
        stopped = "interrupt" if interrupted else "time"
    main, control = main or Record(), control or Record()
    verdict_on_control = _control_finding(control, stopped)
    tests = [*main.findings, *margins.fitting(main.fitting_rows)]
    findings = [*margins.too_small(main.margins), *tests, verdict_on_control]
    if stopped != "complete" or not tests:
        reason = _CUT_SHORT.get(stopped, "it tested nothing")
        findings.append(
            undecided("experiment", "", Undecided(f"the experiment is incomplete: {reason}"))
        )
    parameters = storable({**claim.parameters, **changed})
    findings.sort(key=lambda finding: _ORDER[finding.status])
    ruled_out, figures = (claim.control_description,), _figures(main, control)
    account = Account(
        Results(tuple(findings), main.count, stopped, (), ruled_out, figures),
        details={
            "title": claim.title,
            "lecture": claim.lecture,
            "topic": claim.topic,
            "statement": claim.statement,
            "remarks": [str(remark) for remark in claim.remarks],
            "comparisons": main.comparisons,
            "control": {
                "description": claim.control_description,
                "rejected": bool(control.failures),
                "message": verdict_on_control.message.removeprefix("is rejected by "),
            },
            "parameters": parameters,
            "generator": driver and driver.name,
        },
        lead=_summary(parameters, driver),
        notes=(margins.NOTE,) if main.margins else (),
        diagnose=lambda failures, is_late: Diagnosis(main.diagnosis),
    )
    return report_of(_invocation(claim, changed, driver), settings, account)


def spell_parameters(parameters: Mapping[str, Any]) -> list[str]:
    """Each as `--set` takes it: ``n=1000``, ``dimension=3,5``."""
    return [
        f"{name}={','.join(map(str, value)) if isinstance(value, tuple | list) else value}"
        for name, value in parameters.items()
    ]


def storable(value: Any) -> Any:
    """Parameters as JSON can hold them: a function or other object becomes its name."""
    if isinstance(value, Mapping):
        return {name: storable(each) for name, each in value.items()}
    if isinstance(value, tuple | list):
        return [storable(each) for each in value]
    value = plain(value)
    return value if isinstance(value, int | float | str | list | None) else name_of(value)


def _summary(parameters: Mapping[str, Any], driver: Driver | None) -> str:
    driven = [f"driven by {driver.name}"] if driver else []
    return ", ".join([*spell_parameters(parameters), *driven])


def _invocation(claim: Claim, changed: Mapping[str, Any], driver: Driver | None) -> Invocation:
    ours = claim.id in TOPICS and claim.experiment.__module__.startswith("rngcheck.")
    words = [f"{name}={value!r}" for name, value in changed.items()]
    words += [f"generator={driver.spelling}"] if driver else []
    arguments = (repr(claim.id) if ours else "claim", *words)
    return Invocation("theorem", claim.id, "verify_theorem", arguments)


def _control_finding(control: Record, stopped: Stop) -> Finding:
    looks_for = "An experiment too weak to tell the method from a subtly wrong one."
    if control.failures:
        first = control.failures[0]
        message = f"is rejected by {first.test}: {first.message}"
        details = {"p_value": first.p_value, "threshold": first.threshold}
        return Finding("negative-control", "pass", None, message, looks_for, details=details)
    reason = _CUT_SHORT.get(stopped, "the experiment is too weak to support the claim")
    return undecided("negative-control", looks_for, Undecided(f"{_NOT_REJECTED}: {reason}"))


def _figures(main: Record, control: Record) -> tuple[Figure, ...]:
    """The first figure with the control's beside it, then the rest."""
    figures = main.figures or main.spare_figures
    wrong = control.figures if main.figures else control.spare_figures
    if not figures or not wrong:
        return tuple(figures)
    first, *rest = figures
    panels = tuple(map(_as_control, wrong[0].panels))
    if len(first.panels) == len(panels) == 1:
        left = replace(first.panels[0], title=first.panels[0].title or "as claimed")
        pair = (left, replace(panels[0], title="negative control"))
        return (replace(first, panels=pair, stacked=False), *rest)
    title = f"Negative control: {wrong[0].title}"
    caption = "The same figure for the wrong version."
    return (first, replace(wrong[0], title=title, caption=caption, panels=panels), *rest)


def _as_control(panel: Panel) -> Panel:
    layers = (
        replace(each, role="control") if each.role == "data" else each for each in panel.layers
    )
    return replace(panel, layers=tuple(layers))
