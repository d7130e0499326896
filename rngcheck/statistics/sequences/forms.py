"""The ways in which two sequences can be the same: as numbers, as scaled words, or as printed."""

import math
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
_KEPT_BITS = (53, 52, 24, 23)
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
        plain, scaled = plain.astype(float), scaled.astype(float)
        with np.errstate(invalid="ignore", over="ignore"):
            step, arithmetic = self._allowances(self.shown, scaled)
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
        numbers = values.astype(float)
        numbers = numbers[np.isfinite(numbers)]
        if not len(numbers):
            return 0
        step = 1.0
        if values.dtype.kind == "f":
            step = float(Stretch(values).precision.spacing(abs(numbers).max(keepdims=True))[0])
        return changes * math.log2(1 + (numbers.max() / step - numbers.min() / step))

    def in_words(self) -> str:
        """Such as `as x / 2^32, to the 6 decimals that are printed`; empty for plain equality."""
        parts = [] if self.scale.text == "{}" else [f"as {self.scale.text.format('x')}"]
        if self.shown is not None and self.shown.is_printed:
            shown = self.shown
            is_fixed = (shown.decimals or 0) <= (shown.digits or 0)
            places = replace(shown, **{"digits" if is_fixed else "decimals": None})
            parts.append(f"as far as they are printed, which is {places}")
        elif self.shown is not None and self.shown.bits < 53:
            parts.append("as far as a float32 goes")
        return ", ".join(parts)


def forms_between(source: Stretch, reference: Stretch) -> list[Form]:
    """All that the first outputs leave plausible, the strictest first."""
    forms = [Form()]
    for scales_source, plain, other in ((False, source, reference), (True, reference, source)):
        if plain.is_floats and len(plain) and len(other):
            scales = list(_scales(other))
            forms += [
                Form(scale, shown, scales_source)
                for shown in _readings(plain.precision)
                for scale in scales
            ]
    return sorted(forms, key=lambda form: form.shown is not None and form.shown.is_printed)


def _readings(precision: Precision) -> Iterator[Precision]:
    """Doubles, singles, and each of them printed with rounding or with the last digits cut off."""
    types = sorted({53, precision.bits}, reverse=True)
    yield from map(Precision, types)
    if precision.is_printed:
        for how in ("nearest", "toward zero"):
            yield from (replace(precision, bits=bits, how=how) for bits in types)


def _scales(other: Stretch) -> Iterator[Scale]:
    head = other.values[:HEAD]
    if other.is_floats:
        yield Scale()
        for bits in _KEPT_BITS[2:]:
            yield Scale(f"the leading {bits} bits of {{}}", _cut(bits))
        return
    if not other.is_words:
        return
    for modulus in moduli_of(other):
        yield _divided(modulus)
        width = (modulus - 1).bit_length()
        for bits in (each for each in _KEPT_BITS if each < width):
            yield _leading(modulus, width - bits)
        yield from (_divided(modulus - 1), _divided(modulus + 1), _divided(modulus, 0.5))
    if np.abs(head.astype(float)).max() <= _EXACT_IN_A_DOUBLE:
        yield Scale()


def moduli_of(words: Stretch) -> list[int]:
    """The known one, or else each power of two or of ten that the largest word does not refute."""
    if modulus := words.modulus or (words.lcg and words.lcg[2]):
        return [modulus]
    head = words.values[:HEAD]
    if head.min() < 0 or (largest := int(head.max())) == 0:
        return []
    powers = (2 ** (largest.bit_length() + more) for more in range(8))
    # MRG32k3a's is the one modulus in wide use that is not within 1 of such a power.
    candidates = (*powers, 10 ** len(str(largest)), 2**32 - 209)
    return [
        each
        for each in candidates
        if each > largest and len(head) * math.log2(each / (largest + 1)) < TELLING_BITS
    ]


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
