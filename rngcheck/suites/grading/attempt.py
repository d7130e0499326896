"""One check on one submission, inside the process that was started for it."""

import faulthandler
import os
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.deadline import Limits, OutOfTime, deadline
from rngcheck.engine.amending import amended
from rngcheck.engine.conclusion import Results
from rngcheck.engine.run import Account, Invocation, report_of
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError, subject_code, users_line
from rngcheck.generators import clock
from rngcheck.report import Finding, Report
from rngcheck.sources.call import Call
from rngcheck.sources.draws.opening import FORM
from rngcheck.sources.draws.tensors import as_array
from rngcheck.sources.global_generators import GlobalGenerators
from rngcheck.suites.declaration import DeclaredCheck
from rngcheck.suites.grading import remarks
from rngcheck.suites.grading.amounts import at_each_amount, for_code, seconds_of
from rngcheck.suites.grading.binding import Binding, Watch, bindings
from rngcheck.suites.grading.loading import Ambiguous, Code
from rngcheck.suites.grading.programs import SUFFIXES
from rngcheck.suites.grading.remarks import ENDING
from rngcheck.suites.grading.seeding import Seeding
from rngcheck.suites.grading.submissions import copied
from rngcheck.suites.placeholders import filled
from rngcheck.suites.running import timeout_of

#: Takes a check, its alpha, its seed and the subject.
ReportFor = Callable[[DeclaredCheck, float, int, Any], Report]

#: The file in the working folder that gets the stack of an attempt whose time is nearly up.
STACK, _NEARLY = ".rngcheck-stack", 0.9
# For the other kinds, the seed is part of what is tested.
_RANDOM_KINDS = ("sampler", "estimator", "mean", "chain")
_DATA_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".json", ".bin"),
    *(".npy", ".npz", ".mat", ".xlsx", ".parquet"),
)
# Where so many values differ from the commonest, two calls do not agree by chance.
_PROBE_DRAWS, _TELLING_DRAWS = 512, 40
_ONE_CALL_DRAWS = 2**16
_BEST_FIRST = ("pass", "inconclusive", "fail")


@dataclass(frozen=True)
class Attempt:
    check: DeclaredCheck
    path: Path
    settings: Settings
    report_for: ReportFor

    def __call__(self) -> Report:
        """The working folder is empty, and this process's own."""
        os.environ["MPLBACKEND"] = "agg"
        sys.dont_write_bytecode = True
        # Code that cannot be broken off still shows where it hangs, just before it is ended.
        stack = os.open(STACK, os.O_WRONLY | os.O_CREAT)
        faulthandler.dump_traceback_later(_NEARLY * timeout_of(self.check), file=stack)
        try:
            files = copied(self.path, Path.cwd())
        except (OSError, zipfile.BadZipFile) as error:
            return self.failed(
                f"{self.path.name} cannot be read: {getattr(error, 'strerror', error)}"
            )
        with _silence():
            return self._of_files(files)

    def failed(self, message: str) -> Report:
        return self._without_check(remarks.failure(message))

    def undecided(self, message: str) -> Report:
        return self._without_check(remarks.no_verdict(message))

    def _without_check(self, finding: Finding) -> Report:
        account = Account(Results((finding,)), lead="nothing could be tested")
        return report_of(
            Invocation(self.check.kind, self.check.name, "", ()), self.settings, account
        )

    def _of_files(self, files: Sequence[Path]) -> Report:
        check = self.check
        code = Code(files, check.function, seconds_of(check) / 2)
        try:
            home = code.home()
        except Ambiguous as error:
            return self.undecided(str(error))
        if home is not None:
            return self._of_function(code, home)
        data = [each for each in files if each.suffix.lower() in _DATA_SUFFIXES]
        named = [each for each in data if each.stem in (check.function, check.name)]
        if not named and any(each.suffix.lower() in SUFFIXES for each in files):
            return self.failed(code.why_missing())
        if len(found := named or data or files) != 1:
            return self.failed(
                f"there is no script, no notebook and no file named {check.function}"
            )
        try:
            return self._checked(check, found[0].relative_to(Path.cwd()))
        except InputError as error:
            return self.failed(f"there is no script or notebook, and no numbers to test: {error}")

    def _of_function(self, code: Code, home: Path) -> Report:
        """Where names leave open which argument goes where, it fails only if it always does."""
        reports: list[Report] = []
        waiting: list[Binding] | None = None
        while waiting != []:
            seeding = Seeding()
            try:
                with GlobalGenerators().seeded_by(self.settings.rng()):
                    hook = seeding if self.check.kind in _RANDOM_KINDS else None
                    function = code.load(home, self._arguments, hook)
            except InputError as error:
                return self.failed(remarks.after(code.errors, str(error)))
            binding, *waiting = waiting or bindings(function, self._arguments, self.check.kind)
            report = self._of_binding(function, binding, seeding, code.errors)
            reports.append(replace(report, notes=(*report.notes, *code.errors)))
            # Only a guess can be to blame for a hang, and each hang takes the whole time.
            is_hung = report.stopped == "time" and not binding.guesses
            if report.passed or is_hung or report.stopped == "interrupt":
                break
        return min(reports, key=lambda report: _BEST_FIRST.index(report.verdict))

    def _of_binding(
        self, function: Callable[..., Any], binding: Binding, seeding: Seeding, errors: list[str]
    ) -> Report:
        check, watch = for_code(self.check), Watch(seeding.begin_call)
        subject = watch.subject(function, binding, self._arguments, check.kind)
        given = replace(check, arguments=self._arguments)
        guesses = list(remarks.on_arguments(given, binding, has_failed=False))
        try:
            report = self._in_time(subject)
        except InputError as error:
            message = remarks.after(errors, remarks.in_words(error, watch))
            if binding.unfilled:
                message = remarks.unfilled(check, binding)
            return amended(self.failed(message), *guesses)
        if broken := self._broken(report, watch, errors):
            return amended(report, remarks.failure(broken), *guesses)
        # `return math.pi` has no error at all, but it is no answer.
        idle = [x for x in report.findings if x.test == "error-floor" and x.status == "warning"]
        report = amended(report, *(replace(each, status="fail") for each in idle))
        is_fixed = check.kind == "sampler" and not report.passed and self._repeats(subject)
        if is_fixed and binding.size:
            report = self._of_one_call(check, subject, report)
        on_seed = () if "seed" in check.arguments else remarks.on_seed(report, seeding, is_fixed)
        return amended(report, *on_seed, *remarks.on_arguments(given, binding, not report.passed))

    def _in_time(self, subject: Callable[..., Any]) -> Report:
        """The report at the first amount that the function is fast enough for. They share alpha."""
        checks = at_each_amount(self.check)
        share = replace(
            self, settings=replace(self.settings, alpha=self.settings.alpha / len(checks))
        )
        for check in checks:
            report = share._checked(check, subject)
            is_slow = report.stopped == "time" and all(x.test != ENDING for x in report.findings)
            if not (is_slow and report.verdict == "inconclusive"):
                break
        return replace(report, alpha=self.settings.alpha)

    def _broken(self, report: Report, watch: Watch, errors: list[str]) -> str:
        """A check cannot tell whose fault a crash or a hang is. Here it is the student's."""
        ending = next((each for each in report.findings if each.test == ENDING), None)
        if ending is None or report.stopped == "interrupt":
            return ""
        if report.stopped == "time":
            line = users_line(watch.error) if watch.error else ""
            return f"{remarks.never_returns(self.check)}{line}"
        return remarks.after(errors, remarks.in_words(ending.message, watch)) if watch.error else ""

    def _repeats(self, sampler: Callable[..., Any]) -> bool:
        """True if two calls give the same values. They also let a library's fixed seed be seen."""
        with suppress(InputError, OutOfTime), self._limited():
            first, second = (self._drawn(sampler, _PROBE_DRAWS, key) for key in (1, 2))
            commonest = np.unique(first, return_counts=True)[1].max()
            return np.array_equal(first, second) and first.size - commonest >= _TELLING_DRAWS
        return False

    def _of_one_call(self, check: DeclaredCheck, sampler: Any, otherwise: Report) -> Report:
        """For a seed that is out of our reach, as that of a generator of the student's own."""
        with suppress(InputError, OutOfTime):
            with self._limited():
                drawn = self._drawn(sampler, _ONE_CALL_DRAWS, 3)
            # An iterator leaves it to the law whether a row is one draw or several.
            whole = replace(check, options={**check.options, "n": len(drawn)})
            return self._checked(whole, iter(drawn))
        return otherwise

    def _drawn(self, sampler: Callable[..., Any], n: int, key: int) -> NDArray[Any]:
        drawn = Call.of(sampler, FORM)(self.settings.rng(key), n)
        values = as_array(list(islice(drawn, n)) if isinstance(drawn, Iterator) else drawn)
        return values.T if values.shape[:1] < values.shape[1:] else values

    @property
    def _arguments(self) -> Mapping[str, Any]:
        return dict(filled(dict(self.check.arguments), {"seed": self.settings.seed}))

    def _checked(self, check: DeclaredCheck, subject: Any) -> Report:
        unbound = replace(check, arguments={})
        return self.report_for(unbound, self.settings.alpha, self.settings.seed, subject)

    @contextmanager
    def _limited(self) -> Iterator[None]:
        limits = Limits(clock.now() + seconds_of(self.check) / 2)
        with deadline(limits), subject_code(FORM.subject):
            yield


@contextmanager
def _silence() -> Iterator[None]:
    with (
        Path(os.devnull).open("w", encoding="utf-8", errors="replace") as nowhere,
        redirect_stdout(nowhere),
        redirect_stderr(nowhere),
    ):
        yield
