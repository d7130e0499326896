"""From findings to a verdict. Nothing outside the engine sets one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from rngcheck.engine.criterion import PassCriterion, tightest
from rngcheck.figure import Figure
from rngcheck.report import Finding, Stop, Verdict
from rngcheck.statistics.base import Bound

#: What the warnings on the data itself look for.
INFERRED = "A way of reading the data that had to be inferred, and may decide the verdict."
DAMAGED = "Parts of a file that are damaged, or were not read as values."


@dataclass(frozen=True)
class Results:
    """What the tests found in `count` values. `ruled_out` names faults that have no size."""

    findings: tuple[Finding, ...] = ()
    count: int = 0
    stopped: Stop = "complete"
    bounds: tuple[Bound, ...] = ()
    ruled_out: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()

    @property
    def has_failed(self) -> bool:
        return verdict_of(self.findings) == "fail"

    def with_findings(self, *findings: Finding) -> "Results":
        """The results with more findings, of which a failure comes first."""
        failures = [each for each in findings if each.status == "fail"]
        rest = [each for each in findings if each.status != "fail"]
        return replace(self, findings=(*failures, *self.findings, *rest))


@dataclass(frozen=True)
class Outcome:
    """The fields of a Report that follow from its results."""

    verdict: Verdict
    findings: tuple[Finding, ...]
    count: int
    stopped: Stop
    ruled_out: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()
    bounds: dict[str, float] = field(default_factory=dict)


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    """Any failure fails. A pass needs a test that ran, and no finding that bars it."""
    findings = tuple(findings)
    if any(finding.status == "fail" for finding in findings):
        return "fail"
    has_run = any(each.status != "skipped" for each in findings)
    return "pass" if has_run and not any(each.bars_pass for each in findings) else "inconclusive"


def conclude(
    results: Results,
    criterion: PassCriterion | None = None,
    ending: Finding | None = None,
    remarks: Iterable[Finding] = (),
) -> Outcome:
    """The verdict on `results`, under the pass `criterion` and what the `ending` has to say.

    `remarks` are warnings on the data itself. They are no tests, and so earn no pass.
    """
    is_earned = verdict_of(results.findings) == "pass"
    results = results.with_findings(*remarks)
    findings, count, stopped = results.findings, results.count, results.stopped
    if results.has_failed:
        findings += (ending,) if ending else ()
        return Outcome("fail", findings, count, stopped, figures=results.figures)
    bounds = tightest(results.bounds)
    unmet = criterion and criterion.unmet(bounds.values(), count)
    obstacles = (ending, *(each for each in findings if each.bars_pass), unmet)
    findings = (
        *(_with_remedy(each) for each in obstacles if each),
        *(each for each in findings if not each.bars_pass),
    )
    verdict = verdict_of(findings) if is_earned else "inconclusive"
    texts = (*(bound.text for bound in bounds.values() if bound.text), *results.ruled_out)
    sizes = {name: float(bound.size) for name, bound in bounds.items()}
    ruled_out = texts if verdict == "pass" else ()
    return Outcome(verdict, findings, count, stopped, ruled_out, results.figures, sizes)


def _with_remedy(finding: Finding) -> Finding:
    """Only here, since after a failure nobody needs advice on how to pass."""
    remedy = finding.details.get("remedy")
    return replace(finding, message=f"{finding.message}; {remedy}") if remedy else finding
