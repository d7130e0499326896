"""Causes of a failure against a law of single values."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.plan import Draws, as_floats
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.checks.slips import deviation
from rngcheck.checks.slips.claim import Claim
from rngcheck.checks.slips.counted import Counted
from rngcheck.checks.slips.diagnosis import diagnose_counts
from rngcheck.checks.slips.search import ENOUGH_FOR_ANY_VALUE
from rngcheck.deadline import OutOfTime
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.errors import InputError
from rngcheck.generators import clock
from rngcheck.laws.base import Floats
from rngcheck.report import Finding
from rngcheck.statistics.means.relations import NOT_FINITE
from rngcheck.wording import sentence

# The sizes of the further calls. Each shows if the next, larger one can be afforded.
_CALLS = (2**8, 2**11, 2**14, 2**15, 2**15, 2**15)
# Only a sampler that takes microseconds for a draw is stopped by this.
_MOST_SECONDS_DRAWING = 0.4
_MOST_DRAWS = 2**18


def diagnose(
    case: Case, failures: Sequence[Finding], out_of_time: Callable[[], bool]
) -> Diagnosis | None:
    plan = case.plan
    assert isinstance(plan, ScalarPlan)
    claim = Claim.of(plan.law, plan.grid.precision)

    def numbers(draws: Draws) -> Floats:
        return claim.numbers(draws, as_floats(plan.law.coded(draws)))

    values = numbers(case.draws[:_MOST_DRAWS])
    if text := _not_finite(plan, values):
        return Diagnosis(text)
    if case.can_draw and len(values) < ENOUGH_FOR_ANY_VALUE:
        values = np.concatenate([values, *_further(case, numbers)])
    found = diagnose_counts(claim, Counted.of(values), case.settings, out_of_time)
    return found or Diagnosis(
        _of_whole_run(case, plan, claim, failures) or sentence(failures[0].message)
    )


def _further(case: Case, numbers: Callable[[Draws], Floats]) -> list[Floats]:
    """A subject that raises now leaves the draws that it gave before."""
    parts: list[Floats] = []
    ends, pace = clock.now() + _MOST_SECONDS_DRAWING, 0.0
    with suppress(InputError, OutOfTime):
        for size in _CALLS:
            if (began := clock.now()) + size * pace > ends:
                break
            parts.append(numbers(case.further(size)))
            pace = (clock.now() - began) / max(len(parts[-1]), 1)
    return parts


def _not_finite(plan: ScalarPlan, values: Floats) -> str:
    if not plan.law.has_distances:
        return ""
    if count := int(np.isnan(values).sum()):
        return f"{deviation.how_many(count, len(values))} NaN, which is no number. {NOT_FINITE}"
    if not plan.may_overflow and (count := int(np.isinf(values).sum())):
        return f"{deviation.how_many(count, len(values))} infinite. {NOT_FINITE}"
    return ""


def _of_whole_run(case: Case, plan: ScalarPlan, claim: Claim, failures: Sequence[Finding]) -> str:
    """A fault that the first draws are too few to show."""
    if case.cell_counts is None or failures[0].p_value == 0:
        return ""
    grid = plan.grid
    edges = grid.borders
    if claim.table is not None:
        edges = claim.outcomes[0].take(edges.astype(int), mode="clip")
    below, seen = grid.probabilities[1:-1], np.cumsum(case.cell_counts)[:-1]
    # The nearest probability that rounding and the CDF's own error allow.
    room = grid.error_bounds[1:-1]
    below = np.clip(seen / max(case.cell_counts.sum(), 1), below - room, below + room)
    found = deviation.largest_of(claim, edges, case.cell_counts.astype(float), below)
    return found.sentence(claim) if found else ""
