"""Runs a suite's checks under one alpha and one seed, and gives a report for each."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from functools import partial

from rngcheck.deadline import FIRST_CALL_SECONDS
from rngcheck.engine.budget import undecided
from rngcheck.engine.conclusion import Results
from rngcheck.engine.expectation import expecting_failure
from rngcheck.engine.run import Account, Invocation, report_of
from rngcheck.engine.settings import Settings
from rngcheck.errors import unknown_name
from rngcheck.report import Report
from rngcheck.sources.expressions import parse_number
from rngcheck.statistics.base import Undecided
from rngcheck.suites.declaration import DeclaredCheck, Suite, seed_for
from rngcheck.suites.isolation import Ended, Job, run_jobs

#: Several times what any check takes with its default budget, a first compilation included.
DEFAULT_TIMEOUT = 600.0
_LOOKS_FOR = "A check that cannot start, crashes or hangs."
_OUTPUT_LINES = 5
_REMEDIES = {
    "hung": "if it is only slow, give the check a longer timeout",
    # What the user's code raises comes as an InputError.
    "raised": "unless memory or disk space ran out, this is a bug in rngcheck; please report it",
}


def selected(suite: Suite, patterns: Sequence[str]) -> list[DeclaredCheck]:
    """Each pattern is a check's name, else that of a table of checks, else one with * or ?."""
    names: set[str] = set()
    for pattern in patterns or ["*"]:
        wildcard = pattern.replace("[", "[[]")  # Brackets are part of many names.
        found = (
            {each.name for each in suite.checks if each.name == pattern}
            or {each.name for each in suite.checks if each.family == pattern}
            or {each.name for each in suite.checks if fnmatchcase(each.name, wildcard)}
        )
        if not found:
            raise unknown_name("check", pattern, (each.name for each in suite.checks))
        names |= found
    return [each for each in suite.checks if each.name in names]


def run_checks(
    checks: Sequence[DeclaredCheck],
    report_for: Callable[[DeclaredCheck, float, int], Report],
    share: float,
    seed: int,
    workers: int = 1,
) -> list[Report]:
    """`report_for(check, alpha, seed)` is called in isolation, with this `share` of alpha."""
    seeds = [seed_for(seed, check.name) for check in checks]
    jobs = [
        Job(partial(report_for, check, share, own), timeout_of(check), check.folder)
        for check, own in zip(checks, seeds, strict=True)
    ]
    reports = []
    for check, own, ended in zip(checks, seeds, run_jobs(jobs, workers), strict=True):
        report = ended.result
        # A fault in what came before a hang is a failure all the same.
        if report is None or (ended.how == "hung" and report.verdict != "fail"):
            report = _unfinished(check, Settings(share, own), ended)
        reports.append(expecting_failure(report) if check.expect == "fail" else report)
    return reports


def timeout_of(check: DeclaredCheck) -> float:
    """For code that cannot be broken off. It leaves time to import a large library."""
    if check.timeout is not None:
        return check.timeout
    if (max_time := check.options.get("max_time")) is not None:
        return parse_number(str(max_time)) + FIRST_CALL_SECONDS
    return DEFAULT_TIMEOUT


def _unfinished(check: DeclaredCheck, settings: Settings, ended: Ended[Report]) -> Report:
    finding = undecided("ending", _LOOKS_FOR, Undecided(ended.cause, _REMEDIES.get(ended.how, "")))
    lines = [line for line in ended.output.splitlines() if line.strip()][-_OUTPUT_LINES:]
    lead = {"refused": "could not run", "raised": "crashed"}.get(ended.how, ended.how)
    account = Account(Results((finding,)), lead=lead, notes=[f"it wrote: {x}" for x in lines])
    return report_of(Invocation(check.kind, check.name, "", ()), settings, account)
