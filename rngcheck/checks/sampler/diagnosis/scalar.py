"""Causes of a failure against a law of single values."""

from collections.abc import Callable, Sequence

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.report import Finding


def diagnose(
    case: Case, failures: Sequence[Finding], out_of_time: Callable[[], bool]
) -> Diagnosis | None:
    return None
