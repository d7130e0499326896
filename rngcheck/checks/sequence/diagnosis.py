"""Where a port leaves its reference, and the slip that explains it."""

from collections.abc import Callable, Sequence

from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.report import Finding
from rngcheck.wording import sentence


def diagnose(failures: Sequence[Finding], _: Callable[[], bool]) -> Diagnosis | None:
    details = failures[0].details
    if "position" not in details:
        return None
    position, difference = details["position"], sentence(details["_difference"])
    if "slip" in details:
        explanation = details["_explanation"]
        if explanation.startswith("it "):
            explanation = f"your generator {explanation[3:]}"
        return Diagnosis(f"{sentence(explanation)} {difference}", details["slip"].replace(" ", "-"))
    if position == 1:
        return Diagnosis(
            f"{difference} They differ from the start, and no common slip explains it. Does the "
            "seed differ, or the way it fills the state, or a constant?"
        )
    agreeing = "output agrees" if position == 2 else f"{position - 1:,} outputs agree"
    slip = (
        "What happens there for the first time: an overflow, a refill of the state, a rare branch?"
    )
    if details.get("_agreeing_later", 0) > 1 / 2:
        slip = (
            "Most later ones agree again, so the state is right: look at how it becomes an output."
        )
    return Diagnosis(f"The first {agreeing}. {difference} {slip}")
