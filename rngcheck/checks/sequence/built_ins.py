"""Built-in generators by name, seeded as their authors seed them, since that is what ports do."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck import generators
from rngcheck.errors import InputError
from rngcheck.generators.uniform.catalogue import find
from rngcheck.sources.expressions import parse_number

_THROUGH_NUMPY = "through a SeedSequence, as `rngcheck emit` does"


@dataclass(frozen=True)
class Named:
    """`mt19937`, `mt19937:SEED`, `lcg:A,C,M` or `lcg:A,C,M,X0`. It may state its `seed`."""

    text: str
    name: str
    constants: tuple[int, ...] = ()
    seed: int | None = None

    def seeded(self, seed: int) -> Iterator[tuple[str, Any]]:
        """The generator from each usual meaning of `seed`, with that meaning in words.

        A seed that is part of the name has the first meaning alone.
        """
        meanings = list(self._meanings(seed))
        yield from meanings if self.seed is None else meanings[:1]

    def made(self, seed: int | None = None, **start: int) -> Any:
        built_in = find(self.name)
        kind = getattr(generators, built_in.kind if built_in else "LCG")
        with self._refusing():
            return kind(*self.constants, seed, **start)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.text}: {error}") from error

    def _meanings(self, seed: int) -> Iterator[tuple[str, Any]]:
        if self.name == "drand48":
            yield "as by srand48", self.made(x0=seed % 2**32 << 16 | 0x330E)
        generator = self.made(seed)
        if isinstance(generator, generators.LCG):
            yield "as its first state", self.made(x0=seed)
        elif own := _own_state(self.name, seed):
            ported = self.made(seed)
            with self._refusing():
                ported.state = {"state": own[1]}
            yield own[0], ported
        yield _THROUGH_NUMPY, generator


def named(text: str) -> Named | None:
    """None if `text` names no built-in generator."""
    name, _, rest = text.partition(":")
    built_in = find(name)
    # In `mt19937:draw`, the name is that of the user's module.
    if (name != "lcg" and built_in is None) or rest[:1].isidentifier():
        return None
    numbers = [parse_number(each) for each in rest.split(",")] if rest else []
    count, usage = (0, f"{name} or {name}:SEED") if built_in else (3, "lcg:A,C,M or lcg:A,C,M,X0")
    if not built_in and len(numbers) == 4 and numbers[3] < 0 < numbers[2]:
        numbers[3] %= numbers[2]  # X0 counts modulo M.
    is_whole = not any(each % 1 for each in numbers) and min(numbers[count:], default=0) >= 0
    if len(numbers) not in (count, count + 1) or not is_whole:
        raise InputError(f"expected {usage} with whole numbers, not {text!r}")
    whole = tuple(map(int, numbers))
    return Named(text, built_in.name if built_in else name, whole[:count], *whole[count:])


def _own_state(name: str, seed: int) -> tuple[str, dict[str, Any]] | None:
    if name == "mt19937":
        key = np.random.RandomState(seed % 2**32).get_state(legacy=False)["state"]["key"]
        return "as by init_genrand and C++", {"key": key.tolist(), "pos": len(key)}
    if name == "splitmix64":
        return "as its first state", {"x": seed % 2**64}
    if name == "middle-square":
        return "as its first state", {"x": seed % 10**10}
    if name in ("xoshiro256**", "xorshift128+"):
        mixer = next(Named(name, "splitmix64").seeded(seed))[1]
        return "through SplitMix64", {"s": mixer.words(4 if name == "xoshiro256**" else 2).tolist()}
    if name == "mrg32k3a" and seed % (2**32 - 209) and seed % (2**32 - 22853):
        x, y = [seed % (2**32 - 209)] * 3, [seed % (2**32 - 22853)] * 3
        return "as all six words of its state", {"x": x, "y": y}
    return None
