"""How a Markov kernel has changed its chains, whose starts were exact draws of the law."""

from collections.abc import Sequence

import numpy as np

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.differences import Column, largest_difference
from rngcheck.checks.sampler.diagnosis.gathering import not_finite
from rngcheck.checks.sampler.diagnosis.phrases import coordinate_names, from_finding
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.laws.vectors.base import real_rows
from rngcheck.report import Finding
from rngcheck.statistics.chains.steps import likelihood_field

_MOST_CHAINS, _MOST_DESCRIBED = 2**16, 32
_ACCEPTANCE = (
    "Is the acceptance ratio wrong? A proposal q that is not symmetric needs the Hastings term, "
    "q(old | new) / q(new | old)."
)
_QUESTIONS = {
    "wide": "Are too many proposals accepted, or is the noise too large?",
    "narrow": "Are too few downhill moves accepted, or is the noise too small?",
    "correlation": "Is a coordinate updated from old values of the others?",
}
_DATA = "Does the kernel use other data, or another likelihood, than the simulator?"
_ORDER = "Are the coordinates updated in a fixed order? That keeps the law, but is not reversible."


def diagnose(case: Case, failures: Sequence[Finding]) -> Diagnosis:
    chains = case.draws[:_MOST_CHAINS]
    has_data = "data" in (chains.dtype.names or ())
    starts, ends = (chains[name].reshape(len(chains), -1) for name in ("start", "end"))
    if ends.dtype.kind in "fc":
        starts, ends = real_rows(starts), real_rows(ends)
        if bad := not_finite(ends):
            return bad
    names = coordinate_names(ends.shape[1])[:_MOST_DESCRIBED]
    if len(names) == 1:
        names = ["the parameter" if has_data else "the value"]
    columns = list(map(Column, names, ends.T, starts.T))
    lead, question = f"The kernel leads away from the {'posterior' if has_data else 'law'}.", _DATA
    found = largest_difference(columns, "where the law gives", len(columns))
    if found and not has_data:
        question = _QUESTIONS.get(found.kind, _ACCEPTANCE)
    elif found and found.kind in ("wide", "narrow"):
        question = "Is the prior, or the variance of the update, wrong?"
    elif not found and likelihood_field("end") in (chains.dtype.names or ()):
        sides = (chains[likelihood_field(name)].ravel() for name in ("end", "start"))
        column = Column("the log-likelihood", *(each[np.isfinite(each)] for each in sides))
        found = largest_difference([column], "where the law gives")
    if found:
        text = f"{lead} After its steps, {_lowered(found.text)} {question}"
        return Diagnosis(text, figure=found.figure("the law"))
    if all(each.test == "reversibility" for each in failures):
        return Diagnosis(from_finding(failures[0], _ORDER))
    return Diagnosis(f"{lead} {from_finding(failures[0], _DATA if has_data else _ACCEPTANCE)}")


def _lowered(text: str) -> str:
    return text[0].lower() + text[1:]
