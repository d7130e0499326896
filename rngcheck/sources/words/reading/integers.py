"""The range of a generator that gives integers, as declared or as its first outputs show."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.words.reading.base import Reading
from rngcheck.wording import format_integer

# An inference is drawn only where the alternative would have had less than this chance.
_SURPRISE = -math.log(1e-12)
_DECLARE = "declare the range with --bits or --modulus"


def integer_reading(sample: NDArray[Any], modulus: int | None) -> Reading:
    """Read integers modulo `modulus`, or in the range that `sample` suggests."""
    if modulus is not None:
        return _within(modulus, "declared")
    low, high = int(sample.min()), int(sample.max())
    if low < 0:
        bits = max(high, ~low).bit_length() + 1
        return _within(2**bits, "inferred", f"signed {bits}-bit words were inferred")
    bits = max(high.bit_length(), 1)
    if len(sample) * math.log(2**bits / (high + 1)) < _SURPRISE or high == 0:
        return _within(2**bits, "inferred", f"{bits}-bit words were inferred")
    if len(sample) < _SURPRISE * (high + 1):
        return _below(high, bits)
    if low == 1 and high > 1:
        reading = _within(high, "inferred")
        note = f"the range 1 to {high} was inferred from the data"
        return Reading(high, lambda raw: reading.convert(raw.astype(np.int64) - 1), note)
    return _within(high + 1, "inferred", f"the range 0 to {high} was inferred")


def _within(modulus: int, how: str, inferred: str = "") -> Reading:
    binary = modulus & (modulus - 1) == 0
    # Signed words are the same bits under another name.
    least = -modulus // 2 if binary else 0

    def convert(raw: NDArray[Any]) -> Any:
        if raw.dtype.kind == "u" and modulus == 256**raw.itemsize:
            return raw
        low, high = int(raw.min()), int(raw.max())
        if low < least or high >= modulus:
            raise InputError(
                f"the generator gave {low if low < least else high}, outside its {how} range of 0 "
                f"to {format_integer(modulus - 1)}; {_DECLARE}"
            )
        if raw.dtype.kind == "O" or modulus > 2**64:
            exact = raw.astype(object) % modulus
            return (exact if modulus <= 2**64 else exact * 2**64 // modulus).astype(np.uint64)
        return raw.astype(np.int64).view(np.uint64) & np.uint64(modulus - 1) if low < 0 else raw

    notes = [f"{inferred} from the data; if that is wrong, {_DECLARE}"] if inferred else []
    if modulus > 2**64:
        notes.append("only the top 64 bits of each output were tested")
    return Reading(min(modulus, 2**64), convert, "; ".join(notes))


def _below(high: int, bits: int) -> Reading:
    """For an unknown modulus above `high`: the outputs below `high` are uniform all the same."""
    reading = _within(high, "inferred")

    def convert(raw: NDArray[Any]) -> NDArray[Any]:
        kept = raw[raw < high]
        return reading.convert(kept) if len(kept) else kept

    warning = (
        f"the first outputs stop at {high:,}, well short of 2^{bits}, so only outputs below that "
        f"were tested; {_DECLARE}"
    )
    return Reading(reading.modulus, convert, caveat=("range", warning), drops=True)
