"""The LZ78Y prediction estimate (SP 800-90B, 6.3.10): guess from a dictionary of contexts.

The guess is the value with the highest count after any context that ends here. Ties go to the
longer context, and then to the greater value. Longer contexts enter the dictionary first.
"""

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.entropy.estimate import Estimate, too_short
from rngcheck.statistics.entropy.hashing import EMPTY, empty_table, row_of
from rngcheck.statistics.entropy.prediction import Words, blank_record, judge_guesses
from rngcheck.statistics.entropy.symbols import Symbols, signed

#: The count of a context that is not in the dictionary. No data can raise it to zero.
_LEFT_OUT = -(1 << 62)


@kernel
def _admit_bits(codes: NDArray[np.uint8], longest: int, room: int) -> NDArray[np.int64]:
    """The counts of `_guess_bits` at the start: zero for the contexts that will find room."""
    counts = np.full(4 << longest, _LEFT_OUT, np.int64)
    history = 0
    for index in range(len(codes)):
        length = longest if index >= longest else 0
        while length > 0:
            gram = 2 * (1 << length | history & (1 << length) - 1)
            if counts[gram] != _LEFT_OUT:
                break
            if room == 0:
                return counts
            counts[gram], counts[gram + 1] = 2 * length, 2 * length + 1
            room, length = room - 1, length - 1
        history = 2 * history + codes[index]
    return counts


@kernel
def _guess_bits(
    codes: NDArray[np.uint8], longest: int, counts: NDArray[np.int64], hits: Words
) -> None:
    """For binary data, where a 1, a context and the next bit index a flat table.

    An entry holds its count above its length and its bit, so the greatest entry is the guess.
    """
    history = 0
    for index in range(longest):
        history = 2 * history + codes[index]
    for index in range(longest, len(codes)):
        bit = signed(codes[index])
        history = 2 * history + bit
        best, lead = 0, 4
        for _ in range(longest):
            gram = lead | history & lead - 1
            own = counts[np.uint64(gram)]
            best = max(best, max(own, counts[np.uint64(gram ^ 1)]))
            counts[np.uint64(gram)] = own + 256
            lead *= 2
        hits[index >> 6] |= ((best >= 256) & (best & 1 == bit)) << (index & 63)


@kernel
def _guess_symbols(
    codes: NDArray[np.uint8],
    longest: int,
    room: int,
    contexts: NDArray[np.int32],
    counts: NDArray[np.int32],
    hits: Words,
) -> None:
    """For any data. A context's key is its oldest symbol and the row of the rest of it."""
    # A context's highest count, above the value that has it.
    favourites = np.zeros(len(contexts), np.int64)
    # Most contexts are only ever followed by one value. The others get a row of `counts`.
    rows_given = 0
    for index in range(longest, len(codes)):
        code, context, best = signed(codes[index]), len(contexts), 0
        has_room = room > 0
        for length in range(1, longest + 1):
            key = context << 8 | codes[index - length]
            context = row_of(contexts, key)
            if contexts[context, 0] == EMPTY:
                if not has_room:
                    break
                contexts[context, 0] = key
                # The longer contexts are new as well, and have the first claim on the room.
                if room > longest - length:
                    favourites[context] = code
                    room -= 1
                else:
                    favourites[context] = _LEFT_OUT
            favourite = favourites[context]
            if favourite == _LEFT_OUT:
                continue
            if favourite >> 8 >= best >> 8:
                best = favourite
            if contexts[context, 1] == EMPTY:
                if favourite & 255 == code:
                    favourites[context] += 256
                    continue
                contexts[context, 1] = rows_given
                counts[rows_given, favourite & 255] = favourite >> 8
                rows_given += 1
            row = contexts[context, 1]
            counts[row, code] += 1
            favourites[context] = max(favourite, counts[row, code] << 8 | code)
        hits[index >> 6] |= ((best >= 256) & (best & 255 == code)) << (index & 63)


def lz78y(symbols: Symbols, longest: int = 16, room: int = 65_536) -> Estimate:
    """Finds phrases that recur. The dictionary keeps `room` contexts of at most `longest`."""
    codes, n = symbols.codes, len(symbols)
    if n < longest + 3:
        return too_short("lz78y", symbols, longest + 3)
    hits = blank_record(n)
    if symbols.is_binary:
        _guess_bits(codes, longest, _admit_bits(codes, longest, room), hits)
    else:
        most = min(room, longest * n) + longest
        counts = np.zeros((most, len(symbols.values)), np.int32)
        _guess_symbols(codes, longest, room, empty_table(most, 2), counts, hits)
    habit = f"the guess is what has most often followed the last 1 to {longest} {symbols.unit}s"
    return judge_guesses("lz78y", symbols, longest + 1, hits, habit)
