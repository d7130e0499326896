"""Asks first about the order of the draws, and then about their law."""

from collections.abc import Callable, Sequence

import numpy as np

from rngcheck.checks.sampler.diagnosis import order, reference, scalar, vectors
from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.laws.reference import Reference
from rngcheck.report import Finding


def diagnose(
    case: Case, failures: Sequence[Finding], out_of_time: Callable[[], bool]
) -> Diagnosis | None:
    """Order comes first: no law can be fitted to draws that repeat or follow each other."""
    case.is_late = out_of_time
    if isinstance(case.plan, ScalarPlan):
        of_law = scalar.diagnose
    else:
        of_law = reference.diagnose if isinstance(case.law, Reference) else vectors.diagnose
    with np.errstate(all="ignore"):
        return order.diagnose(case, failures, out_of_time) or of_law(case, failures, out_of_time)
