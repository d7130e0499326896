"""`rngcheck grade`"""

import os
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rngcheck.cli import exits
from rngcheck.cli.shared import INTEGER, NUMBER, SIZE, status_line, verbose_option
from rngcheck.errors import InputError

if TYPE_CHECKING:
    from rngcheck.suites.declaration import Suite
    from rngcheck.suites.grading.submissions import Submission

_SECONDS, _MEMORY = 10, 2**31
# The check and the libraries that it loads take about half of this themselves.
_LEAST_MEMORY = 2**29


@click.command("grade")
@click.argument("tasks")
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--one", is_flag=True, help="FOLDER is one submission, not a class.")
@click.option(
    "--max-time",
    type=NUMBER,
    default=_SECONDS,
    metavar="SECONDS",
    help=f"For one check of one submission, unless the task has a max_time.  [default: {_SECONDS}]",
)
@click.option("--memory", type=SIZE, default=_MEMORY, help="For one submission.  [default: 2GiB]")
@click.option("--alpha", type=NUMBER, help="For the whole class.  [default: the file's, 1e-6]")
@click.option("--seed", type=INTEGER, help="[default: the file's, RNGCHECK_SEED, or a fresh one]")
@click.option("--strict", is_flag=True, help="Fail on warnings too, such as a fixed seed.")
@click.option(
    "--workers", type=INTEGER, metavar="N", help="Run N side by side.  [default: one for each core]"
)
@click.option(
    "--report",
    "reports",
    metavar="FILE|DIR/",
    multiple=True,
    help="Write a .csv table, Gradescope's .json, or a page for each student in DIR/. Repeatable.",
)
@verbose_option
def command(
    tasks: str,
    folder: Path,
    one: bool,
    max_time: float,
    memory: int,
    alpha: float | None,
    seed: int | None,
    strict: bool,
    workers: int | None,
    reports: Sequence[str],
    verbose: bool,
) -> int:
    """Grade a class: run the checks in TASKS on each submission in FOLDER.

    TASKS is a suite whose checks each name a function. Each file or subfolder of FOLDER is one
    submission: .py, .ipynb, .zip or saved numbers. FOLDER may also be a single file.

    This is no sandbox. Each submission runs in its own process and working folder, but with your
    rights: it can read and change your files, and use the network.

    Exit status: 0 if all pass, 1 if any fails, else 3 if any is inconclusive; 2 for bad input.
    """
    from rngcheck.cli.invoke import report_for
    from rngcheck.cli.vetting import vetted_suite
    from rngcheck.engine.settings import Settings, whole_number
    from rngcheck.render.outline import overall_verdict
    from rngcheck.render.terminal import print_overview, print_report
    from rngcheck.suites.grading import amounts, grades, writing

    suite = vetted_suite(tasks, ("function",))
    for check in suite.checks:
        if check.expect != "pass":
            raise InputError(f"{check.name}: expect does not apply to grading")
    if memory < _LEAST_MEMORY:
        raise InputError("--memory must be at least 512MiB, as it includes that of the check")
    workers = _cores() if workers is None else whole_number("--workers", workers)
    alpha, seed = suite.alpha if alpha is None else alpha, suite.seed if seed is None else seed
    settings = Settings.of(alpha, seed, strict, max_time)
    checks = [amounts.with_limit(each, max_time) for each in suite.checks]
    if strict:
        checks = [replace(each, options={**each.options, "strict": True}) for each in checks]
    submissions = _submissions(folder, one, _is_teachers(suite, reports))
    for target in reports:
        writing.check_target(target, len(submissions))
    with status_line():
        results = grades.grade(submissions, checks, report_for, settings, memory, workers)

    options = ["--seed", str(settings.seed), *["--strict"] * strict]
    options += ["--max-time", f"{max_time:g}"] * (max_time != _SECONDS)
    options += ["--memory", str(memory)] * (memory != _MEMORY)

    def replay(path: Path, is_one: bool, share: float) -> str:
        words = [tasks, os.path.join(".", path) if str(path)[0] == "-" else str(path)]  # noqa: PTH118
        words += ["--one"] * is_one + ["--alpha", repr(share)] * (share != suite.alpha)
        return shlex.join(["rngcheck", "grade", *words, *options])

    share = settings.alpha / len(submissions)
    sheets = [
        writing.Sheet(each.name, own, replay(each.path, each.path.is_dir(), share))
        for each, own in zip(submissions, writing.by_submission(results), strict=True)
    ]
    verdict = overall_verdict(each.report for each in results)
    context = (
        f"{len(sheets)} submission{'s' * (len(sheets) > 1)}: {writing.tally(sheets)}; "
        f"false-alarm bound {settings.alpha:.3g}, seed {settings.seed}"
    )
    lines = [
        (
            f"{each.submission.name}: {each.check.name}" if checks[1:] else each.submission.name,
            f"{each.report.verdict}  {each.diagnosis}",
            each.report.verdict,
        )
        for each in results
    ]
    whole = replay(folder, one, settings.alpha)
    try:
        with exits.printing(verdict):
            print_overview(verdict, str(folder), context, lines, whole)
            for each in results if verbose else ():
                click.echo()
                subject = f"{each.submission.name}: {each.check.name}"
                print_report(replace(each.report, subject=subject, replay=""), verbose)
    finally:
        for target in reports:
            writing.write_grades(sheets, target, f"Grades for {suite.path.name}", context)
    return exits.OF_VERDICT[verdict]


def _submissions(
    folder: Path, one: bool, is_teachers: Callable[[Path], bool]
) -> list["Submission"]:
    from rngcheck.suites.grading.submissions import submission_at, submissions_in

    if one or not folder.is_dir():
        return [submission_at(folder)]
    return submissions_in(folder, is_teachers)


def _is_teachers(suite: "Suite", reports: Sequence[str]) -> Callable[[Path], bool]:
    """Task files, the laws and references that they name, and reports are no submissions."""
    from rngcheck.cli.invoke import PATH_KEYS
    from rngcheck.suites.grading.writing import is_earlier_report

    texts = [str(each.options.get(key, "")) for each in suite.checks for key in PATH_KEYS]
    homes = [text.rpartition(":")[0] for text in texts]
    names = {*(text.lstrip("@") for text in texts), *homes, *(f"{home}.py" for home in homes)}
    own = {os.path.realpath(x) for x in (*reports, *(str(suite.path.parent / x) for x in names))}
    own.add(os.path.realpath(suite.path))
    return lambda path: (
        path.suffix == ".toml" or os.path.realpath(path) in own or is_earlier_report(path)
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
