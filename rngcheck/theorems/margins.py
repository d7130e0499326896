"""Measured values with their ±, and the rule for when a sample is too small to show one."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from rngcheck.engine.budget import judge, undecided
from rngcheck.errors import InputError
from rngcheck.report import Finding
from rngcheck.statistics.base import Evidence, Undecided
from rngcheck.tails.sums import student_p, subgaussian_p

#: A ± is this many standard errors: a 95% interval.
REACH = 1.96
#: A ± may be this share of the value that it is to show, which is then 4 standard errors from 0.
WIDEST_SHARE = 0.5
NOTE = "± in the table is a 95% interval: one row in 20 misses by chance"

_PLAIN_PLACES = range(-3, 7)
# As in "2.5", "<= 2" or "≤ L = 1,000". Decimals in text may be off by half of their last digit.
_PREDICTION = re.compile(r"([<>≤≥]?)=? *(?:\w+ = )?(-?(?:\d+(?:,\d{3})*)(?:\.\d+)?(?:e[-+]?\d+)?)")
_SIDES = str.maketrans("<>", "≤≥")
# A prediction may have been worked out in single precision.
_ROUNDING = 1e-7
# Nothing says how many values an error rests on, or how skewed they are. So a row is held to
# Student's law for 16 values, which at alpha 1e-6 asks for about 9 errors where the normal asks 5.
_FREEDOM = 15
# The mean of so many exponential values has lighter tails than that, down to a p-value of 10^-9.
# No heavier law would do for fewer: they may all miss an event of 5%, and then show no error.
_LEAST_SKEWED = 256
_LOOKS_FOR = "A row of the table whose measured value contradicts the prediction."


@dataclass(frozen=True)
class Margin:
    """The ± of one row of a table, and the size of the effect that the row is to show."""

    quantity: str
    reach: float
    effect: float

    @property
    def shortfall(self) -> float:
        """By what factor the sample must grow to show the effect. At most 1 if it does."""
        return (self.reach / (WIDEST_SHARE * self.effect)) ** 2 if self.effect else 0.0


def plain(quantity: str, value: Any) -> Any:
    """Any kind of number, such as a Fraction, a Decimal or a tensor's, as an int or a float."""
    if value is None or isinstance(value, str | int | np.integer):
        return value
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"row {quantity!r} needs single numbers, not {value!r:.40}") from None


def shown(value: float | str) -> str:
    """A value that involves no chance."""
    if isinstance(value, str):
        return value
    text = f"{value:,}" if isinstance(value, int | np.integer) else f"{value:.6g}"
    return text.replace("-", "−", 1) if value < 0 else text


def about(value: float | str) -> str:
    """A prediction that holds only in the limit, or is rounded, and so is no test."""
    return f"≈ {shown(value)}"


def prediction_from(count: int, predicted: float | str) -> float | str:
    """The prediction for a row whose error comes from `count` values, which may be skewed."""
    return predicted if count >= _LEAST_SKEWED else about(predicted)


def with_margin(value: float, standard_error: float) -> str:
    """`0.296 ± 0.006`. The ± has one digit, or two if it begins with 1 or 2, and so ends both."""
    reach = REACH * standard_error
    if not (0 < reach < math.inf and math.isfinite(value)):
        return shown(value)
    places = -math.floor(math.log10(reach / 2.95))
    if places in _PLAIN_PLACES:
        return _pair(value, reach, places)
    power = math.floor(math.log10(max(abs(value), reach)))
    return f"({_pair(value / 10**power, reach / 10**power, places + power)})e{power:+03}"


def value_of(predicted: float | str) -> float:
    """The number or the limit in a prediction, or NaN if it has none."""
    if not isinstance(predicted, str):
        return float(predicted)
    found = _PREDICTION.fullmatch(predicted.replace("−", "-"))
    return float(found[2].replace(",", "")) if found else math.nan


def standard_errors_off(predicted: float | str, measured: float, error: float) -> float | None:
    """None if the prediction is text that claims no number or limit."""
    side, allowance = "", 0.0
    if isinstance(predicted, str):
        if not (found := _PREDICTION.fullmatch(predicted.replace("−", "-"))):
            return None
        side, written = found[1].translate(_SIDES), Decimal(found[2].replace(",", ""))
        predicted = float(written)
        allowance = 10.0 ** int(written.as_tuple().exponent) / 2 if "." in found[2] else 0
    gap = {"≤": measured - predicted, "≥": predicted - measured}.get(
        side, abs(measured - predicted)
    )
    excess = gap - allowance - _ROUNDING * abs(predicted)
    return 0.0 if excess <= 0 else excess / error if error else math.inf


def row_finding(z: float, message: str, threshold: float) -> Finding | None:
    """Nothing for a row that fits. One that only the normal law rejects bars a pass.

    So does a NaN, and an error of 0, which is what a sample gives that met no rare event.
    """
    if subgaussian_p(z) > threshold:
        return None
    if z < math.inf and (p_value := student_p(z, _FREEDOM)) <= threshold:
        return judge("table", _LOOKS_FOR, Evidence(p_value, message), threshold, True)
    reason = Undecided(f"{message}, which is {z:.1f} errors off", "take a larger sample")
    return undecided("table", _LOOKS_FOR, reason)


def fitting(rows: int) -> list[Finding]:
    message = "1 row fits its prediction" if rows == 1 else f"{rows} rows fit their predictions"
    return [Finding("table", "pass", None, message, _LOOKS_FOR)] if rows else []


def too_small(margins: list[Margin]) -> list[Finding]:
    """The finding that leaves a claim inconclusive, if a row is too blurred to show anything."""
    blurred = [each for each in margins if each.shortfall > 1]
    if not blurred:
        return []
    worst = max(blurred, key=lambda each: each.shortfall)
    factor = f"{math.ceil(worst.shortfall):,}" if worst.shortfall < 1e9 else "over 10^9"
    message = (
        f"the sample is too small to show “{worst.quantity}”: the ± of {worst.reach:.2g} is more "
        f"than half of the {worst.effect:.3g} to be seen, which takes a sample {factor} "
        "times as large"
    )
    return [undecided("size", "A sample too small to show the claim.", Undecided(message))]


def _pair(value: float, reach: float, places: int) -> str:
    # Adding 0 turns −0 into 0.
    both = (f"{round(each, places) + 0.0:,.{max(places, 0)}f}" for each in (value, reach))
    return " ± ".join(both).replace("-", "−")
