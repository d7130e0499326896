"""Opens either side of a comparison from a seed, so that it gives one unbroken sequence."""

import random
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from rngcheck.checks.sequence.built_ins import Named, named
from rngcheck.checks.sequence.side import Side
from rngcheck.errors import subject_code
from rngcheck.sources.call import Call
from rngcheck.sources.containers import is_file, refuse_file_options
from rngcheck.sources.global_generators import GlobalGenerators
from rngcheck.sources.signatures import Form, parameters_of
from rngcheck.sources.words.opening import outputs_of
from rngcheck.wording import name_of

_SEED_NAMES = ("seed", "random_seed", "rng_seed", "x0", "x_0")
_USAGE = "a sequence is f(), f(n), f(seed), f(seed, n) or f(rng, n); bind other parameters first"


class _PlainlySeeded(GlobalGenerators):
    """As by `random.seed(seed)`, which a user can repeat. Without a seed, as they stand."""

    def __init__(self, seed: int | None) -> None:
        super().__init__()
        self.seed = seed

    def start(self, name: str, seed: np.random.SeedSequence, rng: np.random.Generator) -> None:
        if self.seed is None:
            return
        if name == "random":
            random.seed(self.seed)
        elif name == "numpy":
            np.random.seed(self.seed % 2**32)  # noqa: NPY002
        else:
            sys.modules["torch"].manual_seed(self.seed % 2**64)


class Subject:
    """The source or the reference, as the user gave it. `role` names it in messages."""

    def __init__(self, given: Any, role: str, stack: ExitStack) -> None:
        self.role, self._stack = role, stack
        self.given = _resolved(given)
        self.name = name_of(given)
        self.is_code = callable(self.given) and not is_file(self.given)
        #: True for whatever opens alike for every seed and size.
        self.is_data = is_file(self.given) or not (
            self.is_code or isinstance(self.given, Named | Iterator)
        )
        self.file_options: tuple[str | None, str | int | None] = (None, None)
        self._parameter = _seed_parameter(self.given) if self.is_code else None
        self._sides: dict[int | None, list[Side]] = {}
        self._is_reopened = self.takes_seed

    @property
    def stated_seed(self) -> int | None:
        return self.given.seed if isinstance(self.given, Named) else None

    @property
    def takes_seed(self) -> bool:
        if isinstance(self.given, Named):
            return self.given.seed is None
        return self._parameter is not None or _is_generator_class(self.given)

    @property
    def default_seed(self) -> int | None:
        default = self._parameter and self._parameter.default
        return int(default) if isinstance(default, Integral) else None

    def sides(self, seed: int | None, size: int) -> list[Side]:
        """One for each meaning of `seed`. None stands for the subject's own, if it has one.

        A function of a size is called once, for `size` outputs: it may start afresh at each call.
        """
        if self._sides and not self._is_reopened:
            return next(iter(self._sides.values()))
        if seed is None and self.takes_seed and (seed := self.default_seed) is None:
            return []
        if seed not in self._sides:
            self._sides[seed] = list(self._opened(seed, size))
            for side in self._sides[seed]:
                self._stack.callback(side.outputs.close)
        return self._sides[seed]

    def _opened(self, seed: int | None, size: int) -> Iterator[Side]:
        if isinstance(self.given, Named):
            seed = (seed or 0) if self.given.seed is None else self.given.seed
            for how, generator in self.given.seeded(seed):
                yield Side(outputs_of(generator), seed, f"the seed {seed}, {how}")
        elif self.is_data:
            yield Side(outputs_of(self.given, *self.file_options))
        else:
            yield self._of_code(seed, size)

    def _of_code(self, seed: int | None, size: int) -> Side:
        generators, rng = _PlainlySeeded(seed), np.random.default_rng(seed or 0)
        with generators.seeded_by(rng):
            made, asked = self._called(seed, rng, size) if self.is_code else (self.given, None)
            outputs = outputs_of(made)

        def pull(n: int) -> Any:
            with generators.seeded_by(rng):
                return outputs.pull(n)

        how = f"the seed {seed}" if self.takes_seed else ""
        if generators.used and not self.takes_seed:
            self._is_reopened = self.is_code
            how = "" if seed is None else f"the seed {seed}, through the global generator"
        # A list that a function returns is no stored data: if it is short, the function broke off.
        own = replace(outputs, pull=pull, is_stored=False)
        return Side(own, seed if how else None, how, asked)

    def _called(
        self, seed: int | None, rng: np.random.Generator, size: int
    ) -> tuple[Any, int | None]:
        """Whatever holds the function's outputs, and how many it was asked for."""
        if _is_generator_class(self.given):
            with subject_code(self.role):
                return self.given(seed), None
        bound = self._with_seed(seed)
        call = Call.of(bound, Form(self.role, _USAGE, optional_randomness="unset"))
        if call.takes_size:
            with subject_code(self.role, size):
                made = call(rng, size)
            return made, None if isinstance(made, bytes) else size
        calls = call.one_by_one(rng, None, position=0, may_run_out=True)
        with subject_code(self.role):
            first = next(calls)
        is_batch = hasattr(first, "__len__")
        if isinstance(first, Integral) and self._parameter is not None:
            return self._states(first), None
        is_generator = isinstance(first, Iterable) or callable(first) or hasattr(first, "random")
        is_generator = is_generator or isinstance(first, np.random.BitGenerator)
        # What comes from a seed is the whole sequence. Anything else may be one batch of many.
        if is_generator and (not is_batch or _has_seed(self.given)):
            return first, None
        return chain([first], calls), None

    def _with_seed(self, seed: Any) -> Any:
        if self._parameter is None:
            return self.given
        if self._parameter.kind is self._parameter.POSITIONAL_ONLY:
            return partial(self.given, seed)
        return partial(self.given, **{self._parameter.name: seed})

    def _states(self, state: Any) -> Iterator[Any]:
        """A function from a seed to one integer is a step from one state to the next."""
        while True:
            yield state
            state = self._with_seed(state)()


def _resolved(given: Any) -> Any:
    if isinstance(given, str):
        return named(given) or given
    is_ours = isinstance(given, type) and given.__module__.startswith("rngcheck.generators")
    return (is_ours and named(str(getattr(given, "name", "")))) or given


def _is_generator_class(given: Any) -> bool:
    return isinstance(given, type) and issubclass(given, np.random.BitGenerator | random.Random)


def _has_seed(function: Any) -> bool:
    return any(each.name in _SEED_NAMES for each in parameters_of(function) or ())


def _seed_parameter(function: Any) -> Any:
    """None if there is none, or if a `partial` has bound it."""
    bound = getattr(function, "keywords", {})
    found = (each for each in parameters_of(function) or () if each.name in _SEED_NAMES)
    parameter = next(found, None)
    return None if parameter is None or parameter.name in bound else parameter


def share_file_options(
    source: Subject, reference: Subject, format: str | None, column: str | int | None
) -> None:
    """They are the source's. A reference has them if it is the only file, or one of that kind."""
    files = [each for each in (source, reference) if is_file(each.given)]
    suffixes = {Path(name_of(each.given)).suffix for each in files}
    for subject in files if len(suffixes) == 1 else files[:1]:
        subject.file_options = (format, column)
    if not files:
        refuse_file_options(source.given, format, column)
