"""`rngcheck run`"""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import INTEGER, NUMBER, output_options, publish_collection, status_line
from rngcheck.errors import InputError, unknown_name

if TYPE_CHECKING:
    from rngcheck.report import Report
    from rngcheck.suites.declaration import DeclaredCheck

_FLAGS = {"true": True, "false": False}


@click.command("run")
@click.argument("file", required=False)
@click.option(
    "-k",
    "patterns",
    metavar="NAME",
    multiple=True,
    help="Run only this check, just as in the whole run. * matches anything. Repeatable.",
)
@click.option(
    "--set",
    "assignments",
    metavar="KEY=VALUE",
    multiple=True,
    help="Change an option in every check that has it, e.g. n=1e8; KEY= removes it. Repeatable.",
)
@click.option("--alpha", type=NUMBER, help="For all checks together.  [default: the file's, 1e-6]")
@click.option("--seed", type=INTEGER, help="[default: the file's, RNGCHECK_SEED, or a fresh one]")
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--workers", type=INTEGER, default=1, metavar="N", help="Run N checks side by side.")
@output_options
def command(
    file: str | None,
    patterns: Sequence[str],
    assignments: Sequence[str],
    alpha: float | None,
    seed: int | None,
    strict: bool,
    workers: int,
    reports: Sequence[str],
    as_json: bool,
    verbose: bool,
) -> int:
    """Run the checks of a suite, each in its own process, and all under one alpha.

    FILE is rngcheck.toml by default, or else pyproject.toml with a [tool.rngcheck] table.
    """
    from rngcheck import render
    from rngcheck.cli.invoke import report_for
    from rngcheck.cli.vetting import vetted_suite
    from rngcheck.engine.settings import Settings, whole_number
    from rngcheck.render.outline import SuiteReports
    from rngcheck.suites.running import run_checks, selected

    whole_number("--workers", workers)
    for path in reports:
        render.check_target(path)
    suite = vetted_suite(file)
    settings = Settings.of(
        suite.alpha if alpha is None else alpha, suite.seed if seed is None else seed
    )
    changes = dict(map(_assignment, assignments)) | ({"strict": "true"} if strict else {})
    checks = _changed(selected(suite, patterns), changes)
    # Checks that are left out keep their share, so that a replay gives the same verdict.
    share = settings.alpha / len(suite.checks)
    with status_line():
        results = run_checks(checks, report_for, share, settings.seed, workers)

    def replay(names: Sequence[str], changes: Mapping[str, str]) -> str:
        words = ["rngcheck", "run", *([] if file is None else [file])]
        words += [word for name in names for word in ("-k", name)]
        words += [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
        words += [] if alpha is None else ["--alpha", repr(alpha)]
        return shlex.join([*words, "--seed", str(settings.seed)])

    named = {
        check.name: replace(
            report,
            replay=replay([check.name], _repeating(report, changes)),
        )
        for check, report in zip(checks, results, strict=True)
    }
    whole = SuiteReports(named, str(suite.path), settings.seed, replay(patterns, changes))
    return publish_collection(whole, reports, as_json, verbose)


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes KEY=VALUE, as in n=1e8, not {text!r}")
    return key.strip().replace("-", "_"), value.strip()


def _changed(
    checks: Sequence["DeclaredCheck"], changes: Mapping[str, str]
) -> list["DeclaredCheck"]:
    from rngcheck.cli.invoke import options_of
    from rngcheck.cli.vetting import problems_of
    from rngcheck.suites.running import timeout_of

    known = {key for check in checks for key in options_of()[check.kind]}
    if unknown := sorted(changes.keys() - known):
        raise InputError(f"--set: {unknown_name('option', unknown[0], known)}")
    changed = []
    for check in checks:
        own = {key: changes[key] for key in changes if key in options_of()[check.kind]}
        options: dict[str, Any] = {key: x for key, x in check.options.items() if key not in own}
        options |= {key: _FLAGS.get(value, value) for key, value in own.items() if value}
        changed.append(replace(check, options=options))
        if own.get("max_time") == "":  # As in a replay by amount, which takes as long as the run.
            longest = max(timeout_of(check), timeout_of(changed[-1]))
            changed[-1] = replace(changed[-1], timeout=longest)
        if own and (problems := problems_of(changed[-1])):
            raise InputError(f"--set, in the check {check.name!r}: {problems[0][1]}")
    return changed


def _repeating(report: "Report", changes: Mapping[str, str]) -> dict[str, str]:
    """The changes that bear on this check, and the amount read if the clock decided that."""
    from rngcheck.cli.invoke import options_of

    own = {key: value for key, value in changes.items() if key in options_of()[report.kind]}
    if report.pinned.keys() <= {"max_time"}:
        return own
    return own | {key: "" if value is None else str(value) for key, value in report.pinned.items()}
