"""Calls an estimator so many times, and reads its results."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, NoReturn, cast

import numpy as np

from rngcheck.errors import subject_code
from rngcheck.sources.call import Call
from rngcheck.sources.estimates.results import Reader, Results
from rngcheck.sources.estimates.seeding import names_seeding
from rngcheck.sources.global_generators import GlobalGenerators
from rngcheck.sources.signatures import Form, parameters_of

_FORM = Form("the estimator", "an estimator is f(rng, n), f(seed, n) or f(n)", optional_size="any")


class _NoSize:
    """Stands in for n. It is no number, and cannot be compared, looked up or printed."""

    def _refuse(self, *_: Any) -> NoReturn:
        raise TypeError("n is used")

    __getattribute__ = __eq__ = __hash__ = __bool__ = __repr__ = _refuse


class Caller:
    def __init__(self, estimator: Callable[..., Any], reader: Reader) -> None:
        self.call, self.reader = Call.of(estimator, _FORM), reader
        self.globals = GlobalGenerators()

    @property
    def is_seeded(self) -> bool:
        return self.call.takes_randomness or bool(self.globals.used)

    @property
    def seeds(self) -> bool:
        """True if it is seen to seed or use a generator other than the one that it is given."""
        return bool(self.globals.used) or names_seeding(self.call.function)

    @cached_property
    def ignores_size(self) -> bool:
        """True if a call succeeds although any use of n would raise."""
        rng, no_size = np.random.default_rng(0), cast(int, _NoSize())
        with self.globals.seeded_by(rng), subject_code(_FORM.subject), suppress(Exception):
            self.reader.read([self.call(rng, no_size)], 1)
            return True
        return False

    @cached_property
    def is_constant(self) -> bool:
        """True if it is seen to use neither n nor any generator."""
        rng = np.random.default_rng(0)
        before = rng.bit_generator.state
        if self.call.takes_seed or not self.ignores_size:
            return False
        self(rng, 2, 1)
        return not self.seeds and rng.bit_generator.state == before

    @property
    def notes(self) -> list[str]:
        """On a seed that was replaced, and a size that had to be picked from among the options."""
        roles, parameters = self.call.signature.roles, parameters_of(self.call.function) or ()
        others = [each for each in parameters if roles.get(each.name, "size") == "size"]
        is_picked = len(others) > 1 and all(each.default is not each.empty for each in others)
        size = next((name for name in roles if roles[name] == "size"), "n")
        return [*self.call.notes, *[f"N was given as {size}"] * (is_picked and size.lower() != "n")]

    def __call__(self, rng: np.random.Generator, n: int, times: int) -> Results:
        results: list[Any] = []
        waiting = subject_code(_FORM.subject, n, results.__len__)
        with self.globals.seeded_by(rng), waiting, np.errstate(all="ignore"):
            for _ in range(times):
                result = self.call(rng, n)
                # The estimator may fill the same array again.
                results.append(result.copy() if isinstance(result, np.ndarray) else result)
        return self.reader.read(results, n)

    def uses(self, rng: np.random.Generator, before: Any) -> bool:
        """True if the estimator itself has drawn from `rng` since its state was `before`."""
        return (
            "rng" in self.call.kinds
            and not self.call.takes_seed
            and rng.bit_generator.state != before
        )
