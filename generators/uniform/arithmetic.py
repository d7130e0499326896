"""Unsigned arithmetic that the compiled loops share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel, multiply_high

#: Inside a loop, a uint64 mixed with a plain int turns signed or float, so constants are u64 too.
u64 = np.uint64
#: A uint64 inside a compiled loop, and a C pointer to some.
Word = Any
Pointer = Any
#: A word of the state as an index. Python's `int` would leave it unsigned in a compiled loop.
index: Callable[[Word], int] = np.intp  # type: ignore[assignment]


@kernel
def rotate_left(x: Word, places: Word) -> Word:
    return (x << (places & u64(63))) | (x >> (-places & u64(63)))


@kernel
def multiply_add_128(
    a_low: Word, a_high: Word, x_low: Word, x_high: Word, c_low: Word, c_high: Word
) -> tuple[Word, Word]:
    """The low and high words of a·x + c mod 2^128."""
    low = a_low * x_low + c_low
    high = multiply_high(a_low, x_low) + a_low * x_high + a_high * x_low + c_high
    return low, high + u64(low < c_low)


def limbs(number: int, count: int) -> list[int]:
    """`number` as `count` words of 64 bits, the lowest first."""
    return [(number >> 64 * place) % 2**64 for place in range(count)]


def limb_count(limit: int) -> int:
    """Words of 64 bits that hold every number below `limit`."""
    return max(1, -(-(limit - 1).bit_length() // 64))


def affine_jump(a: int, c: int, m: int, x: int, steps: int) -> int:
    """Where `steps` of x → a·x + c mod m lead: aⁿ·x + c·(aⁿ − 1)/(a − 1)."""
    if a % m == 1:
        return (x + c * steps) % m
    a = a % m + m
    # Working modulo (a − 1)·m keeps the division exact even if a − 1 has no inverse modulo m.
    power = pow(a, steps, (a - 1) * m)
    return (power * x + c * ((power - 1) // (a - 1))) % m
