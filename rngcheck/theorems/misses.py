"""What a refuted claim says first: which predicted quantity was missed, and by how much."""

from rngcheck.statistics.means.relations import Measured, by_how_much
from rngcheck.theorems.margins import shown, value_of, with_margin


def of_quantity(quantity: str, predicted: float | str, measured: float, error: float) -> str:
    how = by_how_much(Measured(measured, error), value_of(predicted))
    return (
        f"The claim predicts {shown(predicted)} for “{quantity}”, but the experiment gives "
        f"{with_margin(measured, error)}. That is {how}."
    )


def of_test(name: str, account: str) -> str:
    return f"The claim fails its test “{name}”. {account}"
