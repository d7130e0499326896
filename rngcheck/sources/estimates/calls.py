"""Calls an estimator as its signature asks: f(rng, n), f(seed, n), f(n), or by keyword."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rngcheck.errors import InputError, user_code
from rngcheck.sources.estimates.results import Reader, Results

Estimator = Callable[..., Any]

_GENERATOR_NAMES = ("rng", "random_state", "generator")
_SEED_NAMES = ("seed", "random_seed", "rng_seed")
# What every language's seeding takes, a C int included.
_SEEDS = 2**31


@dataclass(frozen=True)
class Caller:
    """The randomness has its `place` before n, after it, as the keyword `name`, or nowhere."""

    estimator: Estimator
    reader: Reader
    place: Literal["first", "second", "keyword", "none"] = "first"
    name: str = "rng"

    @classmethod
    def of(cls, estimator: Estimator, reader: Reader) -> "Caller":
        try:
            parameters = list(inspect.signature(estimator).parameters.values())
        except (TypeError, ValueError):
            return cls(estimator, reader)
        positional = [each for each in parameters if each.kind <= each.VAR_POSITIONAL]
        required = [each for each in positional if each.default is each.empty]
        random = next((p for p in parameters if p.name in _GENERATOR_NAMES + _SEED_NAMES), None)
        if not positional or positional == [random]:
            raise InputError(
                "the estimator must take the sample size, as f(rng, n), f(seed, n) or f(n)"
            )
        if random is None:
            takes_two = len(required) > 1 or positional[-1].kind is positional[-1].VAR_POSITIONAL
            is_size_second = len(positional) > 1 and positional[1].name.lower() == "n"
            return cls(estimator, reader, "first" if takes_two or is_size_second else "none")
        if random is positional[0]:
            return cls(estimator, reader, "first", random.name)
        if random in required:
            return cls(estimator, reader, "second", random.name)
        return (
            cls(estimator, reader, "keyword", random.name)
            if len(required) < 2
            else cls(estimator, reader)
        )

    def __call__(self, rng: np.random.Generator, n: int, times: int) -> Results:
        with user_code("the estimator"), np.errstate(all="ignore"):
            results = [self._once(rng, n) for _ in range(times)]
        return self.reader.read(results, n)

    def uses(self, rng: np.random.Generator, before: Any) -> bool:
        """True if the estimator itself has drawn from `rng` since its state was `before`."""
        return self.name not in _SEED_NAMES and rng.bit_generator.state != before

    def _once(self, rng: np.random.Generator, n: int) -> Any:
        source = int(rng.integers(_SEEDS)) if self.name in _SEED_NAMES else rng
        if self.place == "first":
            result = self.estimator(source, n)
        elif self.place == "second":
            result = self.estimator(n, source)
        else:
            result = self.estimator(n, **({self.name: source} if self.place == "keyword" else {}))
        # The estimator may fill the same array again.
        return result.copy() if isinstance(result, np.ndarray) else result
