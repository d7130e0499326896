"""Slips that change each output by itself: byte order, sign, truncation and scale."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from rngcheck.statistics.sequences.forms import HEAD, Stretch, Values, moduli_of
from rngcheck.statistics.sequences.guess import Guess
from rngcheck.wording import format_integer

# A slip's name, its words, what it does to exact integers, and the modulus of the result.
_Change = tuple[str, str, Callable[[Values], Values], int | None]
_WIDTHS = (16, 32, 64)
# Rounding alone moves a quotient by a few last places of a double, which is 2^-52 of it.
_LAST_PLACES = 2.0**-49


def word_guesses(source: Stretch, reference: Stretch) -> Iterator[Guess]:
    """What may have been done to the reference's words, or left undone to the source's."""
    if reference.is_words:
        for name, text, change, modulus in _changes(reference, source):
            yield Guess(
                name, f"it gives {text}", partial(_undone, source, reference, change, modulus)
            )
    if source.is_words:
        for name, text, change, modulus in _changes(source, reference):
            undone = partial(_undone, reference, source, change, modulus)
            text = text.replace("the reference's", "the source's")
            yield Guess(name, f"the reference has {text}", undone)


def _undone(
    kept: Stretch, words: Stretch, change: Callable[[Values], Values], modulus: int | None, n: int
) -> tuple[Stretch, Stretch]:
    return kept[:n], Stretch(change(words.values[:n].astype(object)), modulus)


def _changes(words: Stretch, other: Stretch) -> Iterator[_Change]:
    modulus = next(iter(moduli_of(words)), None)
    head = words.values[:HEAD]
    bits = ((modulus or 2 * max(int(head.max()), -int(head.min()))) - 1).bit_length()
    theirs = "the reference's words"
    for width in [each for each in _WIDTHS if each >= bits][:1]:
        full, half = 2**width, 2 ** (width // 2)
        swap = partial(_bytes_swapped, width=width)
        yield "byte order", f"{theirs} with their {width // 8} bytes in reverse order", swap, full
        halves = partial(_halves_swapped, half=half)
        yield "swapped halves", f"{theirs} with their two halves swapped", halves, full
        signed = partial(_signed, full=full)
        yield "sign", f"{theirs} as signed {width}-bit integers", signed, full
        size = partial(_absolute, full=full)
        for scaled_by in (full, full // 2):
            yield "sign", f"{theirs} as signed integers, without their sign", size, scaled_by
        for is_high_first in (False, True):
            order = "high" if is_high_first else "low"
            split = partial(_split, half=half, is_high_first=is_high_first)
            yield "halves", f"{theirs} as two halves each, the {order} one first", split, half
    for precision, name in ((np.float64, "doubles"), (np.float32, "float32")):
        if np.finfo(precision).nmant + 1 < bits <= _WIDTHS[-1]:
            through = partial(_through, precision=precision)
            yield (
                "truncation",
                f"{theirs} as {name} round them, without their low bits",
                through,
                None,
            )
    for kept in _kept_bits(bits, other):
        low, high = partial(_low, size=2**kept), partial(_high, shift=bits - kept)
        yield "truncation", f"only the low {kept} bits of {theirs}", low, 2**kept
        yield "truncation", f"only the high {kept} bits of {theirs}", high, 2**kept
        if kept in _WIDTHS:
            signed = partial(_signed, full=2**kept)
            yield "truncation", f"only the low {kept} bits of {theirs}, signed", signed, 2**kept
        if other.is_floats:
            yield "truncation", f"only the low {kept} bits of {theirs}", low, modulus


def _kept_bits(bits: int, other: Stretch) -> list[int]:
    """Words show how many bits they have left. Floats do not, so the usual numbers are tried."""
    usual = [bits - 1, 53, 48, 32, 31, 24, 16, 15, 8]
    if other.is_words:
        shown = int(other.values[:HEAD].max()).bit_length()
        usual = [shown, shown + 1, shown + 2]
    return [each for each in dict.fromkeys(usual) if 0 < each < bits]


def _bytes_swapped(words: Values, width: int) -> Values:
    return np.asarray((words % 2**width).astype(f"u{width // 8}").byteswap())


def _halves_swapped(words: Values, half: int) -> Values:
    return np.asarray(words % half * half + words // half % half)


def _signed(words: Values, full: int) -> Values:
    return np.asarray((words + full // 2) % full - full // 2)


def _absolute(words: Values, full: int) -> Values:
    return np.asarray(abs(_signed(words, full)))


def _split(words: Values, half: int, is_high_first: bool) -> Values:
    halves = (words % half, words // half)
    return np.column_stack(halves[::-1] if is_high_first else halves).ravel()


def _through(words: Values, precision: type) -> Values:
    return np.array([int(each) for each in words.astype(precision).tolist()], object)


def _low(words: Values, size: int) -> Values:
    return np.asarray(words % size)


def _high(words: Values, shift: int) -> Values:
    return np.asarray(words >> shift)


def scale_guesses(source: Stretch, reference: Stretch) -> Iterator[Guess]:
    """A constant that was added, a wrong divisor, and arithmetic that rounds in another way."""
    count = min(len(source), len(reference))
    if source.is_words and reference.is_words:
        added = int(source.values[0]) - int(reference.values[0])
        text = f"each output is {abs(added):,} {'more' if added > 0 else 'less'} than it should be"
        yield Guess("scale", text, partial(_undone, source, reference, lambda x: x + added, None))
    if not (source.is_floats and count) or reference.values.dtype.kind == "U":
        return
    ours, theirs = source.values[:count].astype(float), reference.values[:count].astype(float)
    largest = int(np.argmax(abs(theirs)))
    factor = ours[largest] / theirs[largest]
    if not 0 < abs(factor) < np.inf:
        return
    # These two are confirmed here, since no form takes such floats for the same.
    if reference.is_floats and np.allclose(ours, theirs, _LAST_PLACES, 0):
        text = "it differs only in the last bits, as x · (1/m) does from x / m"
        yield Guess.of("rounding", text, source[:count], source)
    is_scaled = np.allclose(ours, factor * theirs, _LAST_PLACES, 0)
    divisor = round(1 / factor) if reference.is_words and 0 < factor < 1 else 0
    # A divisor from floats with few digits is not exact, so the nearest power of two comes first.
    for each in dict.fromkeys([2 ** round(math.log2(divisor)), divisor] if divisor else []):
        text = f"it divides the reference's words by {format_integer(each)}"
        yield Guess.of("scale", text, source, Stretch(reference.values, each))
    if is_scaled:
        yield Guess.of(
            "scale", f"it gives {factor:.15g} times the reference", source[:count], source
        )
