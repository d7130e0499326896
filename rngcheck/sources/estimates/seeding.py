"""Tells whether a function's code seeds a generator."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

# What random, NumPy, PyTorch and JAX call their ways to start a generator.
_SEEDING = {"seed", "Random", "default_rng", "RandomState", "Generator", "manual_seed", "PRNGKey"}


def names_seeding(function: Any) -> bool:
    """True if it does, or a function that it wraps or calls by name."""
    waiting, seen = [function], set()
    while waiting:
        each = waiting.pop()
        if isinstance(each, partial | MethodType):
            waiting.append(each.func if isinstance(each, partial) else each.__func__)
        elif isinstance(each, FunctionType) and each not in seen:
            seen.add(each)
            names = set(_names(each.__code__))
            if names & _SEEDING:
                return True
            waiting += [each.__globals__.get(name) for name in names]
            for cell in each.__closure__ or ():
                with suppress(ValueError):  # The variable has no value yet.
                    waiting.append(cell.cell_contents)
    return False


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _names(each)
