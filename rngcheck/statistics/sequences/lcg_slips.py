"""Slips in a port of an LCG: its arithmetic, its constants and its seed."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from rngcheck.statistics.sequences.agreement import Agreement
from rngcheck.statistics.sequences.forms import RECOVERED_FROM, Stretch
from rngcheck.statistics.sequences.guess import Guess
from rngcheck.wording import format_integer

Step = Callable[[int], int]
Constants = tuple[int, int, int]

# A double fixes a fraction whose denominator is at most this.
_LARGEST_DENOMINATOR = 2**26


def lcg_guesses(source: Stretch, reference: Stretch, seeds: Sequence[int]) -> Iterator[Guess]:
    if source.values.dtype.kind == "U":
        return
    words = (
        reference
        if reference.is_words
        else next((x for x in _as_words(reference, None) if x.lcg), None)
    )
    if reference.is_floats and words and Agreement.of(source, words).difference is None:
        return  # The states are right, and only their scale differs.
    theirs = words.lcg if words is not None else None
    if words is not None and theirs is not None:
        for name, text, step, modulus in _miscomputed(*theirs):
            for start in starts_of(words, seeds):
                for divisor in {modulus, theirs[2]}:
                    yield Guess(name, text, partial(_followed, source, step, start, divisor))
    for ours in _as_words(source, theirs and theirs[2]):
        first = int(ours.values[0])
        for constants in _constants(ours, theirs):
            a, c, m = constants
            name, text = _in_words(constants, theirs, ours, words)
            step = partial(_step, a, c, m)
            yield Guess(name, text, partial(_followed, source[1:], step, first, ours.modulus or m))


def starts_of(words: Stretch, seeds: Sequence[int] = ()) -> list[int]:
    """The `seeds`, and the state before the first output if an LCG fixes it."""
    return list(dict.fromkeys([*seeds, *_state_before(words, words.lcg)]))


def _state_before(words: Stretch, constants: Constants | None) -> list[int]:
    if constants is None or math.gcd(constants[0], constants[2]) > 1:
        return []
    a, c, m = constants
    return [(int(words.values[0]) - c) * pow(a, -1, m) % m]


def _step(a: int, c: int, m: int, x: int) -> int:
    return (a * x + c) % m


def _followed(source: Stretch, step: Step, x: int, modulus: int, n: int) -> tuple[Stretch, Stretch]:
    states = [x := step(x) for _ in range(min(n, len(source)))]
    return source[:n], Stretch(np.array(states, object), modulus)


def _miscomputed(a: int, c: int, m: int) -> Iterator[tuple[str, str, Step, int]]:
    """A slip's name, its words, the step that it makes, and the modulus that it then has."""
    power = round(math.log2(m))
    rest = m - 2**power
    written = f"2^{power}{f' − {-rest}' if rest < 0 else f' + {rest}' if rest else ''}"
    # In Python and C, ^ is applied after + and −, and after %.
    if abs(rest) < power and (small := 2 ^ power + rest) > 1:
        text = f"{written} is XOR and no power, which gives m = {small}"
        yield "xor", text, partial(_step, a, c, small), small
        text = f"% {written} takes the remainder by 2 and then an XOR, since ^ is no power"
        yield "xor", text, lambda x: (a * x + c) % 2 ^ power + rest, m
    for width in (32, 64):
        overflows = f"a·x + c overflows at {width} bits"
        yield "overflow", overflows, partial(_wrapped, a, c, m, width, False, False), m
        for is_c in (False, True):
            step = partial(_wrapped, a, c, m, width, True, is_c)
            yield "overflow", f"{overflows}, as a signed integer", step, m
    text = "a·x + c is computed in doubles, which lose its low bits beyond 2^53"
    yield "doubles", text, lambda x: int((float(a) * x + c) % m), m


def _wrapped(a: int, c: int, m: int, width: int, is_signed: bool, is_c: bool, x: int) -> int:
    """In C and Java, a remainder has the sign of the dividend."""
    half = 2 ** (width - 1) if is_signed else 0
    total: int = (a * x + c + half) % 2**width - half
    return -(-total % m) if is_c and total < 0 else total % m


def _as_words(outputs: Stretch, modulus: int | None) -> Iterator[Stretch]:
    """Words as they are. Floats times each denominator that they may have."""
    head = outputs.values[:RECOVERED_FROM]
    if outputs.is_words:
        yield Stretch(head)
    elif outputs.is_floats and np.isfinite(head).all():
        exact = [Fraction(each) for each in head.tolist()]
        near = (each.limit_denominator(_LARGEST_DENOMINATOR) for each in exact)
        denominators = [
            modulus or 1,
            max(each.denominator for each in exact),
            math.lcm(*(each.denominator for each in near)),
            2**31 - 1,
        ]
        for each in sorted({each for each in denominators if each <= 2**53}):
            words = np.array([round(value * each) for value in exact], object)
            yield Stretch(words, each if each > 1 else None)


def _constants(words: Stretch, theirs: Constants | None) -> Iterator[Constants]:
    """Several sets may give one stream, so those nearest to the reference's come first."""
    if theirs is not None and len(words) > 1:
        a, c, m = theirs
        x, following = words.values[:2].tolist()
        yield a, (following - a * x) % m, m
        odd = (at for at, each in enumerate(words.values[:-1]) if math.gcd(each, m) == 1)
        if (at := next(odd, None)) is not None:
            x, following = words.values[at : at + 2].tolist()
            yield (following - c) * pow(x, -1, m) % m, c, m
    if words.lcg:
        yield words.lcg


def _in_words(
    ours: Constants, theirs: Constants | None, source: Stretch, reference: Stretch | None
) -> tuple[str, str]:
    spelt = [f"a = {ours[0]}", f"c = {ours[1]}", f"m = {format_integer(ours[2])}"]
    if ours == theirs and reference is not None:
        starts = [*_state_before(source, ours), *_state_before(reference, theirs)]
        detail = (
            f": it starts from {starts[0]}, and the reference from {starts[1]}" if starts else ""
        )
        return "seed", f"it is the same LCG from another seed{detail}"
    text = f"it is the LCG with {', '.join(spelt)}"
    if theirs is not None:
        right = [f"a = {theirs[0]}", f"c = {theirs[1]}", f"m = {format_integer(theirs[2])}"]
        text += f", where the reference has {', '.join(x for x in right if x not in spelt)}"
    return "constants", text
