"""What an experiment works with: randomness, tests that share one alpha, and figures."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rngcheck.engine.budget import judge, undecided
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.figure import Figure, Layer, Panel, Scale
from rngcheck.report import Finding, Report, Status
from rngcheck.statistics.base import Evidence, Undecided
from rngcheck.tails.counts import binomial_p
from rngcheck.theorems import misses
from rngcheck.theorems.margins import (
    REACH,
    Margin,
    plain,
    row_finding,
    shown,
    standard_errors_off,
    with_margin,
)
from rngcheck.wording import sentence


@dataclass
class Record:
    """What one run of an experiment leaves behind."""

    findings: list[Finding] = field(default_factory=list)
    comparisons: list[dict[str, str]] = field(default_factory=list)
    margins: list[Margin] = field(default_factory=list)
    fitting_rows: int = 0
    #: What a diagnosis says of a failure where that is more than its message, by its position.
    misses: dict[int, str] = field(default_factory=dict)
    figures: list[Figure] = field(default_factory=list)
    #: One figure from each check, shown if the experiment draws none.
    spare_figures: list[Figure] = field(default_factory=list)
    count: int = 0
    out_of_time: bool = False

    @property
    def failures(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.status == "fail"]

    @property
    def diagnosis(self) -> str:
        """Of the first failure, as later ones may follow from it."""
        at = self.findings.index(first := self.failures[0])
        return self.misses.get(at) or misses.of_test(first.test, sentence(first.message))

    def explain_last(self, account: Callable[[], str]) -> None:
        if self.findings[-1].status == "fail":
            self.misses[len(self.findings) - 1] = account()


class Finished(BaseException):
    """Ends an experiment early. Not an Exception, so that the experiment cannot swallow it."""


class Lab:
    """The first argument of a claim's experiment.

    Every `name` below labels one finding of the report. Tests share the claim's alpha by the
    union bound, so an experiment may run any number of them, on the same data or not.

    Attributes
    ----------
    rng : numpy.random.Generator
        The experiment's randomness, driven by the generator that the user chose.
    """

    def __init__(
        self, settings: Settings, key: int, bit_generator: Any = None, is_control: bool = False
    ) -> None:
        self._settings = settings
        self._seeds = settings.rng(key, 0)
        self._chosen = bit_generator is not None
        self._is_control = is_control
        self._tests = 0
        self._record = Record()
        self.rng = np.random.default_rng(bit_generator) if self._chosen else settings.rng(key, 1)

    def check_sampler(self, name: str, sampler: Any, law: Any, **options: Any) -> Report:
        """Run `rngcheck.check_sampler` on ``sampler(rng, n)`` or on data."""
        from rngcheck.checks.sampler.check import check_sampler

        return self._check(name, check_sampler, self._driven(sampler), law, **options)

    def check_estimator(self, name: str, estimator: Any, **options: Any) -> Report:
        """Run `rngcheck.check_estimator` on ``estimator(rng, n)``."""
        from rngcheck.checks.estimator.check import check_estimator

        return self._check(name, check_estimator, self._driven(estimator), **options)

    def check_mean(self, name: str, subject: Any, expected: Any = None, **options: Any) -> Report:
        """Run `rngcheck.check_mean` on ``subject(rng)``, ``subject(rng, n)`` or on data."""
        from rngcheck.checks.mean.check import check_mean
        from rngcheck.checks.mean.run import FORM
        from rngcheck.sources.call import Call

        if self._chosen and callable(subject):
            call = Call.of(subject, FORM)
            subject = self._driven(call) if call.takes_size else lambda rng: call(self.rng)
        return self._check(name, check_mean, subject, expected, **options)

    def check_generator(self, name: str, source: Any, **options: Any) -> Report:
        """Run `rngcheck.check_generator`."""
        from rngcheck.checks.generator.check import check_generator

        return self._check(name, check_generator, source, **options)

    def check_period(self, name: str, source: Any, **options: Any) -> Report:
        """Run `rngcheck.check_period`."""
        from rngcheck.checks.period.check import check_period

        return self._check(name, check_period, source, **options)

    def test(self, name: str, p_value: float, message: str, count: int = 0) -> None:
        """Record a test on `count` values. Its p-value must hold in the far tail."""
        threshold = self._next_alpha()
        if not 0 <= p_value <= 1:
            raise InputError(f"test {name!r} gave the p-value {p_value}, which is not in [0, 1]")
        self._record.findings.append(judge(name, "", Evidence(p_value, message), threshold, True))
        self._record.count += int(count)

    def test_chance(
        self,
        name: str,
        quantity: str,
        hits: int,
        trials: int,
        chance: float,
        *,
        effect: float | None = None,
    ) -> None:
        """Test exactly that `hits` in independent `trials` fit `chance`, and compare the two.

        `effect` is as for `compare`; by default it is the distance of `chance` from 0 or 1.
        """
        hits, trials, chance = int(hits), int(trials), plain(quantity, chance)
        if not (0 <= hits <= trials and trials > 0 and 0 <= chance <= 1):
            raise InputError(f"test {name!r} cannot have {hits} hits in {trials} at {chance}")
        share = hits / trials
        counted = f"{hits:,} of {trials:,}"
        spread = math.sqrt(share * (1 - share) / trials)
        seen = with_margin(share, spread) if spread else counted
        p_value = float(binomial_p(hits, trials, chance))
        self.test(name, p_value, f"{quantity} is {seen}, against {chance:.6g}", trials)
        self._record.explain_last(lambda: misses.of_quantity(quantity, chance, share, spread))
        # The row takes the claim's own error, so that no lucky count makes a sample large enough.
        if error := math.sqrt(chance * (1 - chance) / trials):
            effect = min(chance, 1 - chance) if effect is None else effect
            self._add_row(quantity, chance, share, error, effect)
        else:
            self.compare(quantity, chance, counted)

    def require(self, name: str, holds: bool, message: str) -> None:
        """Record a fact that involves no chance, and so spends no alpha."""
        self._stop_if_done()
        self._record.findings.append(Finding(name, "pass" if holds else "fail", None, message))

    def undecided(self, name: str, message: str) -> None:
        """Record a test that the sample is too small for. The claim cannot pass then."""
        self._stop_if_done()
        self._record.findings.append(undecided(name, "", Undecided(message)))

    def compare(
        self,
        quantity: str,
        predicted: float | str,
        measured: float | str,
        *,
        error: float | None = None,
        effect: float | None = None,
    ) -> None:
        """Add a row to the table of predicted beside measured.

        With its standard `error` the row is a test, if `predicted` is a number or text such as
        "≤ 2". Other text, such as "≈ 2" for a limit, is only shown. The claim is inconclusive if
        the ± is over half of the `effect` that the row is to show, by default the predicted value.
        """
        predicted, measured, error, effect = (
            plain(quantity, each) for each in (predicted, measured, error, effect)
        )
        self._add_row(quantity, predicted, measured, error, effect)
        if error is None or str(predicted).startswith("≈"):
            return
        if (z := standard_errors_off(predicted, float(measured), error)) is None:
            reason = f"{quantity} is only shown, as {predicted!r} is no number or limit"
            self._record.findings.append(Finding("table", "skipped", None, reason))
            return
        message = f"{quantity} is {with_margin(float(measured), error)}, against {shown(predicted)}"
        finding = row_finding(z, message, self._next_alpha())
        self._record.fitting_rows += finding is None
        if finding:
            self._record.findings.append(finding)
            self._record.explain_last(
                lambda: misses.of_quantity(quantity, predicted, float(measured), float(error))
            )

    def _add_row(
        self,
        quantity: str,
        predicted: float | str,
        measured: float | str,
        error: float | None,
        effect: float | None,
    ) -> None:
        text = shown(measured)
        if error is not None:
            if isinstance(measured, str) or isinstance(error, str) or not error >= 0:
                raise InputError(f"row {quantity!r} needs a number, and an error of at least 0")
            text = with_margin(measured, error)
            if effect is None:
                effect = measured if isinstance(predicted, str) else predicted
            self._record.margins.append(Margin(quantity, REACH * float(error), abs(float(effect))))
        row = {"quantity": quantity, "predicted": shown(predicted), "measured": text}
        self._record.comparisons.append(row)

    def plot(
        self,
        title: str,
        x: ArrayLike,
        measured: ArrayLike,
        predicted: ArrayLike | None = None,
        *,
        x_label: str = "",
        y_label: str = "",
        log: bool = False,
        caption: str = "",
    ) -> None:
        """Draw measured points and a predicted curve; `log` makes both axes logarithmic."""
        try:
            layers = [Layer("points", x, np.broadcast_to(measured, np.shape(x)), label="measured")]
            if predicted is not None:
                curve = np.broadcast_to(predicted, np.shape(x))
                layers.append(Layer("line", x, curve, role="expected", label="predicted"))
        except (TypeError, ValueError) as error:
            raise InputError(f"plot {title!r} needs flat lists of numbers of one length") from error
        scale: Scale = "log" if log else "linear"
        panel = Panel(tuple(layers), x_label, y_label, x_scale=scale, y_scale=scale)
        self.draw(title, caption, panel)

    def draw(self, title: str, caption: str, *panels: Panel, stacked: bool = False) -> None:
        """Add a figure of any panels. The first figure is also shown for the control."""
        self._record.figures.append(Figure(title, caption, panels, stacked))

    def _driven(self, function: Any) -> Any:
        """`function`, drawing from the chosen generator instead of the check's own."""
        if not self._chosen or not callable(function):
            return function
        return lambda rng, n: function(self.rng, n)

    def _stop_if_done(self) -> None:
        """A control that has been rejected and drawn has nothing more to show."""
        record = self._record
        record.out_of_time |= self._settings.out_of_time()
        if record.out_of_time or (self._is_control and record.failures and record.figures):
            raise Finished

    def _next_alpha(self) -> float:
        """The next test's share: the sum of 4 / ((k + 4)(k + 5)) over k ≥ 0 is 1."""
        self._stop_if_done()
        index, self._tests = self._tests, self._tests + 1
        return self._settings.alpha * 4 / ((index + 4) * (index + 5))

    def _check(
        self, name: str, check: Callable[..., Report], *subject: Any, **options: Any
    ) -> Report:
        settings, record = self._settings, self._record
        if taken := sorted(options.keys() & {"alpha", "seed", "strict", "max_time"}):
            raise InputError(
                f"check {name!r} cannot have its own {taken[0]}, as all tests of a claim share "
                f"one; give {taken[0]} to verify_theorem"
            )
        shared = {"alpha": self._next_alpha(), "seed": int(self._seeds.integers(2**63))}
        if settings.max_time is not None:
            shared["max_time"] = max(settings.max_time - settings.elapsed, 1e-3)
        report = check(*subject, **options, **shared, strict=settings.strict)
        if report.stopped == "interrupt":
            raise KeyboardInterrupt
        record.out_of_time |= report.stopped == "time"
        record.findings.append(_as_finding(name, report, self._is_control))
        record.explain_last(lambda: misses.of_test(name, sentence(report.diagnosis)))
        record.spare_figures += [replace(figure, test=name) for figure in report.figures[:1]]
        record.count += report.count
        return report


def _as_finding(name: str, report: Report, is_control: bool) -> Finding:
    """A whole check as one finding, in the words of its most telling test."""
    by_status = {each.status: each for each in reversed(report.findings)}
    statuses: tuple[Status, ...] = ("fail", "warning")
    if report.verdict == "inconclusive":
        reasons = (each.message for each in report.findings if each.bars_pass)
        reason = f"“{name}” is inconclusive: {next(reasons, report.summary)}"
        return undecided(name, "", Undecided(reason))
    for status in statuses:
        if worst := by_status.get(status):
            # What follows a semicolon is advice on mending the subject, which no control needs.
            seen = worst.message.partition("; ")[0]
            message = seen if is_control else f"{worst.test}: {worst.message}"
            return replace(worst, test=name, message=message)
    passed = [each.test for each in report.findings if each.status == "pass"]
    message = f"passes {len(passed)} tests of check_{report.kind} ({report.summary})"
    return Finding(name, "pass", None, message, details={"tests": passed})
