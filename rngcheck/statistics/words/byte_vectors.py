"""Vector code for `repeated_pairs`. The loops that the compiler vectorises take twice as long."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

#: Bytes that `match_successors` takes at once.
LANES = 64
#: How far back it looks. A table that is stirred with each output soon forgets, so the near lags
#: hold most of the evidence, while each lag costs the same, about 0.008 ns a byte.
LAGS = range(2, 26)


def _match_successors(context: Any, data: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = ir.VectorType(ir.IntType(8), LANES)
        first = builder.gep(context.make_array(data)(context, builder, args[0]).data, [args[1]])

        def before(lag: int) -> Any:
            address = builder.gep(first, [args[1].type(-lag)])
            return builder.load(builder.bitcast(address, lanes.as_pointer()), align=1)

        successors = current = before(0)
        for lag in reversed(LAGS):
            is_same = builder.icmp_unsigned("==", before(lag), current)
            successors = builder.select(is_same, before(lag - 1), successors)
        trials = builder.icmp_unsigned("!=", successors, current)
        repeats = builder.and_(trials, builder.icmp_unsigned("==", successors, before(-1)))
        masks = [builder.bitcast(each, ir.IntType(LANES)) for each in (trials, repeats)]
        return context.make_tuple(builder, signature.return_type, masks)

    return numba.types.UniTuple(numba.int64, 2)(data, numba.intp), emit


def _swap_bytes(context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, args: builder.bswap(args[0])


#: Inside a kernel: two masks. In the first, bit i is set if the byte at start + i came at one of
#: the `LAGS` before, and was followed by a different byte the last time. In the second, it is
#: set if that byte follows it now too.
match_successors: Callable[[Any, int], tuple[int, int]] = intrinsic(_match_successors)
#: Inside a kernel: an integer with its bytes in reverse order.
swap_bytes: Callable[[Any], Any] = intrinsic(_swap_bytes)
