"""The ways in which two sequences can be the same: as numbers, as scaled words, or as printed."""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.precision import digits
from rngcheck.precision.formats import Precision
from rngcheck.statistics.structure.lcg_recovery import recover_lcg
from rngcheck.wording import format_integer

Values = NDArray[Any]

#: So many outputs show the range and the digits of all.
HEAD = digits.WRITTEN
#: Unrelated outputs agree on so many bits once in 10^12 times, and we try some thousand forms.
TELLING_BITS = 40
#: So many outputs are given to `recover_lcg`.
RECOVERED_FROM = 64
# The leading bits of a word that are commonly kept for a double or a single.
_SINGLE_BITS = (24, 23)
_KEPT_BITS = (53, 52, *_SINGLE_BITS)
_EXACT_IN_A_DOUBLE = 2**53
# A division is rounded up to four times: the word, the divisor, its reciprocal and the product.
_DIVISION_ULPS = 4


@dataclass(frozen=True)
class Stretch:
    """Successive outputs of one side. `modulus` is that of words, if it is known."""

    values: Values
    modulus: int | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice) -> "Stretch":
        return replace(self, values=self.values[part])

    @property
    def is_words(self) -> bool:
        return self.values.dtype.kind in "iuO"

    @property
    def is_floats(self) -> bool:
        return self.values.dtype.kind == "f"

    @cached_property
    def precision(self) -> Precision:
        """The digits that the first floats use, and the narrowest type that they fit."""
        head = self.values[:HEAD]
        head = head[np.isfinite(head)] if self.is_floats else head[:0]
        if not len(head):
            return Precision()
        # A float32 as it is has no digits of its own, which the shortest spelling would give it.
        significant, decimals = digits.written(head.astype(float))
        bits = 24 if digits.may_be_singles(head) else 53
        return Precision(bits, max(int(decimals.max()), 1), int(significant.max()))

    @cached_property
    def lcg(self) -> tuple[int, int, int] | None:
        """(a, c, m), if the first words are the states of an LCG."""
        head = self.values[:RECOVERED_FROM].tolist()
        return recover_lcg(head, self.modulus) if self.is_words and head else None


@dataclass(frozen=True)
class Scale:
    """Makes floats of the other side's outputs. `text` says how, with {} for an output."""

    text: str = "{}"
    function: Callable[[Values], Values] = np.asarray
    #: How many last places its own arithmetic may be off by.
    ulps: int = 0
    #: The relative error of a divisor that had to be fitted.
    doubt: float = 0
    #: True if it keeps a single's bits. Cutting printed digits too would excuse a whole step.
    cuts: bool = False


@dataclass(frozen=True)
class Form:
    """One reading of "the same". One side has floats of the precision `shown`, and the other
    side's outputs are brought to those by `scale`. Without `shown`, outputs must be equal."""

    scale: Scale = Scale()
    shown: Precision | None = None
    scales_source: bool = False

    def aligned(self, source: Values, reference: Values) -> tuple[Values, Values]:
        """The side that stays as it is, and the other one scaled."""
        plain, other = (reference, source) if self.scales_source else (source, reference)
        return plain, self.scale.function(other)

    def agree(self, source: Values, reference: Values) -> NDArray[np.bool_]:
        plain, scaled = self.aligned(source, reference)
        if self.shown is None:
            return _equal(plain, scaled)
        with np.errstate(invalid="ignore", over="ignore"):
            plain, scaled = plain.astype(float), scaled.astype(float)
            step, arithmetic = self._allowances(self.shown, scaled)
            arithmetic = arithmetic + self.scale.doubt * abs(scaled)
            # A value that was cut lies up to a step nearer to 0, and a rounded one half a step off.
            inward = step / 2 * (self.shown.how == "toward zero")
            is_close = abs(abs(plain) + inward - abs(scaled)) <= step / 2 + arithmetic
            return np.asarray(is_close & (plain * scaled >= 0) | _equal(plain, scaled))

    def _allowances(self, shown: Precision, scaled: Values) -> tuple[Values, Values]:
        """The last printed place, and the error of the arithmetic before the printing."""
        double = np.spacing(abs(scaled))
        step = replace(shown, bits=53).spacing(scaled)
        step = step * (step > Precision().spacing(scaled))
        if shown.bits < 53:
            single = Precision(shown.bits).spacing(scaled)
            # Half a place for the rounding to float32, and half for its shortest spelling.
            places = max(self.scale.ulps, 1 if shown.is_printed else 0.5)
            return step, places * single + double
        # Reading the printed digits back rounds once more.
        return step, (self.scale.ulps + (step > 0)) * double

    def agreeing(self, source: Values, reference: Values) -> int:
        """How many outputs agree before the first that does not."""
        count = min(len(source), len(reference))
        same = self.agree(source[:count], reference[:count])
        return count if same.all() else int(same.argmin())

    def information(self, source: Values, reference: Values) -> float:
        """The bits that an unrelated sequence would have had to hit, counted with caution.

        A value that repeats the one before it tells nothing. Any other is one of so many as fit
        into the spread of all.
        """
        values = self.aligned(source, reference)[0][: min(len(source), len(reference))]
        changes = int(np.count_nonzero(values[1:] != values[:-1]))
        if values.dtype.kind == "U":
            return changes * math.log2(len(np.unique(values)) or 1)
        if values.dtype.kind != "f":
            return changes and changes * math.log2(1 + int(values.max()) - int(values.min()))
        finite = values[np.isfinite(values)].astype(float)
        if not len(finite):
            return 0
        step = Stretch(finite).precision.spacing(abs(finite).max(keepdims=True))[0]
        return changes * math.log2(1 + (finite.max() / step - finite.min() / step))

    @property
    def is_single(self) -> bool:
        return self.shown is not None and self.shown.bits < 53

    def in_words(self) -> str:
        """Such as `as x / 2^32, to the 6 decimals printed`; empty for plain equality."""
        parts = [] if self.scale.text == "{}" else [f"as {self.scale.text.format('x')}"]
        if (shown := self.shown) is not None and shown.is_printed:
            is_fixed = (shown.decimals or 0) <= (shown.digits or 0)
            places = replace(shown, digits=None) if is_fixed else replace(shown, decimals=None)
            parts.append(f"to the {places} printed")
        if self.is_single:
            parts.append("at the precision of a float32")
        return ", ".join(parts)


def forms_between(source: Stretch, reference: Stretch) -> list[Form]:
    """All that the first outputs leave plausible, the strictest and the simplest first."""
    strict, coarse = [Form()], []
    for scales_source, plain, other in ((False, source, reference), (True, reference, source)):
        if plain.is_floats and len(plain) and len(other):
            for scale in _scales(other, plain):
                strict.append(Form(scale, Precision(), scales_source))
                readings = _coarse_readings(plain.precision, scale.function(other.values[:HEAD]))
                kept = (each for each in readings if not scale.cuts or each.how == "nearest")
                coarse += [Form(scale, shown, scales_source) for shown in kept]
    return strict + coarse


def _coarse_readings(precision: Precision, exact: Values) -> Iterator[Precision]:
    """How `exact` values may have come to a `precision`: as singles, rounded, or cut off.

    Neither changes values that have no more bits or digits to begin with.
    """
    exact = exact.astype(float)
    exact = exact[np.isfinite(exact)]
    is_narrowed = precision.bits < 53 and digits.significant_bits(exact) > precision.bits
    if is_narrowed:
        yield Precision(precision.bits)
    printed = replace(precision, bits=53)
    is_moved = abs(printed.nearest(exact) - exact) > _DIVISION_ULPS * np.spacing(abs(exact))
    # With nearly all the digits of a double, only a rare small value shows that it was printed.
    if printed.is_printed and (is_moved.any() or (printed.digits or 0) >= sys.float_info.dig):
        for how in ("nearest", "toward zero"):
            yield replace(printed, how=how)
            if is_narrowed:
                yield replace(precision, how=how)


def _scales(other: Stretch, floats: Stretch) -> Iterator[Scale]:
    head = other.values[:HEAD]
    if other.is_floats:
        yield Scale()
        for bits in _SINGLE_BITS:
            yield Scale(f"the leading {bits} bits of {{}}", _cut(bits), cuts=True)
        return
    if not other.is_words:
        return
    for modulus in moduli_of(other):
        yield _divided(modulus)
        width = (modulus - 1).bit_length()
        for bits in (each for each in _KEPT_BITS if each < width):
            yield replace(_leading(modulus, width - bits), cuts=bits in _SINGLE_BITS)
        yield _divided(modulus - 1)
        # To stay inside (0, 1), binary words get a half, and those below a prime a larger divisor.
        if modulus % 2:
            yield _divided(modulus + 1)
        elif modulus == 2**width:
            yield _divided(modulus, 0.5)
    if not (other.modulus or other.lcg):
        yield from _fitted(head, floats)
    if max(int(head.max()), -int(head.min())) <= _EXACT_IN_A_DOUBLE:
        yield Scale()


def moduli_of(words: Stretch) -> list[int]:
    """The known one, or else each power of two or of ten that the words do not refute."""
    if modulus := words.modulus or (words.lcg and words.lcg[2]):
        return [modulus]
    head = words.values[:HEAD]
    if head.min() < 0 or (largest := int(head.max())) == 0:
        return []
    powers = (2 ** (largest.bit_length() + more) for more in range(8))
    return [each for each in (*powers, 10 ** len(str(largest))) if _may_be_modulus(each, head)]


def _may_be_modulus(modulus: int, words: Values) -> bool:
    """Uniform words come near their modulus."""
    unused = math.log2(modulus) - math.log2(int(words.max()) + 1)
    return unused >= 0 and len(words) * unused < TELLING_BITS


def _fitted(words: Values, floats: Stretch) -> Iterator[Scale]:
    """Any other modulus shows in the floats, though printed ones leave its last digits open."""
    count = min(len(words), len(floats))
    x, u = words[:count].astype(float), floats.values[:count].astype(float)
    error = replace(floats.precision, bits=53).spacing(u) / 2 + _DIVISION_ULPS * np.spacing(u)
    x, u, error = (each[u > error] for each in (x, u, error))
    low, high = np.max(x / (u + error), initial=1), np.min(x / (u - error), initial=np.inf)
    if low <= high < np.inf and words.min() >= 0:
        scale = _divided(modulus := round((low + high) / 2))
        if _may_be_modulus(modulus, words):
            doubt = (math.floor(high) - math.ceil(low)) / modulus
            yield replace(scale, doubt=max(doubt, 0))


def _divided(divisor: int, added: float = 0) -> Scale:
    name = format_integer(divisor)
    text = f"{'({} + 1/2)' if added else '{}'} / {f'({name})' if ' ' in name else name}"
    is_exact = divisor & (divisor - 1) == 0 and not added
    return Scale(
        text,
        lambda x: (x.astype(float) + added) / float(divisor),
        0 if is_exact else _DIVISION_ULPS,
    )


def _leading(modulus: int, shift: int) -> Scale:
    whole = _divided(-(-modulus >> shift))
    text = whole.text.format(f"({{}} >> {shift})")
    return Scale(text, lambda x: whole.function(x // 2**shift), whole.ulps)


def _cut(bits: int) -> Callable[[Values], Values]:
    return lambda floats: np.floor(floats.astype(float) * 2**bits) / 2**bits


def _equal(one: Values, other: Values) -> NDArray[np.bool_]:
    kinds = {one.dtype.kind, other.dtype.kind}
    if "f" in kinds and len(kinds) > 1:
        # NumPy would round the integers to doubles first.
        return np.asarray(one.astype(object) == other.astype(object))
    return np.asarray((one == other) | (one != one) & (other != other))
