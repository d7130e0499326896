"""What a test says of one claim, and how sure it must be of what."""

from dataclasses import dataclass, field
from typing import Any, Literal

from rngcheck.statistics.base import Bound
from rngcheck.statistics.estimates.measures import Quantity

#: What may settle an undecided claim: more replicates, a larger N, or neither.
Remedy = Literal["replicates", "size", "none"]

#: A deviation this unlikely contradicts its claim. It bars a pass, though it is too weak to fail.
CONTRADICTION = 1e-3
#: More replicates undo a contradiction that is chance, but a saved table has no more. There it
#: takes this, or alpha if that is larger, so that about five claims bar one sound table in 20,000.
FINAL_CONTRADICTION = 1e-5
#: The conditions under which a claim may fail have to be shown, not just left unrefuted. The
#: p-values are bounds, so this is about three standard errors.
SHOWN = 1e-2


@dataclass(frozen=True)
class ClaimResult:
    """`p_value` is 1 where the assumptions of the test are not met.

    `undecided` says why the claim has not earned a pass. A `warning` says that it owes its pass
    to something that was inferred.
    """

    message: str
    p_value: float = 1.0
    undecided: str = ""
    remedy: Remedy = "none"
    bound: Bound | None = None
    harmless: bool = False
    warning: str = ""
    note: str = ""
    details: dict[str, Any] = field(default_factory=dict)


def is_shown(positive: Quantity) -> bool:
    """True if the data shows that the quantity is above 0."""
    return positive.p_above(0) <= SHOWN


def power(exponent: float, digits: str = ".3g") -> str:
    return f"N^{exponent:{digits}}".replace("-", "−")


def plus_minus(value: float, error: float) -> str:
    """Both end at the error's first digit, unless the value has three digits before that."""
    if not error > abs(value) / 1000:
        return f"{value:#.3g}".replace("-", "−")
    place = int(f"{error:.0e}".partition("e")[2])
    digits = [round(each / 10.0**place) for each in (value, error)]
    if -5 <= place <= 3:
        text = " ± ".join(f"{each * 10.0**place:,.{max(-place, 0)}f}" for each in digits)
    else:
        text = f"({digits[0]} ± {digits[1]})e{place}"
    return text.replace("-", "−")
