"""Why a claim of entropy is refuted."""

import math
import re
from collections.abc import Callable, Sequence

from rngcheck.checks.entropy.findings import rounded_up
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.report import Finding
from rngcheck.wording import percent, sentence

# A guess that is right about as often as the commonest value comes has learnt no more than that.
_BETTER_GUESS = 1.25
#: The cause and the likeliest slip, by the way in which the claim was refuted.
_ACCOUNTS = {
    "frequent-value": ("frequent-value", "Is the noise only a few steps wide, or clipped?"),
    "guesses": (
        "predictable-samples",
        "Is the source read faster than it changes, or is it periodic?",
    ),
    "burst": ("weak-stretch", "Did the source stall or saturate there?"),
    "restart-guesses": ("similar-restarts", "Does the source start from the same state each time?"),
}


def diagnose(
    claim: float, at_most: float, failures: Sequence[Finding], _: Callable[[], bool]
) -> Diagnosis | None:
    refuting = {each.test: each for each in failures if each.test in _ACCOUNTS}
    if not refuting:
        return None
    finding = next(iter(refuting.values()))
    if "guesses" in refuting and _share(refuting["guesses"]) > _BETTER_GUESS * _share(finding):
        finding = refuting["guesses"]
    cause, slip = _ACCOUNTS[finding.test]
    # A stretch that is far worse than the average may be all that refutes the average.
    if (
        finding.test != "burst"
        and (burst := refuting.get("burst"))
        and _explains(burst, finding, claim)
    ):
        finding, (cause, slip) = burst, _ACCOUNTS["burst"]
    seen = finding.message.split(", where the claim allows")[0]
    seen = re.sub(r"the \S+ predictor", "a guess from earlier samples", seen)
    bound = f"{rounded_up(at_most)} bit{'s' * (rounded_up(at_most) != '1')}"
    held = f" A sample holds at most {bound}." if math.isfinite(at_most) and at_most < claim else ""
    return Diagnosis(
        f"{sentence(seen)} With {claim:g} bit{'s' * (claim != 1)} of entropy per sample, no guess "
        f"could be right more than {percent(2.0**-claim)} of the time.{held} {slip}",
        cause,
    )


def _share(finding: Finding) -> float:
    return float(finding.details["right"] / max(finding.details["made"], 1))


def _explains(burst: Finding, average: Finding, claim: float) -> bool:
    """True if the stretch is a small part, and holds most of the surplus of right guesses."""
    own, whole = ((_share(x) - 2.0**-claim) * x.details["made"] for x in (burst, average))
    return bool(2 * own > whole and 4 * burst.details["made"] < average.details["made"])
