"""Streams that are not each uniform seem related when they are not. This says so."""

from dataclasses import replace

import numpy as np

from rngcheck.engine.conclusion import Results
from rngcheck.report import Finding
from rngcheck.sources.words.family import StreamGroup
from rngcheck.statistics.streams.overlap import Overlap
from rngcheck.statistics.streams.uniformity import Uniformity

_ADVICE = (
    "streams are compared as uniform outputs, so if they should have another law, declare it "
    "with law="
)
_REASON = "needs streams that are each uniform"


def without_false_relations(
    results: Results, first: StreamGroup, overlap: Overlap, alpha: float
) -> Results:
    """If `uniformity` failed, skip the others; but for an overlap that no lean would explain."""
    if not any(each.test == Uniformity.name and each.status == "fail" for each in results.findings):
        return results
    repeats = first.values[:, 1:] == first.values[:, :-1]
    equal_by_chance = (np.count_nonzero(repeats) + 1) / (repeats.size + 1)
    is_telling = sum(overlap.outputs) ** 2 * equal_by_chance**overlap.width < alpha
    kept = ("", Overlap.name) if is_telling else ("",)

    def restated(finding: Finding) -> Finding:
        if finding.test == Uniformity.name:
            return replace(finding, message=f"{finding.message}; {_ADVICE}")
        if finding.test in kept:
            return finding
        return Finding(finding.test, "skipped", None, _REASON, finding.looks_for)

    figures = tuple(each for each in results.figures if (each.test or "") in kept)
    return replace(results, findings=tuple(map(restated, results.findings)), figures=figures)
