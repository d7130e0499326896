"""The hot loops of `repeated_pairs`. What the compiler vectorises itself takes twice as long."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from rngcheck.generators.compiled import kernel, popcount
from rngcheck.sources.words.word_range import Words

#: A table that is stirred with each output soon forgets, so the near lags hold most of the
#: evidence. Each lag costs the same, and one pass over so many adds a tenth to a deep run.
LAGS = range(2, 22)
_FARTHEST, _LANES = LAGS[-1], 64
#: One vector, the bytes that it looks back on, and the one after it.
FEWEST_BYTES = _FARTHEST + _LANES + 1
# It stays in the nearest cache, and loses one place in 256 at its edges.
_PAGE_BYTES = 2**14


def _match(context: Any, data: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = ir.VectorType(ir.IntType(8), _LANES)
        first = builder.gep(context.make_array(data)(context, builder, args[0]).data, [args[1]])

        def before(lag: int) -> Any:
            address = builder.gep(first, [args[1].type(-lag)])
            return builder.load(builder.bitcast(address, lanes.as_pointer()), align=1)

        # A byte that has not come lately stays its own successor, and so makes no trial.
        successors = current = before(0)
        for lag in reversed(LAGS):
            is_same = builder.icmp_unsigned("==", before(lag), current)
            successors = builder.select(is_same, before(lag - 1), successors)
        trials = builder.icmp_unsigned("!=", successors, current)
        repeats = builder.and_(trials, builder.icmp_unsigned("==", successors, before(-1)))
        masks = [builder.bitcast(each, ir.IntType(_LANES)) for each in (trials, repeats)]
        return context.make_tuple(builder, signature.return_type, masks)

    return numba.types.UniTuple(numba.int64, 2)(data, numba.intp), emit


def _swap(context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, args: builder.bswap(args[0])


#: Two masks, whose bits say which of the bytes from `start` on are trials, and which repeats.
_match_successors: Callable[[Any, int], tuple[int, int]] = intrinsic(_match)
_swap_bytes: Callable[[Any], Any] = intrinsic(_swap)


@kernel
def count_pairs(data: Any) -> tuple[int, int, int]:
    """The places looked at, the trials and the repeats, as `RepeatedPairs` defines them."""
    places = trials = repeats = 0
    for start in range(_FARTHEST, len(data) - _LANES, _LANES):
        are_trials, are_repeats = _match_successors(data, start)
        places += _LANES
        trials += popcount(are_trials)
        repeats += popcount(are_repeats)
    return places, trials, repeats


@kernel
def count_pairs_high_first(words: Words) -> tuple[int, int, int]:
    """The same with the bytes of each word reversed, a page at a time."""
    size = _PAGE_BYTES // words.itemsize
    swapped = np.empty(size, words.dtype)
    places = trials = repeats = 0
    for start in range(0, len(words), size):
        page = words[start : start + size]
        for i in range(len(page)):
            swapped[i] = _swap_bytes(page[i])
        found = count_pairs(swapped[: len(page)].view(np.uint8))
        places, trials, repeats = places + found[0], trials + found[1], repeats + found[2]
    return places, trials, repeats
