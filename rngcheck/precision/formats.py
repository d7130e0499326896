"""How finely values are written, so that a null law can allow for their rounding."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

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
    "twice": "rounded to more digits first",
    "after float16": "stored as float16 and then rounded",
}
#: The ways that move every value to one side, and not to the nearer one.
DIRECTED = ("down", "toward zero", "up")
# The arithmetic of rounding may carry a value this part of a step across a border.
_HAIR = 1e-6
# The computed edge of a step is closer than this to the value on it.
_EDGE_ULPS = 16
# An earlier rounding to one more digit moves a value by up to this part of a step.
_TWICE = 0.05
# Any float32 is written out in full by so many digits.
_SINGLE_DIGITS = 9


@dataclass(frozen=True)
class Precision:
    """Floats of `bits` significant bits, perhaps printed with `decimals` or significant `digits`.

    `step` is an absolute grid, as that of half-precision uniforms. With a `lattice`, the values
    are `phase` plus its multiples. `how` is one of WAYS, and a guess unless `is_declared`.
    `may_be_half` says that no printed value refutes float16, though too few may show it.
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
    may_be_half: bool = field(default=False, compare=False)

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
    def is_directed(self) -> bool:
        return self.how in DIRECTED

    @property
    def grain(self) -> float:
        """A probability that the uniforms behind such values may be too coarse to resolve."""
        return 2.0**-22 if self.may_be_single else 2.0**-31

    @property
    def may_be_single(self) -> bool:
        """True if the values may have been made in float32."""
        shown = self.decimals if self.digits is None else self.digits
        return self.bits < 53 or (shown is not None and shown <= _SINGLE_DIGITS)

    def __str__(self) -> str:
        if self.lattice or (self.decimals or 0) < 0:
            return f"steps of {self._printed_steps(np.zeros(1))[0, 0]:.9g}"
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

    def nearest(self, x: Floats) -> Floats:
        """The value that rounding to nearest makes of x."""
        spacing = self.spacing(x)
        return np.asarray(np.rint((x - self.phase) / spacing) * spacing + self.phase)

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

    def allowance(self, x: Floats) -> Floats:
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
        allowance = self.allowance(borders)
        if self.how == "twice":
            allowance = allowance + _TWICE * self.spacing(borders)
        if self.how == "after float16":
            low, high = (Precision(11)._origin_of(borders + by) for by in (-allowance, allowance))
            return low - allowance, high + allowance
        if not self.is_directed:
            return borders - allowance, borders + allowance
        half = self.spacing(borders) / 2
        side = {"down": 1, "up": -1}.get(self.how, np.sign(borders))
        edges = borders + side * half
        # The allowance lies inward. Where the step itself is in doubt, so is all of the move.
        inner = np.where(self._is_unsure(borders), borders, edges) - side * allowance
        outer = edges + side * _EDGE_ULPS * np.spacing(abs(borders) + half)
        return np.minimum(outer, inner), np.maximum(outer, inner)

    def other_ways(self, borders: Floats) -> list["Precision"]:
        """The other readings of a rounding that was only inferred."""
        if not self.is_rounded or self.is_declared:
            return []
        # On one side of 0, truncating is the same as rounding down or up.
        has_both_signs = borders[0] < 0 < borders[-1] and not self.phase
        ways = [*(DIRECTED if has_both_signs else ("down", "up")), "twice"]
        return [replace(self, how=how) for how in ways + ["after float16"] * self.may_be_half]

    def _origin_of(self, x: Floats) -> Floats:
        """The point below which this type rounds a number to x or less."""
        ulp = self._ulp(x)
        return np.asarray((np.floor(x / ulp) + 0.5) * ulp)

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
