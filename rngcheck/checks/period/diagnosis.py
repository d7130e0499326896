"""Why a period is too short."""

from collections.abc import Callable, Sequence

from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.report import Finding
from rngcheck.statistics.periods.cycle import Cycle
from rngcheck.wording import format_integer, sentence

_LCG = "linear congruential generator (LCG)"


def diagnose(
    cycle: Cycle, at_least: int, failures: Sequence[Finding], _: Callable[[], bool]
) -> Diagnosis:
    finding = failures[0]
    if finding.test == "spectral":
        return Diagnosis(
            "The period is long enough, but values in a row, taken as points, lie on unusually "
            "few planes. The multiplier is to blame: take one from a published table.",
            "poor-multiplier",
        )
    if finding.test != "period" or cycle.period is None:
        return Diagnosis(f"{sentence(finding.message)} Is a part of the state never updated?")
    seen = f"The values repeat every {format_integer(cycle.period)} steps"
    if cycle.period == 1:
        seen = "The values stop changing"
    if cycle.tail:
        seen += f" after the first {cycle.tail:,}"
    seen += f", but a period of {format_integer(at_least)} was asked for."
    cause, why = _reason(cycle, at_least)
    return Diagnosis(f"{seen} {why}", cause)


def _reason(cycle: Cycle, at_least: int) -> tuple[str, str]:
    details, period = cycle.details, cycle.period or 0
    if "hull_dobell" in details:
        m, unmet = details["m"], details["hull_dobell"]
        small = f"A {_LCG} cannot have a period above m = {format_integer(m)}"
        if m < at_least and period >= m - 1:
            return "small-state", f"{small}, so it needs a larger state."
        why = f"This {_LCG} misses its full period, as {' and '.join(unmet)}."
        why += f" It has a = {details['a']}, c = {details['c']}, m = {format_integer(m)}."
        if not details["c"]:
            why = (
                f"A {_LCG} with c = 0 has its longest period only if "
                "m is prime, a is a primitive root of m, and the seed is not 0."
            )
        larger = f" Even m = {format_integer(m)} would be too short." if m < at_least else ""
        return "lcg-constants", why + larger
    if period == 1:
        return "short-period", "Has the state reached one that leads to itself, such as 0?"
    if (degree := details.get("degree")) and period == 2**degree - 1:
        return (
            "small-state",
            f"A shift register of {degree} bits cannot do better, so it needs more.",
        )
    return (
        "short-period",
        "Is the state too small, or is the generator seeded again with the same seed?",
    )
