"""The named parts of a generator's state, and how they lie in an array of uint64."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.uniform.arithmetic import limb_count, limbs

Values = dict[str, Any]


@dataclass(frozen=True)
class Field:
    """One integer below `limit`, or a list of `count` of them."""

    name: str
    limit: int
    count: int | None = None

    @property
    def size(self) -> int:
        return self.count or limb_count(self.limit)

    def packed(self, value: Any) -> list[int]:
        if self.count is None:
            return limbs(whole(self.name, value, 0, self.limit - 1), self.size)
        if not hasattr(value, "__len__") or len(value) != self.count:
            raise ValueError(f"{self.name} must be a list of {self.count} whole numbers")
        return [whole(f"each of {self.name}", each, 0, self.limit - 1) for each in value]

    def unpacked(self, words: list[int]) -> Any:
        return words if self.count else sum(word << 64 * i for i, word in enumerate(words))


def pack(fields: Sequence[Field], values: Mapping[str, Any]) -> list[int]:
    """Validate `values`: the compiled loops trust their state, and some index with it."""
    names = [field.name for field in fields]
    if not isinstance(values, Mapping) or set(values) != set(names):
        raise ValueError(f"the state must be a dict with the keys {', '.join(names)}")
    return [word for field in fields for word in field.packed(values[field.name])]


def unpack(fields: Sequence[Field], memory: NDArray[np.uint64]) -> Values:
    values, start = {}, 0
    for field in fields:
        values[field.name] = field.unpacked(memory[start : start + field.size].tolist())
        start += field.size
    return values


def whole(name: str, value: Any, least: int | None = None, most: int | None = None) -> int:
    """`value` as a Python int, which cannot overflow. A whole float such as 1e6 is accepted."""
    exact_float = isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
    try:
        number = int(value) if exact_float else operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {value!r}") from None
    if least is not None and number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    if most is not None and number > most:
        raise ValueError(f"{name} must be at most {most}, not {number}")
    return number
