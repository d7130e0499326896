"""Tells whether a subject draws from a generator of its own, which workers would each copy."""

import io
import pickle
import random
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cloudpickle
import numpy as np

from rngcheck.breaks import is_broken, until_break
from rngcheck.engine.executors import shares_memory
from rngcheck.sources.draws.opening import Sampler
from rngcheck.sources.global_generators import GlobalGenerators

#: Among the spawn keys of a run's seed, that of the calls which look for such a state.
PROBE_KEY = 5
NOTE = (
    "the subject has a random state of its own, which every worker would copy, so it ran in one "
    "process; draw from rng alone to use the workers"
)

_ONE_GLOBAL = (
    "the subject draws from a global generator, which threads would share, so it ran on one; "
    "draw from rng alone, or use processes"
)


def workers_for(
    subject: object,
    source: Sampler,
    call: Callable[[], Any],
    executor: Any,
    ignores_rng: bool = False,
) -> tuple[Any, str]:
    """The executor if `source` can be split among its workers, and otherwise the reason.

    A subject that `ignores_rng` is not called to find that out, which would lose its draws.
    """
    if executor is None or is_broken():
        return None, ""
    if source.is_data or not (source.takes_rng or source.globals.used):
        return (
            None,
            f"{source.role} cannot be split, so the workers were not used: it must take rng",
        )
    if ignores_rng:
        return None, NOTE
    with until_break():
        why_not = obstacle(subject, call, executor, source.globals)
        return None if why_not else executor, why_not
    return None, ""


def obstacle(
    subject: object, call: Callable[[], Any], executor: Any, generators: GlobalGenerators
) -> str:
    """Why the workers of `executor` cannot be used, if they cannot."""
    if has_own_state(subject, call):
        return NOTE
    return _ONE_GLOBAL if generators.used and shares_memory(executor) else ""


def has_own_state(subject: object, call: Callable[[], Any]) -> bool:
    """`call()` runs `subject` with a fresh rng of one fixed seed, and is called twice.

    The two results differ, or a generator within the subject's reach has moved.
    """
    before = _generator_states(subject)
    first = _fingerprint(call())
    return _fingerprint(call()) != first or _generator_states(subject) != before


def _fingerprint(result: Any) -> object:
    values = np.asarray(result, dtype=None if isinstance(result, np.ndarray) else object)
    return repr(values.tolist()) if values.dtype.kind == "O" else values.tobytes()


class _GeneratorFinder(cloudpickle.Pickler):  # type: ignore[misc]
    """Walks all that would be sent to a worker."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.found: list[Any] = []

    def persistent_id(self, item: object) -> int | None:
        if isinstance(item, np.random.BitGenerator):
            self.found.append(item.state)
        elif isinstance(item, random.Random) and not isinstance(item, random.SystemRandom):
            self.found.append(item.getstate())
        else:
            return None
        return len(self.found)


def _generator_states(subject: object) -> list[bytes]:
    finder = _GeneratorFinder()
    with suppress(Exception):  # What cannot be sent is refused where it is sent.
        finder.dump(subject)
    shared = [np.random.get_state(legacy=False), random.getstate()]  # noqa: NPY002
    return [pickle.dumps(state) for state in (*shared, *finder.found)]
