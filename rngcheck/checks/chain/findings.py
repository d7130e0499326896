"""The findings of a chain that has mixed, from what was measured of each of its quantities."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rngcheck.checks.chain.examination import Examination
from rngcheck.checks.chain.quantities import Quantity
from rngcheck.engine.budget import judge, undecided, warning
from rngcheck.engine.criterion import PassCriterion
from rngcheck.engine.settings import Settings
from rngcheck.figure import Figure
from rngcheck.report import Finding
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Undecided, bonferroni_evidence
from rngcheck.wording import at_most

LOOKS_FOR = {
    "support": "NaN, infinities and other states that the law cannot give.",
    "padding": "NaN at an end of a chain, which may only fill up an array.",
    "mixing": "A chain too short or too slow to be tested.",
    "shares": "Too much or too little time in a region that the chain has explored.",
    "extremes": "Draws too far out for any chain that keeps the law.",
    "walls": "A point that the chain often reaches and never passes.",
    "coverage": "A part of the law that the chain has seldom or never reached.",
    "burn-in": "A start that the law could not have given.",
    "rounding": "Rounding that hides a real part of the law.",
}
_LAW_TESTS = ("shares", "extremes", "walls")
# The tests of the law and that of the start share alpha.
_ALPHA_PARTS = len(_LAW_TESTS) + 1
# At this p-value the draws contradict the law. That withholds a pass from one sound run in 10,000.
_CONTRADICTION = 1e-4
# Rounding gets a note if it could matter to ten million effective draws, and a warning once a step
# holds as much of the law as a cell of the test.
_NOTICEABLE, _COARSE = 1e-4, 0.05


@dataclass(frozen=True)
class Tested:
    """For a diagnosis: the entries, and which of them fits least."""

    entries: list[Quantity]
    lengths: list[int]
    worst: int
    #: Of each entry, if the tests came so far.
    effective_sizes: list[float] | None = None


@dataclass(frozen=True)
class Judgement:
    findings: tuple[Finding, ...]
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()
    bound: Bound | None = None
    tested: Tested | None = None

    @property
    def has_failed(self) -> bool:
        return any(each.status == "fail" for each in self.findings)


def judged(test: str, result: Evidence | Shortfall, settings: Settings) -> Finding:
    return judge(test, LOOKS_FOR[test], result, settings.alpha / _ALPHA_PARTS, settings.strict)


def obstacle_to_a_pass(test: str, message: str, remedy: str = "") -> Finding:
    return undecided(test, LOOKS_FOR[test], Undecided(message, remedy))


def against_the_law(
    tested: Sequence[Examination], count: int, settings: Settings, tolerance: float | None
) -> Judgement:
    findings = [judged(name, _bonferroni(name, tested), settings) for name in _LAW_TESTS]
    notes = []
    if (rounding := max(each.rounding for each in tested)) > _NOTICEABLE:
        message = (
            f"the draws look rounded, which leaves up to {at_most(rounding)} of a CDF in doubt"
        )
        if rounding > _COARSE:
            findings.append(warning("rounding", LOOKS_FOR["rounding"], message, settings.strict))
        else:
            notes.append(message)
    figures = min(tested, key=least_p).figures[:1]
    if any(each.status == "fail" for each in findings):
        findings.sort(key=lambda each: each.status != "fail")
        return Judgement(tuple(findings), {}, tuple(notes), figures)
    bound = max((each.bound for each in tested if each.bound), key=lambda each: each.size)
    obstacle = contradiction(tested) or PassCriterion(tolerance=tolerance, unit="draws").unmet(
        [bound], count
    )
    findings = [obstacle, *findings] if obstacle else findings
    details = {"allowance": bound.allowance}
    return Judgement(tuple(findings), details, tuple(notes), figures, bound)


def contradiction(tested: Sequence[Examination]) -> Finding | None:
    """The finding for draws that are unlike the law, though no test can fail them."""
    evidence = _bonferroni("coverage", tested)
    if isinstance(evidence, Shortfall) or evidence.p_value > _CONTRADICTION:
        return None
    advice = (
        "it may have missed a mode, as a slow chain does too, so run it longer or start more "
        "chains elsewhere"
    )
    return obstacle_to_a_pass("coverage", evidence.message, advice)


def _bonferroni(test: str, tested: Sequence[Examination]) -> Evidence | Shortfall:
    results = [each.tests[test] for each in tested if test in each.tests]
    return bonferroni_evidence(
        (each for each in results if isinstance(each, Evidence)), results[0].message
    )


def least_p(result: Examination) -> float:
    found = (each.p_value for each in result.tests.values() if isinstance(each, Evidence))
    return min(found, default=1.0)
