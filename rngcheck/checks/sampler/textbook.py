"""The textbook's four tests, on the first draws of a sampler."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from rngcheck.checks.sampler.kernel_plan import KernelPlan
from rngcheck.checks.sampler.plan import Draws, Plan
from rngcheck.checks.sampler.reference_plan import ReferencePlan
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.checks.sampler.vector_plan import VectorPlan
from rngcheck.engine.settings import Settings
from rngcheck.laws.base import Law, ScalarLaw
from rngcheck.laws.reference import Reference
from rngcheck.sources.draws.opening import open_sampler
from rngcheck.statistics.textbook.base import Claimed
from rngcheck.statistics.textbook.summary import MOST_VALUES, textbook, textbook_of_two

# Of a CDF that is a numerical integral, each value costs milliseconds.
_MOST_FOR_A_SLOW_LAW = 2**10
_MOST_FROM_A_REFERENCE_SAMPLER = 2**12


def sampler_textbook(
    law: Law, plan: Plan, head: Draws, settings: Settings
) -> dict[str, Any] | None:
    """Of a vector, the first part stands for all. A coarsely rounded one gets no figures."""
    with np.errstate(all="ignore"):
        values = plan.numbers(head, settings.rng(4))[0]
        plan = plan.ends if isinstance(plan, KernelPlan) else plan
        if isinstance(plan, ScalarPlan):
            most = _MOST_FOR_A_SLOW_LAW if plan.law.is_slow else MOST_VALUES
            return textbook(values[:most], _claimed(plan.law))
        if isinstance(plan, VectorPlan) and plan.marginal is not None:
            figures = textbook(values[:, 0], _claimed(plan.marginal))
            return figures and {**figures, "of": f"{plan.law.part(0)}, as a uniform"}
        if isinstance(plan, ReferencePlan) and isinstance(law, Reference):
            return _against_reference(law, plan, values, settings)
    return None


def _claimed(law: ScalarLaw) -> Claimed:
    spell = law.place if law.is_discrete else lambda x: ScalarLaw.place(law, x)
    return Claimed(law.below, law.is_discrete, spell)


def _against_reference(
    law: Reference, plan: ReferencePlan, values: Draws, settings: Settings
) -> dict[str, Any] | None:
    if isinstance(law.source, Iterator) or hasattr(law.source, "read"):
        return None  # It has been used up.
    with closing(open_sampler(law.source, plan.size if plan.size > 1 else None)) as source:
        count = MOST_VALUES // plan.size if source.is_data else _MOST_FROM_A_REFERENCE_SAMPLER
        drawn = source.draw(settings.rng(4), max(min(count, MOST_VALUES // plan.size), 2))
    names = plan.labels.names if plan.labels else None

    def spell(x: float) -> str:
        return repr(names[int(x)]) if names and x < len(names) else f"{x:.6g}"

    figures = textbook_of_two(values, plan.numbers(drawn, settings.rng(4))[0], spell)
    return figures and {**figures, "of": "coordinate 1" if plan.size > 1 else ""}
