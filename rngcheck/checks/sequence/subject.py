"""Opens either side of a comparison from a seed, so that it gives one unbroken sequence."""

import random
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain
from numbers import Integral, Number
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from rngcheck.checks.sequence.built_ins import Named, named
from rngcheck.checks.sequence.side import Side
from rngcheck.errors import InputError, subject_code
from rngcheck.sources.call import Call
from rngcheck.sources.command import Command
from rngcheck.sources.containers import is_file, refuse_file_options
from rngcheck.sources.global_generators import GlobalGenerators
from rngcheck.sources.signatures import Form, required_names, start_parameter
from rngcheck.sources.words.opening import outputs_of
from rngcheck.wording import name_of

# The methods that give a generator object's next output, the likeliest first.
_NEXT_NAMES = (r"next|(get_?)?next_?(u?int|u)?\d*", r"rand(om)?|\w*next\w*|draw|generate|step")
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
        self._parameter: Any = start_parameter(self.given) if self.is_code else None
        self._sides: dict[int | None, list[Side]] = {}
        self._is_reopened = self.takes_seed

    @property
    def stated_seed(self) -> int | None:
        return self.given.seed if isinstance(self.given, Named) else None

    @property
    def takes_seed(self) -> bool:
        if isinstance(self.given, Named):
            return self.given.seed is None
        if _is_generator_class(self.given):
            return True
        # A seed that a `partial` has bound is the user's choice, and stays.
        bound = getattr(self.given, "keywords", {})
        return self._parameter is not None and self._parameter.name not in bound

    @property
    def default_seed(self) -> int | None:
        default = self._parameter.default if self._parameter and self.takes_seed else None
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
            if made is None:
                raise InputError(f"{self.role} returned None; it must return or yield its outputs")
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
        bound = self._with_seed(seed) if self.takes_seed else self.given
        call = Call.of(bound, Form(self.role, _USAGE, optional_randomness="unset"))
        if call.takes_size:
            with subject_code(self.role, size):
                made = call(rng, size)
            return made, None if isinstance(made, bytes) else size
        calls = call.one_by_one(rng, None, position=0, may_run_out=True)
        with subject_code(self.role):
            first = next(calls)
        has_seed = self._parameter is not None
        if has_seed and _is_value_and_state(first):
            return self._values_of_steps(first), None
        if isinstance(first, Number | np.bool_ | str):
            return chain([first], self._after(first) if has_seed else calls), None
        # What comes from a seed is the whole sequence. Any other list may be one batch of many.
        is_batch = hasattr(first, "__len__") and not has_seed
        return chain([first], calls) if is_batch else _drawing(first), None

    def _with_seed(self, seed: Any) -> Any:
        if self._parameter.kind is self._parameter.POSITIONAL_ONLY:
            return partial(self.given, seed)
        return partial(self.given, **{self._parameter.name: seed})

    def _after(self, output: Any) -> Iterator[Any]:
        """The later outputs of a function from a seed to one value.

        If it can do without a seed, it keeps its own state. Else each integer is the next seed.
        """
        own = start_parameter(getattr(self.given, "func", self.given)) or self._parameter
        default = own.default
        if default is not None and not isinstance(output, Integral):
            raise InputError(
                f"{self.role} gives one value for a seed, and no state to go on from; "
                "let it yield all values, or take their number n"
            )
        while True:
            yield (output := self._with_seed(None if default is None else output)())

    def _values_of_steps(self, pair: tuple[Any, Any]) -> Iterator[float]:
        while True:
            value, state = pair[::-1] if isinstance(pair[0], Integral) else pair
            yield value
            pair = self._with_seed(state)()


def _is_value_and_state(result: Any) -> bool:
    """A float and the next seed, in either order."""
    is_pair = isinstance(result, tuple) and len(result) == 2
    return is_pair and {isinstance(each, Integral) for each in result} == {True, False}


def _resolved(given: Any) -> Any:
    if isinstance(given, str):
        return named(given) or given
    is_ours = isinstance(given, type) and given.__module__.startswith("rngcheck.generators")
    return (is_ours and named(str(getattr(given, "name", "")))) or given


def _is_generator_class(given: Any) -> bool:
    return isinstance(given, type) and issubclass(given, np.random.BitGenerator | random.Random)


def _drawing(made: Any) -> Any:
    """For an object of the user's own class, the method that gives its next output."""
    if callable(made) or isinstance(made, Iterable) or _is_generator_class(type(made)):
        return made
    public = (name for name in dir(type(made)) if not name.startswith("_"))
    methods = (name for name in public if isinstance(getattr(type(made), name), FunctionType))
    names = [name for name in methods if not required_names(getattr(made, name))]
    likely = [name for pattern in _NEXT_NAMES for name in names if re.fullmatch(pattern, name)]
    return getattr(made, (likely or names)[0]) if likely or len(names) == 1 else made


def share_stated_seed(source: Subject, reference: Subject) -> None:
    """A program is started only once, so it gets the seed that the reference states."""
    if isinstance(source.given, Command) and reference.stated_seed is not None:
        source.given = source.given.filled("seed", reference.stated_seed)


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
