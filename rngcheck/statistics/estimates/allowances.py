"""Errors that are no fault: rounding, the grid of the points, and a truth typed with few digits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rngcheck.precision.digits import significant_bits, written
from rngcheck.precision.inference import format_of
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.tails import Floats

#: An error must be this many times an allowance before its size says anything about the method.
CLEAR = 4.0
#: If an estimate never varies, one evaluation that none has met may still weigh this many times
#: the estimate, as a rare event's does.
UNMET_TERM = 1000.0

# SciPy's Sobol points are multiples of this, and so are half of it too small on average.
_GRID = 2.0**-30
# That moves an integral by the grid times the integrand's variation. By Koksma's inequality, N
# times an error is a lower bound on the variation, and for smooth integrands on few Sobol points
# it is up to about this many times too low.
_VARIATION_PER_ERROR = 64.0
# So few are meant by that.
_FEW_POINTS = 16
# Sixteen units in the last place of a float32, and eight of a float64.
_SINGLE, _DOUBLE = 2.0**-20, 2.0**-49
# The operations in one evaluation; summing N of them adds √N, as a random walk.
_OPERATIONS = 32
# Shorter numbers, such as 0.125, are exact; longer ones have all the digits that matter.
_ROUNDED_DIGITS = range(5, 14)
# Estimates in float32 need most of its bits, which counts over 2^k do not.
_SINGLE_BITS = range(22, 25)
# So many values show how they were rounded.
_INSPECTED = 64


@dataclass(frozen=True)
class Allowances:
    """`printed` is half the last decimal place of the estimates, and `typed` that of the truth."""

    scale: float
    is_single: bool
    printed: float
    grid: float
    typed: float
    #: True if errors about a truth of 0 are taken for rounding, though they have all their digits.
    is_guessed: bool = False

    @classmethod
    def at_one_size(cls, at_size: SampleSize) -> "Allowances":
        """With no smaller size to go by, the error on few points is taken to be √N times larger."""
        found = cls.of([at_size], min(math.sqrt(_FEW_POINTS / at_size.size), 1))
        return replace(found, printed=0.0) if _counts_rare_events(at_size) else found

    @classmethod
    def of(
        cls, at_sizes: Sequence[SampleSize], variation_share: float = 1.0, has_scale: bool = False
    ) -> "Allowances":
        """With `has_scale` the size of the errors is claimed, so tiny ones are no rounding."""
        first, truth = at_sizes[0], at_sizes[0].truth
        scale = abs(at_sizes[-1].centre)
        # Terms of order 1 that cancel would leave such errors, with few digits in their sum.
        is_tiny = scale == 0 and first.error_within(0.9) <= _DOUBLE * _OPERATIONS
        may_cancel = is_tiny and not has_scale
        sums = first.values * first.size
        is_guessed = may_cancel and not np.allclose(sums.astype(np.float32), sums, _DOUBLE, 0)
        variation = variation_share * _VARIATION_PER_ERROR * first.size * first.error_within(0.9)
        shown = np.concatenate(
            [each.values[: -(-_INSPECTED // len(at_sizes))] for each in at_sizes]
        )
        return cls(
            1.0 if may_cancel else scale,
            significant_bits(shown) in _SINGLE_BITS,
            _half_last_place(shown) or _half_common_place(first.values[:_INSPECTED], shown),
            0.0 if truth is None else _GRID * max(variation, min(abs(truth), 1)),
            0.0 if truth is None else _half_last_place(np.array([truth])),
            is_guessed,
        )

    def rounding(self, at_size: SampleSize) -> float:
        """The error that the arithmetic and the printing of an estimate can cause."""
        # Printing adds no bias to values that scatter over several of its steps.
        return self._floating(at_size) + (
            self.printed if at_size.spread < 2 * self.printed else 0.0
        )

    def total(self, at_size: SampleSize) -> float:
        return self.rounding(at_size) + self.grid + self.typed

    def of_intervals(self, at_size: SampleSize) -> float:
        """How far rounding can move an end from the truth. Short values beside long ends or bars
        are counts, so it is the digits of those that tell.
        """
        columns = np.array(at_size.ends or [at_size.bars], float)[:, :_INSPECTED]
        shown = columns[np.isfinite(columns)]
        printed = _half_last_place(shown) or _half_common_place(shown, shown)
        if printed and at_size.ends is None:
            printed = self.printed
        return self._floating(at_size) + self.grid + self.typed + printed

    def arithmetic(self, at_size: SampleSize) -> float:
        """The part of the rounding that is too sure to need a remark."""
        return 0.0 if self.is_guessed else self._floating(at_size)

    def _floating(self, at_size: SampleSize) -> float:
        relative = _SINGLE if self.is_single else _DOUBLE * (_OPERATIONS + math.sqrt(at_size.size))
        return relative * self.scale

    def remarks(self, bias: float, at_size: SampleSize) -> dict[str, str]:
        """The note or the warning to give, if a bias of this size has been forgiven."""
        if bias > self.rounding(at_size) + self.grid and self.typed:
            return {
                "warning": f"the estimates miss the truth by {bias:.1g}, which was put down to "
                "its rounding; give the truth with more digits"
            }
        if bias > self.rounding(at_size):
            return {
                "note": f"a bias of {bias:.1g} was forgiven: points on a grid of 2^−30, such as "
                f"SciPy's Sobol points, can cause up to {self.grid:.1g}"
            }
        if self.is_guessed:
            return {
                "warning": f"the estimates miss 0 by {bias:.1g}, which was put down to rounding; "
                "if they are really so small, scale them up"
            }
        if bias > self.arithmetic(at_size):
            return {
                "warning": f"the estimates miss the truth by {bias:.1g}, which was put down to "
                f"their rounding to {2 * self.printed:g}; give them with more digits"
            }
        return {}


def _counts_rare_events(at_size: SampleSize) -> bool:
    """0, 0.001 and 0.002 are counts over N = 1,000 and not rounded, as are 1 and 0.999."""
    sums = at_size.values * at_size.size
    is_whole = np.allclose(sums, np.rint(sums), _DOUBLE, 0)
    return bool(is_whole and (at_size.values.min() == 0 or at_size.values.max() == 1))


def _half_last_place(numbers: Floats) -> float:
    """0 unless the longest of the numbers look rounded to a few decimals."""
    lengths, places = written(numbers)
    last = int(places[lengths == lengths.max()].min())
    return 0.5 * 10.0**-last if int(lengths.max()) in _ROUNDED_DIGITS and last > 0 else 0.0


def _half_common_place(first: Floats, shown: Floats) -> float:
    """Short numbers are rounded if no size has more decimals than the first, as count / N has."""
    places = int(written(shown)[1].max())
    is_common = format_of(first).is_printed and 0 < places == written(first)[1].max()
    return 0.5 * 10.0**-places if is_common else 0.0
