"""The one way that this project compiles a hot loop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from rngcheck.generators import clock, precompiled

Function = TypeVar("Function", bound=Callable[..., Any])


@contextmanager
def _compiling() -> Iterator[None]:
    """Compile even under NUMBA_DISABLE_JIT, which is meant for the user's own functions.

    Uncompiled, the kernels would take hours, and their integers would not wrap.
    """
    with clock.standing_still(), global_compiler_lock:
        was_disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = was_disabled


def _despite_damage(
    function: Callable[..., Any], build: Callable[..., Any], *arguments: Any
) -> Any:
    """Unpickling a damaged cache can raise anything. An error that is not its fault comes again."""
    try:
        return build(*arguments)
    except Exception:
        with suppress(RuntimeError, OSError):
            FunctionCache(function).flush()
    return build(*arguments)


@_compiling()
def kernel(function: Function) -> Function:
    """Load or compile `function` on first call, cache it on disk, and run it without the GIL."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the install folder nor the user's cache folder is writable.
        dispatcher = numba.njit(**options)(function)
    precompiled.offer(dispatcher, function)
    dispatcher.compile = _compiling()(partial(_despite_damage, function, dispatcher.compile))
    return cast(Function, dispatcher)


@_compiling()
def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """Compile `function` now, for C to call through its `.address`, and cache it like a kernel."""
    options = {"error_model": "numpy"}
    if callback := precompiled.c_function(function, signature, **options):
        return callback
    try:
        build = numba.cfunc(signature, cache=True, **options)
        return _despite_damage(function, build, function)
    except RuntimeError:
        return numba.cfunc(signature, **options)(function)


def _popcount(context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])


def _multiply_high(context: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        narrow = args[0].type
        wide = type(narrow)(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), narrow)

    return numba.uint64(numba.uint64, numba.uint64), emit


def _zero_lanes(context: Any, words: Any, start: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = ir.VectorType(args[2].type, 64)
        first = builder.gep(context.make_array(words)(context, builder, args[0]).data, [args[1]])
        loaded = builder.load(builder.bitcast(first, lanes.as_pointer()), align=1)
        single = builder.insert_element(lanes(None), args[2], ir.IntType(32)(0))
        masks = builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), 64)(None))
        are_zero = builder.icmp_unsigned("==", builder.and_(loaded, masks), lanes(None))
        return builder.bitcast(are_zero, ir.IntType(64))

    return numba.uint64(words, numba.intp, words.dtype), emit


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        item = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        address, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [address, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address], shape)
        builder.call(hint, [builder.bitcast(item, address), flag(1), flag(3), flag(1)])

    return numba.void(array, numba.intp), emit


#: Inside a kernel: the number of set bits of an integer, in that integer's type.
popcount: Callable[[Any], Any] = intrinsic(_popcount)
#: Inside a kernel: the upper 64 bits of the product of two uint64.
multiply_high: Callable[[Any, Any], Any] = intrinsic(_multiply_high)
#: Inside a kernel: bit i is set if words[start + i] & mask is zero, for 64 words at once.
zero_lanes: Callable[[Any, int, Any], Any] = intrinsic(_zero_lanes)
#: Inside a kernel: start to load array[index], which will soon be written.
prefetch: Callable[[Any, Any], None] = intrinsic(_prefetch)
