"""Calls any user's function as its signature asks: samplers, estimators, kernels and the rest."""

import random
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, islice, repeat, starmap
from typing import Any, Literal

import numpy as np

from rngcheck.errors import subject_code
from rngcheck.sources.global_generators import GlobalGenerators
from rngcheck.sources.signatures import Form, Role, Signature, signature_of
from rngcheck.wording import name_of

#: The randomness that a function is given: NumPy's Generator or its older RandomState, an integer,
#: a JAX key, PyTorch's generator or Python's.
Kind = Literal["rng", "state", "seed", "key", "torch", "python"]
# Only a type hint tells these apart: both have a randint, and one of them leaves out its upper end.
_HINTED: dict[str, Kind] = {"Random": "python", "RandomState": "state"}

# What every language's seeding takes, a C int included.
_SEEDS = 2**31
# Modulo this prime, a fifth power takes every value once, as 5 does not divide 2^31 − 2.
_PRIME, _POWER = 2**31 - 1, 5
_SEED_KEY = 0x5EED
_TRIAL_SIZE = 8
_IN_WORDS = {
    "rng": "a NumPy Generator",
    "seed": "an integer seed",
    "key": "a JAX key",
    "input": "an array",
}


@dataclass
class Call:
    """`function`, bound. The first call that works settles which of the `kinds` it takes."""

    function: Callable[..., Any]
    signature: Signature
    kinds: Sequence[Kind] = ()
    has_worked: bool = False

    @classmethod
    def of(cls, function: Callable[..., Any], form: Form) -> "Call":
        return cls.with_signature(
            function, signature_of(function, form, partial(_takes_a_size, function, form))
        )

    @classmethod
    def with_signature(cls, function: Callable[..., Any], signature: Signature) -> "Call":
        hinted = _HINTED.get(signature.hint)
        kinds = _kinds(signature.roles)
        if hinted and hinted not in kinds:
            kinds = (hinted, *kinds)
        return cls(function, signature, kinds)

    @property
    def takes_randomness(self) -> bool:
        return bool(self.kinds)

    @property
    def takes_seed(self) -> bool:
        return "seed" in self.kinds[:1] or _has_seed_and_generator(self.signature.roles)

    @property
    def notes(self) -> list[str]:
        return [
            f"{default} was replaced at each call; to test it as it is, wrap the call in a lambda"
            for default in self.signature.replaced
        ]

    @property
    def caveats(self) -> tuple[tuple[str, str], ...]:
        """The notes as warnings, where the subject's own seeding is what is under test."""
        return tuple(("seed", note) for note in self.notes)

    @property
    def takes_size(self) -> bool:
        return bool({"size", "shape"} & {*self.signature.roles.values()})

    def __call__(
        self, rng: np.random.Generator, n: int = 0, *inputs: Any, position: int | None = None
    ) -> Any:
        """One call. Those at different `position`s of one run never get the same integer seed."""
        return self._once(rng, n, inputs, _seeds(rng, position))

    def one_by_one(
        self,
        rng: np.random.Generator,
        n: int | None,
        position: int | None = None,
        may_run_out: bool = False,
    ) -> Iterator[Any]:
        """n calls without a size, or endless ones, each made only when it is asked for.

        StopIteration is an error like any other, unless the function `may_run_out`.
        """
        seeds = _seeds(rng, position)

        def calls() -> Iterator[Any]:
            yield self._once(rng, 0, (), seeds)
            while self.takes_seed or set(self.kinds) - {"rng", "python"}:
                yield self._once(rng, 0, (), seeds)
            bound = self._bound((*self.kinds, "rng")[0], rng, 0, (), seeds)
            while not may_run_out:
                yield bound()
            yield from starmap(bound, repeat(()))

        return islice(calls(), n)

    def as_called(self, n: int) -> str:
        """For an error message: what the arguments were, if any was a guess."""
        if not self.signature.guessed:
            return ""
        words = {**_IN_WORDS, "size": str(n), "shape": str((n,))}
        given = (f"{name}: {words[role]}" for name, role in self.signature.roles.items())
        return f"{name_of(self.function)} was called with {', '.join(given)}"

    def _once(
        self, rng: np.random.Generator, n: int, inputs: Sequence[Any], seeds: Iterator[int]
    ) -> Any:
        kinds: Sequence[Kind] = self.kinds or ("rng",)
        if self.has_worked:
            return self._bound(kinds[0], rng, n, inputs, seeds)()
        errors: list[Exception] = []
        for kind in kinds:
            try:
                result = self._bound(kind, rng, n, inputs, seeds)()
            except Exception as error:
                errors.append(error)
                if not isinstance(error, TypeError | AttributeError):
                    break
            else:
                self.kinds, self.has_worked = self.kinds and (kind,), True
                return result
        if called := self.as_called(n):
            errors[0].add_note(called)
        raise errors[0]

    def _bound(
        self,
        kind: Kind,
        rng: np.random.Generator,
        n: int,
        inputs: Sequence[Any],
        seeds: Iterator[int],
    ) -> Callable[[], Any]:
        arrays = iter(inputs)

        def argument(role: Role) -> Any:
            if role in ("size", "shape", "input"):
                return next(arrays) if role == "input" else n if role == "size" else (n,)
            if kind == "seed" or (role == "seed" and _has_seed_and_generator(self.signature.roles)):
                return next(seeds)
            if kind == "state":
                return np.random.RandomState(rng.bit_generator)
            if kind == "python":
                return _python_random(rng)
            if kind == "torch":
                return sys.modules["torch"].default_generator
            return _jax_key(rng) if kind == "key" else rng

        given = [(name, argument(role)) for name, role in self.signature.roles.items()]
        by_place = self.signature.by_place
        leading = (value for _, value in given[:by_place])
        return partial(self.function, *leading, **dict(given[by_place:]))


def _has_seed_and_generator(roles: dict[str, Role]) -> bool:
    return "seed" in roles.values() and bool({"rng", "key"} & {*roles.values()})


def _kinds(roles: dict[str, Role]) -> tuple[Kind, ...]:
    """The kind that the name asks for, and then those that libraries also call so."""
    named: list[Kind] = [each for each in ("key", "rng", "seed") if each in roles.values()]
    others: dict[Kind, bool] = {
        "rng": True,
        "seed": "random_state" in roles,  # In scikit-learn it takes an integer, but no Generator.
        "state": "random_state" in roles,
        "key": "jax" in sys.modules,
        "torch": "torch" in sys.modules,
    }
    possible = [kind for kind, is_possible in others.items() if is_possible]
    return tuple(dict.fromkeys([named[0], *possible])) if named else ()


def _seeds(rng: np.random.Generator, position: int | None) -> Iterator[int]:
    """Among a million seeds drawn at random some are equal, which would fail a sound subject.

    So the calls from a `position` on get a permutation of their numbers, the same for all blocks
    of one role in a run.
    """
    block = rng.bit_generator.seed_seq
    if position is None or not isinstance(block, np.random.SeedSequence):
        while True:
            yield int(rng.integers(_SEEDS))
    role = np.random.SeedSequence(block.entropy, spawn_key=(_SEED_KEY, *block.spawn_key[:1]))
    factor, offset, last = (each % (_PRIME - 1) + 1 for each in role.generate_state(3).tolist())
    for number in count(position):
        yield (pow(factor * number + offset, _POWER, _PRIME) + last) % _PRIME


def _python_random(rng: np.random.Generator) -> random.Random:
    """Its uniforms are those of `rng`, so that edge uniforms reach it too."""
    made = random.Random(rng.bytes(32))
    made.random = rng.random  # type: ignore[method-assign]
    return made


def _jax_key(rng: np.random.Generator) -> Any:
    """A key with 62 bits from `rng`. Without 64-bit mode, JAX takes only 32 at a time."""
    import jax

    high, low = rng.integers(2**31, size=2).tolist()
    return jax.random.fold_in(jax.random.key(high), low)


def _takes_a_size(function: Callable[..., Any], form: Form) -> bool:
    """For one parameter with an unknown name: an integer has none of a generator's methods."""
    with GlobalGenerators().seeded_by(np.random.default_rng(0)), subject_code(form.subject):
        try:
            return bool(tuple(np.shape(function(_TRIAL_SIZE)))[:1] == (_TRIAL_SIZE,))
        except (AttributeError, TypeError):
            return False
