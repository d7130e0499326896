"""Calls an estimator as its signature asks: f(rng, n), f(seed, n), f(n), or by keyword."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from inspect import Parameter
from itertools import takewhile
from typing import Any, Literal

import numpy as np

from rngcheck.errors import InputError, user_code
from rngcheck.sources.estimates.results import Reader, Results

Estimator = Callable[..., Any]

_GENERATOR_NAMES = ("rng", "prng", "random_state", "generator")
_SEED_NAMES = ("seed", "random_seed", "rng_seed")
# What every language's seeding takes, a C int included.
_SEEDS = 2**31
_STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
# How people name a sample size, the likeliest first.
_SIZE_NAMES = (
    "n",
    r"(n|num|number_of)?_?(sample|path|sim|simulation|trial|point|draw|eval|evaluation)s?(_size)?",
    r"size|m|(n|num)_\w+",
)
# Names from this rank on also count other things, as n_steps does.
_VAGUE = 2

Role = Literal["size", "source"]


@dataclass(frozen=True)
class Caller:
    """The size and the `source` of randomness are given `in_order`, or `by_name`."""

    estimator: Estimator
    reader: Reader
    in_order: tuple[Role, ...] = ("source", "size")
    by_name: tuple[tuple[str, Role], ...] = ()
    source: Literal["rng", "seed"] | None = "rng"
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, estimator: Estimator, reader: Reader) -> "Caller":
        try:
            parameters = list(inspect.signature(estimator).parameters.values())
        except (TypeError, ValueError):
            return cls(estimator, reader)
        named = [each for each in parameters if each.kind not in _STARRED]
        random = next((p for p in named if p.name in _GENERATOR_NAMES + _SEED_NAMES), None)
        others = [each for each in named if each is not random]
        takes_more = any(each.kind is each.VAR_POSITIONAL for each in parameters)
        if takes_more and not others and random is not None and random.kind is random.KEYWORD_ONLY:
            return cls(estimator, reader, ("size",), ((random.name, "source"),), _source(random))
        if takes_more and (random is None or not others):
            return cls(estimator, reader, source=_source(random))
        if not others:
            raise InputError(
                "the estimator must take the sample size, as f(rng, n), f(seed, n) or f(n)"
            )
        required = [each for each in others if each.default is each.empty]
        if random is None and len(required) > 1:
            is_size_first = _likeness(required[0]) < _likeness(required[1])
            size, random = required[:2] if is_size_first else required[1::-1]
        elif random is None and len(others) > 1 and _is_generator_and_size(*others[:2]):
            random, size = others[:2]
        else:
            size = min(required or others, key=_likeness)
        roles: dict[str, Role] = {size.name: "size"}
        if random is not None:
            roles[random.name] = "source"
        leading = takewhile(lambda p: p.name in roles and p.kind is not p.KEYWORD_ONLY, parameters)
        in_order = tuple(roles.pop(each.name) for each in leading)
        is_guessed = not required and len(others) > 1 and size.name.lower() != "n"
        notes = (f"N was given as {size.name}",) if is_guessed else ()
        source = None if random is None else _source(random)
        return cls(estimator, reader, in_order, tuple(roles.items()), source, notes)

    def __call__(self, rng: np.random.Generator, n: int, times: int) -> Results:
        with user_code("the estimator"), np.errstate(all="ignore"):
            results = [self._once(rng, n) for _ in range(times)]
        return self.reader.read(results, n)

    def uses(self, rng: np.random.Generator, before: Any) -> bool:
        """True if the estimator itself has drawn from `rng` since its state was `before`."""
        return self.source == "rng" and rng.bit_generator.state != before

    def _once(self, rng: np.random.Generator, n: int) -> Any:
        given = {"size": n, "source": int(rng.integers(_SEEDS)) if self.source == "seed" else rng}
        result = self.estimator(
            *[given[role] for role in self.in_order],
            **{name: given[role] for name, role in self.by_name},
        )
        # The estimator may fill the same array again.
        return result.copy() if isinstance(result, np.ndarray) else result


def _source(random: Parameter | None) -> Literal["rng", "seed"]:
    return "seed" if random is not None and random.name in _SEED_NAMES else "rng"


def _likeness(parameter: Parameter) -> tuple[int, bool]:
    """Least for the likeliest sample size: by its name, and then by a whole default."""
    name = parameter.name.lower()
    ranks = (at for at, pattern in enumerate(_SIZE_NAMES) if re.fullmatch(pattern, name))
    return next(ranks, len(_SIZE_NAMES)), isinstance(parameter.default, float)


def _is_generator_and_size(first: Parameter, second: Parameter) -> bool:
    """As in f(g, n=100), but not f(dim=2, n=100) or f(samples, steps=100)."""
    is_open = first.default is first.empty or first.default is None
    return is_open and _likeness(first)[0] == len(_SIZE_NAMES) and _likeness(second)[0] < _VAGUE
