"""The MultiMMC prediction estimate (SP 800-90B, 6.3.9): Markov models of each order compete.

A model guesses the value that has most often followed the present context, and the greatest such
value if several have. As in NIST's program, its cap counts pairs of a context and a value, and a
model has no guess where the one of the next lower order has none.
"""

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.entropy.estimate import Estimate, too_short
from rngcheck.statistics.entropy.hashing import EMPTY, empty_table, row_of
from rngcheck.statistics.entropy.prediction import (
    Words,
    blank_record,
    follow_leader,
    judge_guesses,
)
from rngcheck.statistics.entropy.symbols import Symbols, signed

_UNKNOWN = -1


@kernel
def _guess_bits(
    codes: NDArray[np.uint8], order: int, room: int, right: Words, silent: Words
) -> None:
    """One model of binary data, where a context and the next bit index a flat table."""
    counts = np.zeros(2 << order, np.int32)
    mask, gram = len(counts) - 1, 0
    for index in range(min(order, len(codes))):
        gram = 2 * gram + codes[index]
    for word in range(order >> 6, len(right)):
        hits = 0
        for index in range(max(order, 64 * word), min(len(codes), 64 * word + 64)):
            bit = signed(codes[np.uint64(index)])
            gram = (2 * gram + bit) & mask
            own, other = counts[np.uint64(gram)], counts[np.uint64(gram ^ 1)]
            if own > 0:
                hits |= int(own + bit > other) << (index & 63)
                counts[np.uint64(gram)] = own + 1
                continue
            if other == 0:
                silent[word] |= 1 << (index & 63)
            if room > 0:
                counts[gram] = 1
                room -= 1
        right[word] = hits


@kernel
def _guess_symbols(
    codes: NDArray[np.uint8],
    order: int,
    room: int,
    names: NDArray[np.int32],
    contexts: NDArray[np.int32],
    pairs: NDArray[np.int32],
    right: Words,
    silent: Words,
) -> None:
    """One model of any data. Call it for each order in turn.

    `names[i]` names the context before sample i by its row in the last model's table. With one
    older symbol that makes a short, exact key for this model, whose own row then replaces it.
    """
    contexts[:] = EMPTY  # key, best count, best value
    pairs[:] = EMPTY  # key, count
    for index in range(order, len(codes)):
        word, bit, code = index >> 6, 1 << (index & 63), signed(codes[index])
        if names[index] == _UNKNOWN:
            # Such a context uses up room, though it can never give a guess.
            silent[word] |= bit
            room -= 1
            continue
        key = int(names[index]) << 8 | codes[index - order]
        context = row_of(contexts, key)
        if contexts[context, 0] == EMPTY:
            silent[word] |= bit
            if room <= 0:
                names[index] = _UNKNOWN
                continue
            contexts[context, 0] = key
        names[index] = context
        right[word] |= bit * (contexts[context, 2] == code)
        pair = row_of(pairs, context << 8 | code)
        if pairs[pair, 0] == EMPTY:
            if room <= 0:
                continue
            pairs[pair, 0], pairs[pair, 1] = context << 8 | code, 0
            room -= 1
        pairs[pair, 1] += 1
        if int(pairs[pair, 1]) + (code > contexts[context, 2]) > contexts[context, 1]:
            contexts[context, 1], contexts[context, 2] = pairs[pair, 1], code


def multi_mmc(symbols: Symbols, orders: int = 16, room: int = 100_000) -> Estimate:
    """Finds dependence on the last few samples. Each model keeps at most `room` counts."""
    codes, n = symbols.codes, len(symbols)
    if n < 4:
        return too_short("multi-mmc", symbols, 4)
    right, silent = blank_record(n, orders), blank_record(n, orders)
    # The flat tables do not consult lower orders, which is sound while those have room.
    if symbols.is_binary and 2**orders <= room:
        for row in range(orders):
            _guess_bits(codes, row + 1, room, right[row], silent[row])
    else:
        names = np.zeros(n, np.int32)
        contexts, pairs = empty_table(min(room, n), 3), empty_table(min(room, n), 2)
        for row in range(orders):
            _guess_symbols(codes, row + 1, room, names, contexts, pairs, right[row], silent[row])
    hits, passes, leader = follow_leader(right, silent)
    context = symbols.unit if leader == 0 else f"{leader + 1} {symbols.unit}s"
    habit = f"the best guess is what has most often followed the last {context}"
    return judge_guesses("multi-mmc", symbols, 2, hits, habit, passes)
