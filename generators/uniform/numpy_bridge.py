"""Gives NumPy the four C functions that it draws through, for any generator's compiled loop.

Outputs x₁, x₂, … below a modulus m are read as the digits of the fraction x₁/m + x₂/m² + …, and
NumPy gets its leading 32 or 64 bits. So no bit is dead, whatever m is.
"""

import ctypes
import functools
import itertools
from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from rngcheck.generators.compiled import c_function, kernel
from rngcheck.generators.uniform.arithmetic import Pointer, Word, limbs, multiply_add_128, u64

#: fill(state, out, n) writes the next n outputs.
Fill = Callable[[Pointer, Pointer, int], None]


class Style(IntEnum):
    """How the usual implementation of a generator makes doubles and 32-bit integers."""

    #: A double is x / m, as in the textbooks, so a flaw in the outputs shows in the doubles.
    TEXTBOOK = 0
    #: A double takes as many outputs as 53 bits need.
    PRECISE = 1
    #: As PRECISE, and a 64-bit output gives two 32-bit integers, the low half first.
    HALVES = 2
    #: A double is 27 bits of one 32-bit output and 26 of the next.
    TWISTER = 3


# A modulus that is no power of two leaves some words likelier than others, by 2^-24 at most.
_SPARE_BITS = 24
_MOST_DIGITS = 64
# The context that the C functions receive is an array of uint64 with these places.
_FILL, _STATE, _STYLE, _LARGEST, _DIGITS_32, _DIGITS_64, HAS_HALF, HALF, _OUT = range(9)
_WEIGHTS = _OUT + _MOST_DIGITS
_POINTER = numba.types.CPointer(numba.uint64)


@functools.cache
def compiled_fill(fill: Fill) -> Any:
    """`fill` as a C function, which Python calls with addresses and without the GIL."""
    compiled = c_function(fill, numba.void(_POINTER, _POINTER, numba.intp))
    prototype = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_ssize_t)
    function: Any = prototype(compiled.address)
    function.compiled = compiled
    return function


def connect(
    capsule: object, fill: Fill, state: NDArray[np.uint64], modulus: int, style: Style
) -> NDArray[np.uint64]:
    """Point a BitGenerator's struct at `fill` and `state`. The caller keeps the result alive."""
    digits = [_digits_for(width, modulus) for width in (32, 64)]
    context = np.zeros(_WEIGHTS + 2 * _MOST_DIGITS, u64)
    address = compiled_fill(fill).compiled.address
    context[:HAS_HALF] = np.array([address, state.ctypes.data, style, modulus - 1, *digits], u64)
    weights = [word for i in range(digits[1]) for word in limbs(2**128 // modulus ** (i + 1), 2)]
    context[_WEIGHTS : _WEIGHTS + len(weights)] = np.array(weights, u64)

    opener = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    location = opener(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"BitGenerator")
    struct = (ctypes.c_void_p * 5).from_address(location)
    struct[:] = [context.ctypes.data, *(function.address for function in _c_functions())]
    return context


def _digits_for(width: int, modulus: int) -> int:
    needed = 2 ** (width + (_SPARE_BITS if modulus & (modulus - 1) else 0))
    return next(count for count in itertools.count(1) if modulus**count >= needed)


@functools.cache
def _c_functions() -> list[Any]:
    """In the order of bitgen_t, in NumPy's bitgen.h."""
    return [
        c_function(_next_uint64, numba.uint64(_POINTER)),
        c_function(_next_uint32, numba.uint32(_POINTER)),
        c_function(_next_double, numba.float64(_POINTER)),
        c_function(_next_raw, numba.uint64(_POINTER)),
    ]


def _call_fill(typing_context: Any, context: Any, count: Any) -> Any:
    def emit(target: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, size = (argument.type for argument in args)
        fill, state, out = (builder.gep(args[0], [size(at)]) for at in (_FILL, _STATE, _OUT))
        kind = ir.FunctionType(ir.VoidType(), [pointer, pointer, size]).as_pointer()
        function = builder.inttoptr(builder.load(fill), kind)
        builder.call(function, [builder.inttoptr(builder.load(state), pointer), out, args[1]])

    return numba.void(_POINTER, numba.intp), emit


#: Put the next `count` outputs at context[_OUT:].
_draw: Callable[[Pointer, int], None] = intrinsic(_call_fill)


@kernel
def _leading_bits(context: Pointer, digits: Word) -> Word:
    _draw(context, digits)
    if context[_LARGEST] == ~u64(0):
        return context[_OUT]
    low = high = u64(0)
    for i in range(np.intp(digits)):
        weight_low, weight_high = context[_WEIGHTS + 2 * i], context[_WEIGHTS + 2 * i + 1]
        low, high = multiply_add_128(weight_low, weight_high, context[_OUT + i], u64(0), low, high)
    return high


def _next_raw(context: Pointer) -> Word:
    _draw(context, 1)
    return context[_OUT]


def _next_uint64(context: Pointer) -> Word:
    return _leading_bits(context, context[_DIGITS_64])


def _next_uint32(context: Pointer) -> Word:
    if context[HAS_HALF]:
        context[HAS_HALF] = 0
        return np.uint32(context[HALF])
    word = _leading_bits(context, context[_DIGITS_32])
    if context[_STYLE] != Style.HALVES.value:
        return np.uint32(word >> u64(32))
    context[HAS_HALF], context[HALF] = 1, word >> u64(32)
    return np.uint32(word)


def _next_double(context: Pointer) -> Word:
    style = context[_STYLE]
    if style == Style.TWISTER.value:
        _draw(context, 2)
        leading = context[_OUT] >> u64(5) << u64(26) | context[_OUT + 1] >> u64(6)
        return np.int64(leading) / 2.0**53
    textbook = style == Style.TEXTBOOK.value
    if textbook and context[_LARGEST] < u64(2**53):
        _draw(context, 1)
        return np.int64(context[_OUT]) / (np.int64(context[_LARGEST]) + 1)
    leading = _leading_bits(context, u64(1) if textbook else context[_DIGITS_64]) >> u64(11)
    return np.int64(leading) / 2.0**53
