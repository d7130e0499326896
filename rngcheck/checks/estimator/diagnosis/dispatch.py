"""Picks the failure that explains the others, and the picture that shows it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rngcheck.checks.estimator.diagnosis import bars, bias, rate
from rngcheck.checks.estimator.diagnosis.case import Case
from rngcheck.checks.estimator.judgement import Judgement
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure
from rngcheck.report import Finding
from rngcheck.statistics.estimates.fit import fit, shown_at_sizes
from rngcheck.statistics.estimates.rules import Rule
from rngcheck.statistics.estimates.sizes import Sizes
from rngcheck.statistics.means.relations import NOT_FINITE
from rngcheck.wording import sentence

# The failures whose message says enough, each with its cause and the question to ask.
_PLAIN = {
    "finite": ("not-finite", NOT_FINITE),
    "wild-results": ("wild-results", rate.WILD_RESULTS),
}


def diagnose(
    judgement: Judgement,
    figures: Sequence[Figure],
    failures: Sequence[Finding],
    is_late: Callable[[], bool],
) -> Diagnosis:
    """The findings come with causes before their effects."""
    first = failures[0]
    if judgement.slip:
        return judgement.slip
    if first.test in _PLAIN:
        cause, question = _PLAIN[first.test]
        found = Diagnosis(f"{sentence(first.message)} {question}", cause)
        return replace(found, figure=next((x for x in figures if x.test == "bias"), None))
    entry, subject = judgement.subjects.get(first.test, (0, None))
    with np.errstate(all="ignore"):
        explained, shown = None, first.test
        if isinstance(subject, Rule):
            explained, shown = _of_rule(subject)
        elif subject is not None:
            asked, caller = judgement.asked, judgement.caller
            case = Case(subject, entry, asked, caller, judgement.settings, is_late)
            explained = _of_replicates(case, first)
    if explained is None:
        return Diagnosis(sentence(first.message))
    place = judgement.place(entry, judgement.entries).capitalize()
    figure = next((x for x in figures if x.test == shown and x.title.startswith(place)), None)
    return replace(explained, text=place + explained.text, figure=figure)


def _of_replicates(case: Case, failure: Finding) -> Diagnosis | None:
    sizes: Sizes = case.sizes
    if failure.p_value is None:  # A warning that only `strict` made a failure.
        return None
    if failure.test == "bias":
        return bias.of_replicates(case)
    if failure.test == "error-floor":
        return rate.of_floor(sizes)
    if failure.test == "sigma":
        return bars.of_sigma(case, failure.details["sigma"])
    if failure.test == "coverage":
        return bars.of_coverage(case, failure.details["coverage"])
    # What failed is the slope of the spread, which a bias must not hide.
    line = fit([replace(each, truth=None) for each in shown_at_sizes(sizes) if each.spread])
    return rate.of_slope(line, sizes.claims.rate, is_rule=False) if line else None


def _of_rule(rule: Rule) -> tuple[Diagnosis | None, str]:
    """With the test whose picture shows it."""
    if found := bias.of_a_rule(rule):
        seeds = " The estimator also fixes its own seed." * rule.seeds
        return replace(found, text=found.text + seeds), "bias"
    return rate.of_slope(rule.line, rule.claims.rate, is_rule=True) if rule.line else None, "rate"
