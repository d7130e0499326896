"""Runs the declared cases and tests whether alpha holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import numpy as np

import calibration
from calibration.cases import Family, WholeRun
from rngcheck.engine.executors import ordered_map
from rngcheck.statistics.tails import binomial_tails

LEVELS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
ALPHAS = (0.1, 0.01)
# Some hundred counts are compared, so "within binomial error" has to allow this much surprise.
_SURPRISE = 1e-4
_P_VALUES_PER_TASK = 50_000
_RUNS_PER_TASK = 100


@dataclass(frozen=True)
class Tally:
    """Out of `trials`, how many were alarms at each of `levels`."""

    name: str
    trials: int
    levels: tuple[float, ...]
    alarms: tuple[int, ...]

    @property
    def holds(self) -> bool:
        return within_binomial_error(self.alarms, self.trials, self.levels)


def within_binomial_error(alarms: Any, trials: int, chances: Any) -> bool:
    """True if no count of `alarms` is surprisingly high for its chance."""
    _, upper = binomial_tails(alarms, trials, chances)
    return bool(np.all(upper > _SURPRISE))


def declared(kind: str) -> list[Any]:
    """The FAMILIES or the RUNS of all areas."""
    names = (each.name for each in iter_modules(calibration.__path__) if each.name != "__main__")
    modules = (import_module(f"calibration.{name}") for name in names)
    return [case for module in modules for case in getattr(module, kind, ())]


def tally_family(family: Family, count: int, seed: int, executor: Any = None) -> Tally:
    """Count null p-values at or below each level."""
    tasks = _stretches(count, _P_VALUES_PER_TASK)
    alarms = sum(ordered_map(partial(_simulate, family, seed), tasks, executor))
    return Tally(family.name, count, LEVELS, tuple(np.asarray(alarms).tolist()))


def tally_runs(case: WholeRun, count: int, seed: int, executor: Any = None) -> Tally:
    """Count failures in `count` whole runs at each alpha."""
    tasks = _stretches(count, _RUNS_PER_TASK)
    alarms = sum(ordered_map(partial(_run, case, seed), tasks, executor))
    return Tally(case.name, count, ALPHAS, tuple(np.asarray(alarms).tolist()))


def _stretches(count: int, size: int) -> Iterator[range]:
    return (range(start, min(start + size, count)) for start in range(0, count, size))


def _simulate(family: Family, seed: int, stretch: range) -> Any:
    p_values = np.asarray(
        family.simulate(np.random.default_rng([seed, stretch.start]), len(stretch))
    )
    if p_values.shape != (len(stretch),) or not np.all((p_values >= 0) & (p_values <= 1)):
        raise ValueError(f"{family.name} did not give {len(stretch)} p-values")
    return (p_values[:, None] <= LEVELS).sum(axis=0)


def _run(case: WholeRun, seed: int, stretch: Sequence[int]) -> Any:
    seeds = np.random.default_rng([seed, stretch[0]]).integers(2**32, size=len(stretch)).tolist()
    return np.array([_failures(case, each) for each in seeds]).sum(axis=0)


def _failures(case: WholeRun, seed: int) -> list[bool]:
    """Whether this seed fails at each alpha. What passes at a larger alpha passes at a smaller."""
    failures = [True]
    for alpha in ALPHAS:
        failures.append(failures[-1] and case.run(seed, alpha).verdict == "fail")
    return failures[1:]
