"""The one sentence under a report's headline. For a failure, it is the likeliest cause."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from rngcheck.deadline import GRACE_SECONDS, Limits, OutOfTime, deadline
from rngcheck.errors import InputError
from rngcheck.figure import Figure
from rngcheck.generators import clock
from rngcheck.report import Finding, Verdict

#: The most that the search for a cause adds to a run.
MOST_SECONDS = 1.0
#: A bug in the search must not cost a verdict, so these only add a note. The tests allow none.
SURVIVED: tuple[type[Exception], ...] = (Exception,)
BROKE_OFF = "the search for a cause broke off, which is a bug in rngcheck"


@dataclass(frozen=True)
class Diagnosis:
    """What a report says first.

    `cause` is a stable name, given only to a cause that was confirmed. `fits` is a law that the
    draws do fit, as `--law` takes it. `figure` shows the fault, and comes first in the report.
    """

    text: str
    cause: str = ""
    fits: str = ""
    figure: Figure | None = None
    note: str = ""

    @property
    def details(self) -> dict[str, str]:
        named = {"cause": self.cause, "fits": self.fits}
        return {key: value for key, value in named.items() if value}


#: Takes the failed findings, the most telling first, and a function that says if time is up.
Diagnose = Callable[[Sequence[Finding], Callable[[], bool]], Diagnosis | None]


def diagnosis_of(
    verdict: Verdict, findings: Sequence[Finding], diagnose: Diagnose | None = None
) -> Diagnosis:
    """The verdict is settled by now, so nothing that `diagnose` meets can change it."""
    failures = [each for each in findings if each.status == "fail"]
    try:
        found = _searched(diagnose, failures) if diagnose and failures else None
    except SURVIVED as error:
        note = f"{BROKE_OFF} ({type(error).__name__})"
        return Diagnosis(_from_findings(verdict, findings), note=note)
    return found or Diagnosis(_from_findings(verdict, findings))


def _searched(diagnose: Diagnose, failures: Sequence[Finding]) -> Diagnosis | None:
    """A further call of the subject may raise or hang. Then the findings speak for themselves."""
    ends = clock.now() + MOST_SECONDS - GRACE_SECONDS
    with suppress(InputError, OutOfTime), deadline(Limits(ends)):
        return diagnose(failures, lambda: clock.now() > ends + GRACE_SECONDS / 2)
    return None


def without_clues(details: Mapping[str, Any]) -> dict[str, Any]:
    """A key that begins with an underscore is a clue for the diagnosis, and is in no report."""
    return {key: value for key, value in details.items() if not key.startswith("_")}


def _from_findings(verdict: Verdict, findings: Sequence[Finding]) -> str:
    if verdict == "pass":
        warnings = sum(each.status == "warning" for each in findings)
        if not warnings:
            return "No fault was found."
        return f"No flaw was found, but see the warning{'s' * (warnings > 1)}."
    ranked = (
        *(each for each in findings if each.status == "fail"),
        *(each for each in findings if each.bars_pass),
        *(each for each in findings if each.status == "skipped"),
    )
    return ranked[0].message if ranked else "No test could run."
