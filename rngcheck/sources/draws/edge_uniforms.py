"""Generators that now and then give the uniforms that ordinary use would never meet."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.generators.uniform.arithmetic import Pointer, u64
from rngcheck.generators.uniform.base import Seed, UniformGenerator
from rngcheck.generators.uniform.fields import Field, Values
from rngcheck.generators.uniform.splitmix64 import GAMMA
from rngcheck.sources.global_generators import NEXT_UNIFORMS, GlobalGenerators, set_next_uniforms

#: The word behind each uniform.
EDGES = {
    "0": 0,
    "the largest double below 1": 2**64 - 1,
    "2^-53, the smallest above 0": 2**11,
    "exactly 1/2": 2**63,
    "exactly 1/4": 2**62,
    "exactly 3/4": 3 * 2**62,
    "the largest double below 1/2": 2**63 - 1,
}


@dataclass(frozen=True)
class Salt:
    """From place `start` up to `stop`, one word in `period` is `first` and one is `second`.

    So the two also meet in one draw. With a period of 1, every word there is `first`.
    """

    first: int = 0
    second: int = 0
    start: int = 0
    stop: int = 2**63
    period: int = 16


def fill(state: Pointer, out: Pointer, n: int) -> None:
    start, stop, period, x, place = state[2], state[3], state[4], state[5], state[6]
    for i in range(n):
        x += GAMMA
        z = (x ^ x >> u64(30)) * u64(0xBF58476D1CE4E5B9)
        z = (z ^ z >> u64(27)) * u64(0x94D049BB133111EB)
        choice = ((z * GAMMA) >> u64(60)) % period
        is_edge = choice < u64(2) and start <= place < stop
        out[i] = state[choice] if is_edge else z ^ z >> u64(31)
        place += u64(1)
    state[5], state[6] = x, place


class Salted(UniformGenerator):
    """SplitMix64, with some of its words replaced."""

    name = "salted"

    def __init__(self, seed: Seed, salt: Salt) -> None:
        self.salt, fields = salt, [Field("x", 2**64), Field("place", 2**64)]
        super().__init__(seed, fill, fields, constants=list(vars(salt).values()))

    def _parameters(self) -> Values:
        return {"salt": self.salt}

    def _seeded(self) -> Values:
        return {"x": self._seed_words(1)[0], "place": 0}


class SaltedGlobals(GlobalGenerators):
    """Their first uniforms in each block are salted as those of its `Salted` rng are."""

    def __init__(self, used: list[str] | None) -> None:
        super().__init__()
        self.used = used

    def start(self, name: str, seed: np.random.SeedSequence, rng: np.random.Generator) -> None:
        super().start(name, seed, rng)
        bits: Any = rng.bit_generator
        set_next_uniforms(name, Salted(seed, bits.salt).words(NEXT_UNIFORMS))
