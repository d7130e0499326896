"""Runs a check under its clock, and builds its report: the verdict, the headline and the replay."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from rngcheck.breaks import break_cause, remembering_breaks, until_break
from rngcheck.deadline import Hung, Limits, OutOfTime, deadline
from rngcheck.engine.budget import undecided, warning
from rngcheck.engine.conclusion import DAMAGED, INFERRED, Results, conclude
from rngcheck.engine.criterion import PassCriterion
from rngcheck.engine.diagnosis import Diagnose, diagnosis_of, without_clues
from rngcheck.engine.dry_run import stop_if_dry
from rngcheck.engine.ending import Ending, Extent, GoingOn
from rngcheck.engine.settings import Settings
from rngcheck.engine.unfinished import reporting_looks
from rngcheck.errors import InputError, SubjectError
from rngcheck.report import Finding, Report
from rngcheck.sources.command import CommandError, Producer, Watch, watching_commands
from rngcheck.spelling import Caller, called_by, current_caller, for_caller
from rngcheck.statistics.base import Undecided
from rngcheck.tails import FEWEST_TO_PASS

#: Without a `max_time`, no check gives up on a slow source in fewer seconds than this.
LEAST_TIME_BUDGET = 5.0


@dataclass(frozen=True)
class Invocation:
    """How a check was called: `function`, its first `arguments` as they are spelled, and `options`.

    Without a `max_time`, a subject that hangs is broken off after `time_budget` seconds.
    """

    kind: str
    subject: str
    function: str
    arguments: Sequence[str]
    options: Mapping[str, Any] = field(default_factory=dict)
    time_budget: float | None = None


@dataclass(frozen=True)
class Account:
    """All that a check has to say of its run. The headline is `lead`, the `extent`, and `tail`."""

    results: Results
    extent: Extent | None = None
    criterion: PassCriterion | None = None
    subject: str = ""
    lead: str = ""
    tail: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: Iterable[str] = ()
    #: Notes for one verdict alone, by that verdict.
    notes_if: Mapping[str, Iterable[str]] = field(default_factory=dict)
    #: A test name and a warning for each inference that may decide the verdict.
    caveats: Iterable[tuple[str, str]] = ()
    file_warnings: Iterable[str] = ()
    #: Keywords that read just what this run read. They replace the clock if it cut the run short.
    amounts: Mapping[str, Any] = field(default_factory=dict)
    #: True if the clock chose the amounts even where it cut nothing short.
    is_paced: bool = False
    #: True if the run would never have ended by itself.
    is_endless: bool = False
    #: For a replay of fewer tests than were planned, each with the share of alpha that it had.
    replayed_alpha: float | None = None
    #: Looks for the cause, after a failure and once the run is over.
    diagnose: Diagnose | None = None


def run_check(call: Invocation, settings: Settings, examine: Callable[[], Account]) -> Report:
    """`examine()` catches a break wherever it has something to judge; what is left ends here."""
    stop_if_dry()
    with called_by(_caller_of(call.subject)):
        return _run(call, settings, examine)


def _caller_of(*names: str) -> Caller:
    caller = current_caller()
    return replace(caller, theirs=(*caller.theirs, *names))


def _run(call: Invocation, settings: Settings, examine: Callable[[], Account]) -> Report:
    budget = call.time_budget if settings.max_time is None else None
    account = None
    with remembering_breaks(), watching_commands() as commands:
        unfinished = reporting_looks(partial(_unfinished_report, call, settings))
        with deadline(Limits(settings.ends, budget)), unfinished, until_break():
            account = _examined(examine, commands)
        commands.end_all()
        cause = _with_programs_end(break_cause(), commands.witness)
    if account is None and isinstance(cause, CommandError):
        account = Account(Results(stopped="end of data"), lead="nothing to test")
    if account is None:
        is_ours = isinstance(cause, OutOfTime) and (budget or settings.out_of_time())
        if cause is not None and not is_ours:
            raise cause
        account = _of_nothing(isinstance(cause, Hung))
    results = account.results
    # A subject that raises before it could have passed is bad input, and has no report.
    is_early = results.count < FEWEST_TO_PASS and not results.has_failed
    if isinstance(cause, SubjectError) and is_early and not isinstance(cause, CommandError):
        raise cause
    return report_of(call, settings, account, cause, commands.witness)


def _unfinished_report(call: Invocation, settings: Settings, account: Account) -> Report:
    details = {**account.details, "unfinished": True}
    return report_of(call, settings, replace(account, criterion=None, details=details), GoingOn())


def _examined(examine: Callable[[], Account], commands: Watch) -> Account:
    """What a program wrote before it crashed may make no sense, and then the crash is the news."""
    try:
        account = examine()
    except InputError:
        commands.end_all()
        if commands.witness and commands.witness.crash:
            raise commands.witness.crash from None
        raise
    commands.end_all()
    return account


def _with_programs_end(
    cause: BaseException | None, program: Producer | None
) -> BaseException | None:
    if program is None or isinstance(cause, KeyboardInterrupt):
        return cause
    return program.crash or cause or (OutOfTime() if program.is_late else None)


def report_of(
    call: Invocation,
    settings: Settings,
    account: Account,
    cause: BaseException | None = None,
    program: Producer | None = None,
) -> Report:
    """The one builder of reports. `cause` is what broke the run off, and `program` its subject."""
    extent = account.extent
    if program and extent and (extent.rest == "unknown" or not program.has_ended):
        extent = replace(extent, rest="endless")  # Like a function, it gives what it is asked for.
    ending = Ending.of(account.results.stopped, extent, cause)
    results = replace(account.results, stopped=ending.stopped)
    remarks = (
        *(warning(test, INFERRED, text, settings.strict) for test, text in account.caveats),
        *(warning("file", DAMAGED, text, settings.strict) for text in account.file_warnings),
    )
    obstacle = ending.obstacle(account.is_endless, account.amounts if program else None)
    outcome = conclude(results, account.criterion, obstacle, remarks)
    witness = cause if isinstance(cause, CommandError) else program
    if witness and witness.last_errors:
        outcome = replace(outcome, findings=_with_errors(outcome.findings, witness.last_errors))
    diagnose = None if isinstance(cause, KeyboardInterrupt) else account.diagnose
    try:
        diagnosis = diagnosis_of(outcome.verdict, outcome.findings, diagnose)
    except KeyboardInterrupt:
        diagnosis = diagnosis_of(outcome.verdict, outcome.findings)
        outcome = replace(outcome, stopped="interrupt")
    notes = (*account.notes, *account.notes_if.get(outcome.verdict, ()), diagnosis.note)
    if diagnosis.figure:
        others = (each for each in outcome.figures if each.panels != diagnosis.figure.panels)
        outcome = replace(outcome, figures=(replace(diagnosis.figure, shows_cause=True), *others))
    findings = (replace(each, details=without_clues(each.details)) for each in outcome.findings)
    outcome = replace(outcome, findings=tuple(findings))
    pinned = _pinned(account, ending, settings)
    keywords = {**call.options, **pinned}
    words = (f"{key}={value!r}" for key, value in keywords.items() if value is not None)
    replayed = settings
    if account.replayed_alpha is not None and account.amounts.keys() <= pinned.keys():
        replayed = replace(settings, alpha=account.replayed_alpha)
    report = Report(
        kind=call.kind,
        subject=account.subject or call.subject,
        alpha=settings.alpha,
        seed=settings.seed,
        strict=settings.strict,
        details=without_clues({**account.details, **diagnosis.details}),
        diagnosis=diagnosis.text,
        summary=", ".join(filter(None, (account.lead, ending.in_words(), account.tail))),
        notes=tuple(filter(None, notes)),
        replay=replayed.replay(call.function, *call.arguments, *words),
        pinned=pinned,
        **vars(outcome),
    )
    return in_callers_words(report)


def in_callers_words(report: Report) -> Report:
    """With the options in its findings, notes and diagnosis as the caller writes them."""
    spell = partial(for_caller, caller=_caller_of(report.subject))

    def respelled(finding: Finding) -> Finding:
        remedy = {key: spell(x) for key, x in finding.details.items() if key == "remedy"}
        return replace(finding, message=spell(finding.message), details=finding.details | remedy)

    return replace(
        report,
        findings=tuple(map(respelled, report.findings)),
        notes=tuple(map(spell, report.notes)),
        diagnosis=spell(report.diagnosis),
    )


def _with_errors(findings: Sequence[Finding], errors: str) -> tuple[Finding, ...]:
    """The first finding on how the run ended quotes the program's standard error."""
    first = next((each for each in findings if each.test in ("ending", "clock")), None)
    return tuple(
        replace(each, message=f"{each.message}; its standard error ends: {errors}")
        if each is first
        else each
        for each in findings
    )


def _of_nothing(has_hung: bool) -> Account:
    reason = Undecided("there was nothing to test in the time allowed", "give a longer --max-time")
    findings = () if has_hung else (undecided("clock", "A source that is stuck.", reason),)
    return Account(Results(findings), lead="nothing read in the time allowed")


def _pinned(account: Account, ending: Ending, settings: Settings) -> dict[str, Any]:
    """No amount repeats a run that read nothing, or whose subject broke: those keep the clock."""
    is_cut = ending.stopped in ("time", "interrupt")
    is_decided = account.results.has_failed or not ending.has_subject_broken
    is_repeatable = account.results.count > 0 and is_decided
    pinned = dict(account.amounts) if (is_cut or account.is_paced) and is_repeatable else {}
    if settings.max_time is not None:
        # A run that the clock did not cut may have had less time without it.
        is_lent_time = settings.max_time > LEAST_TIME_BUDGET and not settings.out_of_time()
        keeps_clock = not pinned and (is_cut or is_lent_time)
        pinned["max_time"] = settings.max_time if keeps_clock else None
    return pinned
