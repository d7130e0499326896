"""The textbook's four tests, on the first draws of a sampler."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from rngcheck.checks.sampler.kernel_plan import KernelPlan
from rngcheck.checks.sampler.plan import Draws, Plan
from rngcheck.checks.sampler.reference_plan import ReferencePlan
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.checks.sampler.scalar_remarks import hidden_mass
from rngcheck.checks.sampler.vector_plan import VectorPlan
from rngcheck.engine.settings import Settings
from rngcheck.laws.base import Floats, Law, ScalarLaw
from rngcheck.laws.reference import Reference
from rngcheck.sources.containers import can_reopen, is_file
from rngcheck.sources.draws.opening import open_sampler
from rngcheck.statistics.textbook.base import Claimed
from rngcheck.statistics.textbook.summary import MOST_VALUES, textbook, textbook_of_two

# Of a CDF that is a numerical integral, each value costs milliseconds.
_MOST_FOR_A_SLOW_LAW = 2**10
_MOST_FROM_A_REFERENCE_SAMPLER = 2**12
# The standard deviation of Kolmogorov's √n·D; a gap of this size moves its p-value.
_FELT_GAP = 0.26


def sampler_textbook(
    law: Law, plan: Plan, head: Draws, settings: Settings
) -> dict[str, Any] | None:
    """Of a vector, the first part stands for all. A coarsely rounded one gets no figures."""
    with np.errstate(all="ignore"):
        values = plan.numbers(head, settings.rng(4))[0]
        plan = plan.ends if isinstance(plan, KernelPlan) else plan
        if isinstance(plan, ScalarPlan):
            most = _MOST_FOR_A_SLOW_LAW if plan.law.is_slow else MOST_VALUES
            if step := _declared_step(plan):
                places = np.rint((values[:most] - plan.grid.precision.phase) / step)
                return textbook(places, _claimed_in_steps(plan, step))
            return textbook(values[:most], _claimed(plan.law))
        if isinstance(plan, VectorPlan) and plan.marginal is not None:
            figures = textbook(values[:, 0], _claimed(plan.marginal))
            return figures and {**figures, "of": f"{plan.law.part(0).rstrip(',')}, as a uniform"}
        if isinstance(plan, ReferencePlan) and isinstance(law, Reference):
            return _against_reference(law, plan, values, settings)
    return None


def textbook_notes(plan: Plan, figures: dict[str, Any] | None) -> Iterator[str]:
    """Explains small p-values that come from a rounding which the verdict allows for."""
    if figures and isinstance(plan, ScalarPlan) and not _declared_step(plan):
        gap = hidden_mass(plan.grid) / 2
        if not plan.law.is_discrete and gap * figures["count"] ** 0.5 > _FELT_GAP:
            yield "the textbook tests make no allowance for rounding, which lowers their p-values"


def _declared_step(plan: ScalarPlan) -> float:
    """The even step that the user says a continuous law was rounded to, or 0."""
    precision = plan.grid.precision
    if not precision.is_declared or plan.law.is_discrete:
        return 0.0
    return precision.lattice if precision.decimals is None else 10.0**-precision.decimals


def _claimed_in_steps(plan: ScalarPlan, step: float) -> Claimed:
    """The rounded law, as one of the number of steps."""
    law, precision = plan.law, plan.grid.precision

    def below(places: Floats) -> Floats:
        low, high = precision.origins((places + 0.5) * step + precision.phase)
        return law.below(low / 2 + high / 2)

    return Claimed(below, True, lambda place: f"{place * step + precision.phase:.12g}")


def _claimed(law: ScalarLaw) -> Claimed:
    spell = law.place if law.is_discrete else lambda x: ScalarLaw.place(law, x)
    return Claimed(law.below, law.is_discrete, spell)


def _against_reference(
    law: Reference, plan: ReferencePlan, values: Draws, settings: Settings
) -> dict[str, Any] | None:
    if isinstance(law.source, Iterator) or (is_file(law.source) and not can_reopen(law.source)):
        return None  # It has been used up.
    with closing(
        open_sampler(law.source, plan.size if plan.size > 1 else None, role="the reference")
    ) as source:
        count = MOST_VALUES // plan.size if source.is_data else _MOST_FROM_A_REFERENCE_SAMPLER
        drawn = source.draw(settings.rng(4), max(min(count, MOST_VALUES // plan.size), 2))
    theirs = plan.numbers(plan.supply.in_order(drawn), settings.rng(4))[0]
    figures = textbook_of_two(values, theirs, plan.spell)
    return figures and {**figures, "of": "coordinate 1" if plan.size > 1 else ""}
