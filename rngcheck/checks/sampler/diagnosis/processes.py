"""Causes of a failure against the law of a process."""

from collections.abc import Callable

from rngcheck.checks.sampler.diagnosis import process_brownian, process_markov, process_poisson
from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.process_plan import PathPlan
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.laws.processes.chains import Paths
from rngcheck.laws.processes.events import PoissonProcess
from rngcheck.laws.processes.motion import Brownian


def diagnose(case: Case, out_of_time: Callable[[], bool]) -> Diagnosis | None:
    if isinstance(case.law, PoissonProcess):
        return process_poisson.diagnose(case, case.law, out_of_time)
    if isinstance(case.law, Brownian):
        return process_brownian.diagnose(case, case.law, out_of_time)
    assert isinstance(case.plan, PathPlan)
    assert isinstance(case.plan.law, Paths)
    return process_markov.diagnose(case, case.plan.law)
