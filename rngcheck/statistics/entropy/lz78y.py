"""The LZ78Y prediction estimate (SP 800-90B, 6.3.10): guess from a dictionary of contexts.

The guess is the value with the highest count after any context that ends here. Ties go to the
longer context, and then to the greater value. Longer contexts enter the dictionary first.
"""

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.entropy.estimate import Estimate
from rngcheck.statistics.entropy.prediction import Words, blank_record, judge_guesses, too_short
from rngcheck.statistics.entropy.symbols import Symbols, signed

_ROOT = 0
_LEFT_OUT = -1


@kernel
def _guess_bits(codes: NDArray[np.uint8], longest: int, room: int, hits: Words) -> None:
    """For binary data, where a context behind a leading 1 indexes a flat table."""
    counts = np.zeros(4 << longest, np.int32)
    history = 0
    for index in range(longest):
        history = 2 * history + codes[index]
    for index in range(longest, len(codes)):
        bit = signed(codes[index])
        history = 2 * history + bit
        best = 0
        for length in range(longest, 0, -1):
            lead = 2 << length
            gram = lead | history & lead - 1
            own, other = int(counts[np.uint64(gram)]), int(counts[np.uint64(gram ^ 1)])
            count = max(own, other)
            # Ordered by count and then by length; the last bit says whether the guess is right.
            best = max(best, count << 8 | length << 1 | int(own + bit > other))
            counts[np.uint64(gram)] = own + (count > 0)
            if room > 0 and count == 0:
                counts[gram] = 1
                room -= 1
        hits[index >> 6] |= (best & int(best >> 8 > 0)) << (index & 63)


@kernel
def _guess_symbols(
    codes: NDArray[np.uint8],
    longest: int,
    room: int,
    longer: NDArray[np.int32],
    counts: NDArray[np.int32],
    hits: Words,
) -> None:
    """For any data. Contexts form a trie: `longer[node, s]` is that context with s before it."""
    # A node's highest count, above the value that has it.
    favourites = np.zeros(len(longer), np.int64)
    nodes = 1
    for index in range(longest, len(codes)):
        code, node, best = signed(codes[index]), _ROOT, 0
        has_room = room > 0
        for length in range(1, longest + 1):
            older = codes[index - length]
            if longer[node, older] == _ROOT:
                if not has_room:
                    break
                longer[node, older] = nodes
                # The longer contexts are new as well, and have the first claim on the room.
                if room > longest - length:
                    room -= 1
                else:
                    favourites[nodes] = _LEFT_OUT
                nodes += 1
            node = int(longer[node, older])
            if favourites[node] == _LEFT_OUT:
                continue
            if favourites[node] >> 8 >= best >> 8:
                best = favourites[node]
            counts[node, code] += 1
            favourites[node] = max(favourites[node], int(counts[node, code]) << 8 | code)
        hits[index >> 6] |= int(best > 0 and best & 255 == code) << (index & 63)


def lz78y(symbols: Symbols, longest: int = 16, room: int = 65_536) -> Estimate:
    """Finds phrases that recur. The dictionary keeps `room` contexts of at most `longest`."""
    codes, n = symbols.codes, len(symbols)
    if n < longest + 3:
        return too_short("lz78y", symbols, longest + 3)
    hits = blank_record(n)
    if symbols.is_binary:
        _guess_bits(codes, longest, room, hits)
    else:
        shape = (min(room, longest * n) + longest + 1, len(symbols.values))
        longer, counts = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
        _guess_symbols(codes, longest, room, longer, counts, hits)
    habit = f"the guess is what has most often followed the last 1 to {longest} {symbols.unit}s"
    return judge_guesses("lz78y", symbols, longest + 1, hits, habit)
