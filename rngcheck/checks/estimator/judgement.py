"""What a look at the results comes to, and how tested claims become findings."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rngcheck.checks.estimator.request import Request
from rngcheck.engine.budget import undecided
from rngcheck.engine.conclusion import verdict_of
from rngcheck.engine.criterion import PassCriterion
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.settings import Settings
from rngcheck.figure import Figure
from rngcheck.report import Finding, Verdict
from rngcheck.sources.estimates.calls import Caller
from rngcheck.sources.estimates.results import Results
from rngcheck.statistics.base import Bound, Undecided
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.claim_result import ClaimResult, Remedy
from rngcheck.statistics.estimates.fit import Fit
from rngcheck.statistics.estimates.rules import Rule
from rngcheck.statistics.estimates.sizes import Sizes

_MOST_TELLING = ("fail", "skipped", "warning", "pass")
_ADVICE = {
    "replicates": "more replicates may settle it",
    "size": "a larger n may settle it",
    "none": "",
}


@dataclass
class Judgement:
    """An undecided claim bars a pass, and `remedies` are what may settle it."""

    request: Request
    settings: Settings
    findings: list[Finding] = field(default_factory=list)
    remedies: dict[str, Remedy] = field(default_factory=dict)
    bounds: dict[str, Bound] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    figures: Iterable[Figure] = ()
    file_warnings: Sequence[str] = ()
    summary: str = ""
    count: int = 0
    #: The replicates that the tolerance would take, if it is not met.
    needs: float | None = None
    #: False if a rule's errors lie on no smooth curve.
    is_regular: bool = True
    #: For a diagnosis: the entry that each failed test is about, with its results.
    subjects: dict[str, tuple[int, Sizes | Rule]] = field(default_factory=dict)
    entries: int = 1
    #: The values of n, and the function that was called with them.
    asked: list[int] = field(default_factory=list)
    caller: Caller | None = None
    #: Of a slip that left nothing to test.
    slip: Diagnosis | None = None

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)

    def ordered_findings(self) -> tuple[Finding, ...]:
        return tuple(sorted(self.findings, key=lambda each: _MOST_TELLING.index(each.status)))

    def undecided(self, test: str, looks_for: str, outcome: ClaimResult, where: str = "") -> None:
        message = f"{where}{outcome.message}, but {outcome.undecided}"
        reason = Undecided(message, _ADVICE[outcome.remedy], outcome.details)
        self.findings.append(undecided(test, looks_for, reason))
        self.remedies[test] = outcome.remedy

    def take_remarks(self, entries: Iterable[ClaimResult]) -> None:
        """The largest of the entries' bounds needs no correction for their number."""
        found = list(entries)
        self.notes += [each.note for each in found if each.note][:1]
        bounds = [each.bound for each in found if each.bound]
        if bounds and not any(each.undecided and not each.bound for each in found):
            largest = max(bounds, key=lambda bound: bound.size)
            if math.isfinite(largest.size):
                self.bounds[largest.name] = largest

    def require_tolerance(self, count: int, unit: str) -> None:
        tolerance = self.request.tolerance
        if tolerance is None or self.verdict == "fail":
            return
        criterion = PassCriterion("bias", "a bias of {}", math.inf, tolerance, unit=unit)
        if unmet := criterion.unmet(self.bounds.values(), count):
            self.findings.append(unmet)
            self.needs = unmet.details.get("needs")

    def describe(
        self, at_sizes: Sequence[SampleSize], line: Fit | None, n: int, is_rule: bool
    ) -> None:
        self.details |= {
            "slope": line and line.slope,
            "slope_interval": line and [line.slope - line.reach, line.slope + line.reach],
            "n": n,
            "deterministic": is_rule,
            "sizes": [at_size.size for at_size in at_sizes],
            "means": [at_size.centre + at_size.bias for at_size in at_sizes],
            "rms_errors": [at_size.rms for at_size in at_sizes],
        }

    def place(self, entry: int, entries: int) -> str:
        """How a message begins that is about one entry of a vector."""
        if entries == 1:
            return ""
        index = np.unravel_index(entry, self.request.shape or (entries,))
        return f"entry [{', '.join(map(str, index))}]: "


def at_size_of(results: Results, entry: int, truth: float | None) -> SampleSize:
    bars, lows, highs = (
        None if each is None else each[:, entry]
        for each in (results.bars, results.lows, results.highs)
    )
    ends = None if lows is None or highs is None else (lows, highs)
    size = float(results.evaluations.mean())
    return SampleSize(size, results.estimates[:, entry], truth, bars, ends, results.freedom)
