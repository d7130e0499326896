"""Turns the `generator` option into something that makes seeded bit generators."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.errors import InputError, unknown_name, user_code
from rngcheck.wording import name_of


@dataclass(frozen=True)
class Driver:
    """A generator that drives experiments. `spelling` is how a replay line writes it."""

    name: str
    spelling: str
    make: Callable[[int], Any]

    def bit_generator(self, seed: int) -> np.random.BitGenerator:
        with user_code(f"generator {self.name}"):
            made = self.make(seed)
        made = made.bit_generator if isinstance(made, np.random.Generator) else made
        if not isinstance(made, np.random.BitGenerator):
            raise InputError(
                f"generator {self.name} must give a NumPy BitGenerator, not {type(made).__name__}"
            )
        return made


def driver_for(generator: Any) -> Driver | None:
    """Accepts a built-in name, a BitGenerator or Generator, its class, or ``make(seed)``."""
    if generator is None or isinstance(generator, Driver):
        return generator
    if isinstance(generator, str):
        from rngcheck.generators.uniform.catalogue import BUILT_INS, find

        if (built_in := find(generator)) is None:
            raise unknown_name("generator", generator, BUILT_INS)
        return Driver(generator, repr(generator), built_in.make)
    name = name_of(generator)
    if isinstance(generator, np.random.BitGenerator | np.random.Generator):
        # Each experiment starts from a copy, so that the result does not depend on their order.
        return Driver(name, "generator", lambda seed: copy.deepcopy(generator))
    if callable(generator):
        spelling = name if name.isidentifier() else "generator"
        return Driver(name, spelling, lambda seed: generator(seed))
    raise InputError(
        "generator must be a built-in name, a NumPy BitGenerator or a function of a seed that "
        f"gives one, not {type(generator).__name__}"
    )
