"""What grading tells a student beyond the check's own findings: on crashes, seeds and names."""

from collections.abc import Iterator, Sequence

from rngcheck.engine.budget import undecided, warning
from rngcheck.errors import users_line
from rngcheck.report import Finding, Report
from rngcheck.sources.draws.opening import FOR_A_KERNEL
from rngcheck.statistics.base import Undecided
from rngcheck.suites.declaration import DeclaredCheck
from rngcheck.suites.grading.amounts import seconds_of
from rngcheck.suites.grading.binding import Binding, Watch
from rngcheck.suites.grading.seeding import Seeding

#: The findings that grading adds to those of the check.
ENDING, SEED, ARGUMENTS = "ending", "own-seed", "arguments"
_LOOKS_FOR = {
    ENDING: "A submission that cannot be run, crashes or never returns.",
    SEED: "A function that fixes its own seed.",
    ARGUMENTS: "Parameters whose names are not those of the task.",
}


def on_seed(report: Report, seeding: Seeding, is_fixed: bool) -> Iterator[Finding]:
    if not (is_fixed or seeding.fixed):
        return
    place = f" ({seeding.fixed})" if seeding.fixed else ""
    if report.passed:
        message = (
            f"the formula is right, but the function fixes its own seed{place}, so every call "
            "gives the same result; set a seed once, outside the function"
        )
    elif seeding.repeated:
        message = (
            "the function sets the same seed more than once in one call "
            f"({seeding.repeated}), so the same numbers come again"
        )
    elif place:
        message = f"apart from that, the function fixes its own seed{place}"
    else:
        message = "every call gives the same values, as with a fixed seed or no randomness at all"
    yield warning(SEED, _LOOKS_FOR[SEED], message, report.strict)


def on_arguments(check: DeclaredCheck, binding: Binding, has_failed: bool) -> Iterator[Finding]:
    values = {name: f"{name} = {value!r:.40}" for name, value in check.arguments.items()}
    guesses = [f"the task's {values[x]} was given as {name}" for name, x in binding.guesses.items()]
    if guesses:
        yield warning(ARGUMENTS, _LOOKS_FOR[ARGUMENTS], ", and ".join(guesses), False)
    elif binding.unfilled and has_failed:
        yield warning(ARGUMENTS, _LOOKS_FOR[ARGUMENTS], unfilled(check, binding), False)
    elif values and has_failed and not binding.given:
        message = f"the function has no parameter for the task's {', '.join(values.values())}"
        yield warning(ARGUMENTS, _LOOKS_FOR[ARGUMENTS], message, False)


def unfilled(check: DeclaredCheck, binding: Binding) -> str:
    names = " and ".join(binding.unfilled)
    return f"the function {check.function} needs a value for {names}, and the task gives none"


def never_returns(check: DeclaredCheck) -> str:
    return (
        f"{check.function} had not returned at the time limit of {seconds_of(check):g} s, and "
        "may be in an endless loop"
    )


def failure(message: str) -> Finding:
    return Finding(ENDING, "fail", None, message, _LOOKS_FOR[ENDING])


def no_verdict(message: str) -> Finding:
    return undecided(ENDING, _LOOKS_FOR[ENDING], Undecided(message))


def in_words(error: object, watch: Watch) -> str:
    if isinstance(watch.error, MemoryError):
        return f"the function needs more memory than is allowed{users_line(watch.error)}"
    if watch.gave_none and not watch.error:
        return "the function returns nothing (None); it must return its result, not only print it"
    return str(error).removesuffix(FOR_A_KERNEL)


def after(errors: Sequence[str], message: str) -> str:
    """A name is often missing because the statement that sets it has failed."""
    return f"{message}; before that, {errors[0]}" if errors else message
