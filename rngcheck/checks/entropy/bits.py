"""The user's choice of bits, and how raw values become samples of at most 8 bits."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.engine.settings import whole_number
from rngcheck.errors import InputError
from rngcheck.statistics.entropy.each_bit import BitFigure
from rngcheck.wording import masked

#: The standard's estimators take at most 256 different values.
WIDEST = 8
_WORD_BITS = 64
_SPAN = re.compile(r"(\d{1,4})(?:(?:-|\.\.)(\d{1,4}))?")
_BOOLEANS = {"true": 1, "false": 0}


def chosen_positions(bits: Any) -> tuple[int, ...] | None:
    """`4` or `"4"` is the low four bits. `"0-3,7"`, `"7,"` or a list names positions."""
    if bits is None:
        return None
    if isinstance(bits, str) and bits.strip().isdecimal():
        bits = int(bits)
    positions: Sequence[int]
    if isinstance(bits, str):
        positions = [at for part in bits.split(",") if part.strip() for at in _span(part, bits)]
    elif isinstance(bits, Iterable):
        positions = [whole_number("the position of a bit", each, least=0) for each in bits]
    else:
        positions = range(min(whole_number("bits", bits), _WORD_BITS))
    if not 1 <= len(set(positions)) <= WIDEST:
        raise InputError(
            f"bits must choose 1 to {WIDEST} bits, the most that the standard's estimators take, "
            f"not {bits!r:.60}; the size of a word in a file is given by --format, as in u16"
        )
    if max(positions) >= _WORD_BITS:
        raise InputError(f"bits are numbered 0 to {_WORD_BITS - 1}, not {max(positions)}")
    return tuple(sorted(set(positions)))


def _span(part: str, whole: str) -> range:
    if not (match := _SPAN.fullmatch(part.strip())):
        raise InputError(f"bits must be a count, or positions as in '0-3,7', not {whole!r:.60}")
    low, high = sorted((int(match[1]), int(match[2] or match[1])))
    return range(low, high + 1)


def spelled(positions: Sequence[int]) -> str:
    """`0-3,7`. A lone position is `7-7`, since `7` would be a count."""
    firsts = [at for at in positions if at - 1 not in positions]
    lasts = [at for at in positions if at + 1 not in positions]
    spans = zip(firsts, lasts, strict=True)
    return ",".join(str(a) if a == b and len(firsts) > 1 else f"{a}-{b}" for a, b in spans)


def whole_numbers(raw: NDArray[Any], name: str) -> NDArray[Any]:
    """`raw` in one of NumPy's integer types."""
    if raw.dtype.kind in "iu":
        return raw
    if raw.dtype.kind == "b":
        return raw.astype(np.uint8)
    if raw.dtype.kind == "f":
        return _from_floats(raw, name)
    items: list[Any] = [
        _BOOLEANS.get(x.lower(), x) if isinstance(x, str) else x for x in raw.tolist()
    ]
    for item in items:
        if not isinstance(item, int) or not -(2**63) <= item < 2**64:
            raise InputError(
                f"{name} has {masked(repr(item)):.40}, but a sample must be a whole number of at "
                "most 64 bits; if each byte of a file is one sample, give --format u8"
            )
    words = np.array([item % 2**64 for item in items], np.uint64)
    return words.view(np.int64) if min(items) < 0 else words


def _from_floats(raw: NDArray[Any], name: str) -> NDArray[np.int64]:
    if (is_odd := ~np.isfinite(raw) | (raw != np.floor(raw))).any():
        raise InputError(
            f"{name} has {raw[is_odd][0]:g}, but samples must be whole numbers; give the "
            "converter's raw codes, before they are scaled"
        )
    if (largest := float(np.abs(raw).max())) > 2 ** min(np.finfo(raw.dtype).nmant + 1, 62):
        raise InputError(
            f"{name} has floats as large as {largest:g}, whose low bits were rounded away; "
            "save them as integers"
        )
    return raw.astype(np.int64)


def selected(values: NDArray[Any], positions: Sequence[int]) -> NDArray[np.uint8]:
    """The chosen bits side by side, in their own order."""
    words, samples = values.astype(np.uint64), np.zeros(len(values), np.uint8)
    for place, position in enumerate(positions):
        samples |= ((words >> np.uint64(position)).astype(np.uint8) & 1) << place
    return samples


def unpacked(values: NDArray[Any], width: int, order: str, name: str) -> NDArray[np.uint8]:
    """Each word of `width` bits as so many samples."""
    if values.min() < 0 or int(values.max()) >> width:
        odd = values.min() if values.min() < 0 else values.max()
        raise InputError(
            f"{name} has {odd}, but packed bits must come as bytes, or in a file of unsigned words"
        )
    size = -(-width // 8)
    raw = values.astype("<u8").view(np.uint8).reshape(-1, 8)[:, :size]
    lowest_first = np.unpackbits(raw, axis=1, bitorder="little")[:, :width]
    return (lowest_first if order == "lsb" else lowest_first[:, ::-1]).ravel()


def too_wide(name: str, values: NDArray[Any], figures: Sequence[BitFigure]) -> InputError:
    """It suggests the lowest bits that have at least half the entropy of the best one."""
    best = max(each.entropy for each in figures)
    good = [each.position for each in figures if each.entropy >= best / 2][:WIDEST]
    table = ", ".join(f"{each.position}: {each.entropy:.2f}" for each in figures)
    takes = f"samples of at most {WIDEST} bits, so choose some"
    if values.min() < 0:
        takes = f"only 0 to {2**WIDEST - 1}, so choose some bits of their two's complement"
    return InputError(
        f"{name} has values from {values.min():,} to {values.max():,}, and the standard takes "
        f"{takes}, as with --bits {spelled(good)}. "
        f"Each bit's own entropy, from the lowest, is {table}"
    )
