"""How finely a sampler's values are written, so that the null can allow for their rounding."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.base import Floats

# By significant bits: the type, the size below which underflow blurs values, and its largest.
BINARY = {
    3: ("float8_e5m2", 2.0**-16, 57344.0),
    4: ("float8_e4m3", 2.0**-9, 448.0),
    8: ("bfloat16", 1e-30, 3.38e38),
    11: ("float16", 2.0**-24, 65504.0),
    24: ("float32", 1e-30, 3.4e38),
    53: ("float64", 1e-290, 1.79e308),
}
#: The ways to round, with their words in a message.
WAYS = {
    "nearest": "rounded to nearest",
    "down": "rounded down",
    "toward zero": "truncated",
    "up": "rounded up",
}
# Rounding in one direction stops this part of a step short, so that an atom on a value stays there.
_HAIR = 1e-6
_LEAST_DISTINCT = 8
_STUDIED = 512
# Any float32 is written out in full by so many digits.
_SINGLE_DIGITS = 9
# By this many values, the commonest length tells decimals from significant digits.
_TELLING = 64


@dataclass(frozen=True)
class Precision:
    """Floats of `bits` significant bits, perhaps printed with `decimals` or significant `digits`.

    `step` is an absolute grid, as that of half-precision uniforms. With a `lattice`, the values
    are `phase` plus its multiples. `how` is one of WAYS, and a guess unless `is_declared`.
    """

    bits: int = 53
    decimals: int | None = None
    digits: int | None = None
    step: float = 0.0
    is_whole: bool = False
    lattice: float = 0.0
    phase: float = 0.0
    how: str = "nearest"
    is_declared: bool = False

    @property
    def largest(self) -> float:
        return BINARY[self.bits][2]

    @property
    def is_printed(self) -> bool:
        return self.decimals is not None or self.digits is not None

    @property
    def is_rounded(self) -> bool:
        """True if the values were rounded further than their type makes them."""
        return self.is_printed or self.lattice > 0

    @property
    def grain(self) -> float:
        """A chance that the uniforms behind such values may be too coarse to resolve."""
        return 2.0**-22 if self.may_be_single else 2.0**-31

    @property
    def may_be_single(self) -> bool:
        """True if the values may have been made in float32."""
        shown = self.decimals if self.digits is None else self.digits
        return self.bits < 53 or (shown is not None and shown <= _SINGLE_DIGITS)

    def __str__(self) -> str:
        if self.lattice:
            return f"steps of {self.lattice:.9g}"
        if self.is_printed:
            count, unit = (
                (self.digits, "digit") if self.decimals is None else (self.decimals, "decimal")
            )
            if (count, unit) == (0, "decimal"):
                return "whole numbers"
            return f"{count} {unit}" if count == 1 else f"{count} {unit}s"
        return "whole numbers" if self.is_whole else BINARY[self.bits][0]

    def spacing(self, x: Floats) -> Floats:
        """The distance between neighbouring values near x."""
        finest = np.maximum(self._ulp(x), max(self.step, float(self.is_whole)))
        return np.asarray(np.maximum(finest, np.max(self._printed_steps(x), axis=0)))

    def borders(self, x: Floats) -> Floats:
        """Points near x on one side of which rounding keeps a value."""
        if self.is_whole:
            return np.floor(x)
        if not self.is_rounded and self.bits == 53:
            return x
        spacing = self.spacing(x)
        # Away from 0, since inside −1 the steps may be finer than at −1.
        offsets = x - self.phase
        return np.asarray(
            np.copysign(np.floor(abs(offsets) / spacing) + 0.5, offsets) * spacing + self.phase
        )

    def value_below(self, borders: Floats) -> Floats:
        """The greatest value below each border."""
        spacing = self.spacing(borders)
        return np.asarray(np.floor((borders - self.phase) / spacing) * spacing + self.phase)

    def slack(self, x: Floats) -> Floats:
        """How far rounding may carry a value across such a border."""
        if self.is_whole:
            return np.where(np.abs(x) < 2**self.bits, 0, self._ulp(x))
        if not self.is_rounded:
            return np.maximum(self._ulp(x) * (2 if self.bits == 24 else 1), self.step)
        step = self._printed_steps(x).max(axis=0)
        # The values may have been float32 before they were printed.
        single = np.minimum(np.abs(x) * 2.0**-22, 4 * step)
        return np.asarray(
            np.where(self._is_unsure(x), 0.06, _HAIR) * step + single + 2 * self._ulp(x)
        )

    def origins(self, borders: Floats) -> tuple[Floats, Floats]:
        """Values from below the first point end up below each border, and none from above the
        second."""
        slack = self.slack(borders)
        if self.how == "nearest":
            return borders - slack, borders + slack
        half = self.spacing(borders) / 2
        side = {"down": 1, "up": -1}.get(self.how, np.sign(borders))
        edges = borders + side * half * (1 - 2 * _HAIR)
        # The slack lies inward alone. Where the step itself is in doubt, so is all of the move.
        inner = np.where(self._is_unsure(borders), borders, edges) - side * slack
        return np.minimum(edges, inner), np.maximum(edges, inner)

    def other_ways(self, borders: Floats) -> list["Precision"]:
        """The other readings of a rounding that was only inferred."""
        if not self.is_rounded or self.is_declared:
            return []
        # On one side of 0, truncating is the same as rounding down or up.
        has_both_signs = borders[0] < 0 < borders[-1] and not self.phase
        ways = ("down", "toward zero", "up") if has_both_signs else ("down", "up")
        return [replace(self, how=how) for how in ways]

    def _is_unsure(self, x: Floats) -> NDArray[np.bool_]:
        """Where the two ways of printing disagree, so that a value may lie on the border itself."""
        steps = self._printed_steps(x)
        return np.asarray((steps.min(axis=0) > 0) & (steps.min(axis=0) < steps.max(axis=0) / 2))

    def _ulp(self, x: Floats) -> Floats:
        return np.asarray(
            np.maximum(np.ldexp(1.0, np.frexp(x)[1] - self.bits) * (x != 0), BINARY[self.bits][1])
        )

    def _printed_steps(self, x: Floats) -> Floats:
        steps = np.zeros((2, len(x)))
        steps[0] = self.lattice if self.decimals is None else 10.0**-self.decimals
        if self.digits is not None:
            steps[1] = 10.0 ** (np.floor(np.log10(np.maximum(np.abs(x), 1e-280))) + 1 - self.digits)
        return steps


def bits_of(dtype: np.dtype[Any]) -> int:
    """The significant bits of a type; any that is not a short float counts as float64."""
    return {2: 11, 4: 24}.get(dtype.itemsize, 53) if dtype.kind == "f" else 53


def distinct_values(draws: NDArray[Any]) -> Floats:
    """The sorted values that rounding is inferred from.

    Of many, the least and the greatest are left out, since clipping may have put them anywhere.
    """
    first = draws[: 16 * _STUDIED].astype(float)
    values = np.unique(first[np.isfinite(first)])
    return values[1:-1] if len(values) >= 2 * _LEAST_DISTINCT else values


def precision_of(draws: NDArray[Any], least_distinct: int = _LEAST_DISTINCT) -> Precision:
    """The coarsest usual format that the type and the first draws fit."""
    bits, values = bits_of(draws.dtype), distinct_values(draws)
    if len(values) < least_distinct:
        return Precision(bits)
    # Sixteenths and finer halvings have few decimals too, but were not made by printing.
    is_binary = 2.0**-15 <= _common_power(values) <= 2.0**-4 and len(values) >= _LEAST_DISTINCT
    if bits > 11 and not is_binary and (printed := _printed(values, bits)):
        return printed
    if len(values) < _LEAST_DISTINCT:
        return Precision(bits)
    significands = np.frexp(values)[0]
    fits = (each for each in (8, 11, 24) if not np.any(np.ldexp(significands, each) % 1))
    held = min(next(fits, bits), bits)
    # NumPy has no bfloat16, which so comes as float32. In other types, k/256 is a byte.
    return Precision(held, step=half_step(values, held if bits == 24 else max(held, 11)))


def half_step(values: Floats, bits: int) -> float:
    """The even grid that uniforms and sums have in half precision, also where the type is finer."""
    if bits > 11 or len(values) < _LEAST_DISTINCT:
        return 0.0
    step, (low, high) = _common_power(values), values[[0, -1]]
    # A uniform has all but one of the type's bits; the factor is for draws that miss the ends.
    coarsest = max(1.5 * (high - low), abs(low), abs(high)) * 2.0 ** (1 - bits)
    return step if step <= coarsest else 0.0


def _common_power(values: Floats) -> float:
    """The greatest power of two of which all values are multiples."""
    significands, exponents = np.frexp(values[values != 0])
    whole = np.ldexp(significands, 53).astype(np.int64)
    return float(np.ldexp((whole & -whole).astype(float), exponents - 53).min(initial=np.inf))


def _printed(values: Floats, bits: int) -> Precision | None:
    shown = values[values != 0][:: 1 + len(values) // _STUDIED]
    spelt = [
        Decimal(str(value)).normalize().as_tuple()
        for value in shown.astype(f"f{4 if bits == 24 else 8}")
    ]
    digits = np.array([len(each.digits) for each in spelt])
    decimals = np.array([max(-int(each.exponent), 0) for each in spelt])
    if digits.max() > (15 if bits == 53 else 5):
        return None
    if _SINGLE_DIGITS - 1 <= digits.max() <= _SINGLE_DIGITS and _are_shortest_singles(shown):
        return Precision(24, digits=_SINGLE_DIGITS)
    # Nine values in ten have the full length, or five in ten if they are multiples of 5 or 25.
    fixed, floating = (np.mean(each == each.max()) > 0.6 for each in (decimals, digits))
    if not fixed and not floating:
        if len(shown) >= _TELLING or digits.max() > _SINGLE_DIGITS:
            return None
        fixed = floating = np.True_
    return Precision(
        bits, int(decimals.max()) if fixed else None, int(digits.max()) if floating else None
    )


def _are_shortest_singles(values: Floats) -> bool:
    with np.errstate(over="ignore"):
        return all(float(str(np.float32(value))) == value for value in values)
