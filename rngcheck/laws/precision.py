"""How finely a sampler's values are written, so that the null can allow for their rounding."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.base import Floats

# By significant bits: the type, the size below which underflow blurs values, and its largest.
_BINARY = {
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
        return _BINARY[self.bits][2]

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
        return 2.0**-31 if self.bits == 53 else 2.0**-22

    def __str__(self) -> str:
        if self.lattice:
            return f"steps of {self.lattice:.6g}"
        if self.is_printed:
            return f"{self.decimals} decimals" if self.digits is None else f"{self.digits} digits"
        return "whole numbers" if self.is_whole else _BINARY[self.bits][0]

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
        return np.asarray((np.floor((x - self.phase) / spacing) + 0.5) * spacing + self.phase)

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
            np.maximum(np.ldexp(1.0, np.frexp(x)[1] - self.bits) * (x != 0), _BINARY[self.bits][1])
        )

    def _printed_steps(self, x: Floats) -> Floats:
        steps = np.zeros((2, len(x)))
        steps[0] = self.lattice if self.decimals is None else 10.0**-self.decimals
        if self.digits is not None:
            steps[1] = 10.0 ** (np.floor(np.log10(np.maximum(np.abs(x), 1e-280))) + 1 - self.digits)
        return steps


def precision_of(draws: NDArray[Any]) -> Precision:
    """The coarsest usual format that the type and the first draws fit."""
    bits = {2: 11, 4: 24}.get(draws.dtype.itemsize, 53) if draws.dtype.kind == "f" else 53
    first = draws[: 16 * _STUDIED].astype(float)
    values = np.unique(first[np.isfinite(first)])
    if len(values) < _LEAST_DISTINCT:
        return Precision(bits)
    # A half-precision uniform is a multiple of 2^-11 or 2^-10, even where the type is finer.
    step = next((s for s in (2.0**-10, 2.0**-11) if bits == 11 and not np.any(values % s)), 0.0)
    if bits > 11 and (printed := _printed(values, draws.dtype if bits == 24 else float, bits)):
        return printed
    significands = np.frexp(values)[0]
    fits = (
        each for each in (8, 11, 24) if each < bits and not np.any(np.ldexp(significands, each) % 1)
    )
    # Few values may be short by chance, or by the law.
    return Precision(next(fits, bits) if len(values) > 64 else bits, step=step)


def _printed(values: Floats, dtype: Any, bits: int) -> Precision | None:
    shown = values[values != 0][:: 1 + len(values) // _STUDIED].astype(dtype)
    spelt = [Decimal(str(value)).normalize().as_tuple() for value in shown]
    digits = np.array([len(each.digits) for each in spelt])
    decimals = np.array([max(-int(each.exponent), 0) for each in spelt])
    if digits.max() > (15 if bits == 53 else 5):
        return None
    fixed, floating = (np.mean(each == each.max()) > 0.6 for each in (decimals, digits))
    if not fixed and not floating:
        return None
    return Precision(
        bits, int(decimals.max()) if fixed else None, int(digits.max()) if floating else None
    )
