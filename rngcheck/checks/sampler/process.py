"""check_sampler for the law of a process: finds the form of the paths, and runs its plan."""

from contextlib import closing
from dataclasses import replace
from typing import Any

from rngcheck.checks.sampler import process_sources as sources
from rngcheck.checks.sampler.plan import Draws, Plan
from rngcheck.checks.sampler.process_episodes import UnevenPaths
from rngcheck.checks.sampler.process_events import EventPlan
from rngcheck.checks.sampler.process_plan import PathPlan
from rngcheck.checks.sampler.run import Options, check_draws
from rngcheck.engine.run import Account
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.base import Law
from rngcheck.laws.processes import PathLaw, ProcessLaw
from rngcheck.laws.processes.chains import LongPath, Process
from rngcheck.laws.processes.events import PoissonProcess
from rngcheck.sources.files import HoldsTallies


def check_process(subject: Any, law: ProcessLaw, settings: Settings, options: Options) -> Account:
    refused = {
        "independent=False": not options.independent,
        "weighted=True": options.weighted,
        "excludes": options.excludes,
        "edge_uniforms": options.edge_uniforms,
    }
    for name in filter(refused.get, refused):
        raise InputError(f"{name} does not apply to the law of a process, such as {law.name}")
    try:
        return _checked(subject, law, settings, options)
    except HoldsTallies:
        raise InputError("these are tallies, but a process is judged by its paths") from None


def _checked(subject: Any, law: Law, settings: Settings, options: Options) -> Account:
    claim = law
    if isinstance(law, PoissonProcess):
        source = sources.open_events(subject, options)
    elif isinstance(law, Process):
        source, law = sources.open_chain(subject, law, settings, options)
    else:
        assert isinstance(law, PathLaw)
        source = sources.open_rows(subject, law.dimension, options)
    with closing(source):
        try:
            account = check_draws(source, law, settings, options, _plan_for)
        except UnevenPaths as found:
            if found.position:  # Only before the first look has no alpha been spent.
                raise
            assert isinstance(claim, Process)
            source, law = sources.as_episodes(source, found.paths, claim, settings)
            account = check_draws(source, law, settings, options, _plan_for)
    unit = "steps" if isinstance(law, LongPath) else "paths"
    criterion = account.criterion and replace(account.criterion, unit=unit)
    extent = account.extent and replace(account.extent, unit=unit)
    return replace(account, extent=extent, criterion=criterion)


def _plan_for(
    law: Any, first: Draws, tolerance: float | None, settings: Settings, rounding: Any
) -> Plan:
    return (EventPlan if isinstance(law, PoissonProcess) else PathPlan)(law, first, rounding)
