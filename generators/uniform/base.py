"""What all reference generators share: seeding, state, copies and the link to NumPy.

A generator's own file holds its recurrence as a loop `fill(state, out, n)`, and a class that names
the parts of the state, seeds them, and jumps ahead if it can.
"""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.uniform import numpy_bridge
from rngcheck.generators.uniform.arithmetic import limb_count
from rngcheck.generators.uniform.fields import Field, Values, pack, unpack, whole
from rngcheck.generators.uniform.numpy_bridge import HALF, HAS_HALF, Fill, Style

#: Whatever seeds a NumPy generator: None, an integer, a list of them, or a SeedSequence.
Seed = Any
# Small enough to stay in the cache between being written and being narrowed to 32 bits.
_CHUNK = 2**14


class UniformGenerator(np.random.BitGenerator):
    """A NumPy BitGenerator whose outputs are integers from 0 to `modulus` − 1.

    Attributes
    ----------
    name : str
    modulus : int
    """

    name: str

    def __init__(
        self,
        seed: Seed,
        fill: Fill,
        fields: Sequence[Field],
        modulus: int = 2**64,
        style: Style = Style.HALVES,
        constants: Sequence[int] = (),
    ) -> None:
        """`fill` finds the `constants` at the start of its state array, and then the `fields`."""
        super().__init__(seed)
        self.modulus = modulus
        self._fields = fields
        self._fill = numpy_bridge.compiled_fill(fill)
        self._memory = np.array([*constants, *pack(fields, self._seeded())], np.uint64)
        self._changing = self._memory[len(constants) :]
        self._context = numpy_bridge.connect(self.capsule, fill, self._memory, modulus, style)

    def words(self, n: int) -> NDArray[Any]:
        """The next `n` outputs: uint32 if the modulus is at most 2^32, otherwise uint64."""
        n = whole("n", n, least=0)
        out = np.empty(n, np.uint32 if self.modulus <= 2**32 else np.uint64)
        state = self._memory.ctypes.data
        with self.lock:
            if out.dtype == np.uint64:
                self._fill(state, out.ctypes.data, n)
                return out
            wide = np.empty(min(n, _CHUNK), np.uint64)
            address = wide.ctypes.data
            for start in range(0, n, _CHUNK):
                count = min(_CHUNK, n - start)
                self._fill(state, address, count)
                out[start : start + count] = wide[:count]
        return out

    @property
    def state(self) -> Any:
        """A dict of plain numbers. Assign it to continue from there."""
        with self.lock:
            return {
                "bit_generator": type(self).__name__,
                "parameters": self._parameters(),
                "state": self._values(),
                "has_uint32": int(self._context[HAS_HALF]),
                "uinteger": int(self._context[HALF]),
            }

    @state.setter
    def state(self, state: Mapping[str, Any]) -> None:
        if not isinstance(state, Mapping) or "state" not in state:
            raise ValueError("state must be a dict like the one that .state gives")
        ours = (type(self).__name__, self._parameters())
        if (state.get("bit_generator", ours[0]), state.get("parameters", ours[1])) != ours:
            raise ValueError(f"this state belongs to another generator than {self.name}")
        has_half = whole("has_uint32", state.get("has_uint32", 0), 0, 1)
        half = whole("uinteger", state.get("uinteger", 0), 0, 2**32 - 1)
        with self.lock:
            self._store(state["state"])
            self._context[HAS_HALF], self._context[HALF] = has_half, half

    def spawn(self, n_children: int) -> list[Self]:
        """New generators with the same parameters, seeded from children of this one's seed."""
        seeds: Any = self.seed_seq
        return [_build(type(self), self._parameters(), child) for child in seeds.spawn(n_children)]

    def __reduce__(self) -> Any:
        return _build, (type(self), self._parameters(), self.seed_seq, self.state)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value}" for key, value in self._parameters().items())
        return f"{type(self).__name__}({arguments})"

    def _parameters(self) -> Values:
        """The constructor's arguments, apart from the seed and the starting point."""
        return {}

    def _seeded(self) -> Values:
        """The first state, made from `seed_seq`."""
        raise NotImplementedError

    def _seed_words(self, count: int) -> list[int]:
        return [int(word) for word in self.seed_seq.generate_state(count, np.uint64)]

    def _seed_below(self, limit: int) -> int:
        words = self._seed_words(limb_count(limit) + 1)
        return sum(word << 64 * index for index, word in enumerate(words)) % limit

    def _values(self) -> Values:
        return unpack(self._fields, self._changing)

    def _store(self, values: Values) -> None:
        # In place, because NumPy holds the address.
        self._changing[:] = np.array(pack(self._fields, values), np.uint64)


class JumpingGenerator(UniformGenerator):
    """A generator that skips n outputs in about log n operations."""

    #: Outputs that `jumped` skips.
    _leap: int

    def advance(self, delta: int) -> Self:
        """Skip `delta` outputs, in place."""
        delta = whole("delta", delta, least=0)
        with self.lock:
            self._store(self._after(self._values(), delta))
            self._context[HAS_HALF] = self._context[HALF] = 0
        return self

    def jumped(self, jumps: int = 1) -> Self:
        """A copy that is far ahead in the same stream."""
        return copy.deepcopy(self).advance(whole("jumps", jumps, least=0) * self._leap)

    def _after(self, values: Values, steps: int) -> Values:
        raise NotImplementedError


def golden_leap(period: int) -> int:
    """An odd distance near 0.618 of `period`: its multiples stay far apart around the cycle."""
    return period * 0x9E3779B97F4A7C15F39CC0605CEDC835 >> 128 | 1


def _build(kind: Any, parameters: Values, seed: Seed, state: Any = None) -> Any:
    generator = kind(**parameters, seed=seed)
    if state is not None:
        generator.state = state
    return generator
