"""Runs every check on every submission under one alpha, and gives a grade for each."""

import codecs
import re
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.render.outline import with_status
from rngcheck.report import Report
from rngcheck.suites.declaration import DeclaredCheck, seed_for
from rngcheck.suites.grading.amounts import for_code
from rngcheck.suites.grading.attempt import STACK, Attempt, ReportFor
from rngcheck.suites.grading.remarks import ARGUMENTS, SEED, never_returns
from rngcheck.suites.grading.submissions import Submission
from rngcheck.suites.isolation import Ended, Job, run_jobs
from rngcheck.suites.running import timeout_of
from rngcheck.wording import sentence

# A frame as faulthandler prints it. Only the students' files have names without a folder.
_STUDENTS_FRAME = re.compile(r'File "([^"/\\<][^"/]*)", (line \d+)')


@dataclass(frozen=True)
class Grade:
    submission: Submission
    check: DeclaredCheck
    report: Report

    @property
    def points(self) -> float:
        return self.check.points if self.report.passed else 0

    @property
    def diagnosis(self) -> str:
        return " ".join(self.sentences)

    @property
    def sentences(self) -> list[str]:
        """The report's diagnosis, and then what was noticed about seeds and parameters."""
        report = self.report
        remarks = [each.message for each in report.findings if each.test in (SEED, ARGUMENTS)]
        causes = [] if report.passed else [report.diagnosis]
        if report.passed and not any(each.test == SEED for each in report.findings):
            warnings = [each.message for each in with_status(report, "warning")]
            causes = [f"no fault was found ({report.summary})", *warnings]
        return list(dict.fromkeys(map(sentence, (*causes, *remarks))))


def grade(
    submissions: Sequence[Submission],
    checks: Sequence[DeclaredCheck],
    report_for: ReportFor,
    settings: Settings,
    memory: int,
    workers: int,
) -> list[Grade]:
    """In the order of the submissions, and for each in the order of the checks."""
    _try_tasks(checks, report_for, workers)
    pairs = [(submission, check) for submission in submissions for check in checks]
    attempts = [
        Attempt(
            check,
            submission.path.absolute(),
            Settings(
                settings.alpha / len(pairs),
                seed_for(settings.seed, submission.stem, check.name),
                settings.strict,
            ),
            report_for,
        )
        for submission, check in pairs
    ]
    with tempfile.TemporaryDirectory(prefix="rngcheck-", ignore_cleanup_errors=True) as scratch:
        folders = [Path(tempfile.mkdtemp(dir=scratch)) for _ in attempts]
        jobs = [
            Job(attempt, timeout_of(attempt.check), folder, memory)
            for attempt, folder in zip(attempts, folders, strict=True)
        ]
        lines: dict[int, str] = {}

        def on_end(index: int, ended: Ended[Report]) -> None:
            lines[index] = _line_in(folders[index] / STACK)
            shutil.rmtree(folders[index], ignore_errors=True)

        ends = run_jobs(jobs, workers, on_end)
    return [
        Grade(*pair, _report_of(attempts[at], ends[at], lines.get(at, "")))
        for at, pair in enumerate(pairs)
    ]


def _line_in(stack: Path) -> str:
    with suppress(OSError):
        if frame := _STUDENTS_FRAME.search(stack.read_text(errors="replace")):
            return f" ({codecs.decode(frame[1], 'unicode_escape')}, {frame[2]})"
    return ""


def _report_of(attempt: Attempt, ended: Ended[Report], line: str) -> Report:
    if ended.how == "hung":
        return attempt.failed(f"{never_returns(attempt.check)}{line}")
    if ended.result is not None:
        return ended.result
    if ended.how == "crashed":
        return attempt.failed(f"the submission crashed: {ended.cause}")
    if "MemoryError" in ended.cause:
        return attempt.failed("the submission needs more memory than is allowed")
    return attempt.undecided(f"the check could not finish: {ended.cause}")


class _Reached(BaseException):
    """The check got as far as calling its subject."""


def _try_tasks(checks: Sequence[DeclaredCheck], report_for: ReportFor, workers: int) -> None:
    """A mistake in a task, such as a law that cannot be loaded, must fail no student.

    This goes further than a dry run, which runs none of the teacher's code.
    """
    jobs = [Job(partial(_start, each, report_for), timeout_of(each)) for each in checks]
    for check, ended in zip(checks, run_jobs(jobs, workers), strict=True):
        if ended.how == "interrupted":
            raise KeyboardInterrupt
        if ended.how != "returned":
            raise InputError(f"the check {check.name} cannot run: {ended.cause}")


def _start(check: DeclaredCheck, report_for: ReportFor) -> None:
    def stand_in(n: int) -> NoReturn:
        raise _Reached

    with suppress(_Reached):
        report_for(replace(for_code(check), arguments={}), 0.5, 0, stand_in)
