"""What must hold over all trials."""

from collections.abc import Sequence
from dataclasses import dataclass

from rngcheck.engine.criterion import BOUND_RISK
from validation.audit.trial import Trial
from validation.harness import within_binomial_error
from validation.subjects.kinds import ALPHAS

# A wrong cause sends the user to the wrong line of code, which is far worse than no cause.
_MOST_NOT_NAMED_RIGHTLY, _MOST_NAMED_WRONGLY = 0.1, 0.01


@dataclass(frozen=True)
class Invariant:
    """Of `tried` runs, each may be an offender with probability `allowed`."""

    name: str
    tried: int
    offenders: tuple[Trial, ...]
    allowed: float = 0.0

    @property
    def holds(self) -> bool:
        return within_binomial_error(len(self.offenders), self.tried, self.allowed)


def invariants(trials: Sequence[Trial]) -> list[Invariant]:
    found = []
    for alpha in ALPHAS:
        sound = [each for each in trials if each.grade == "sound" and each.alpha == alpha]
        failed = tuple(each for each in sound if each.verdict == "fail")
        found.append(
            Invariant(f"a sound subject fails, at alpha {alpha:g}", len(sound), failed, alpha)
        )
    faulty = [each for each in trials if each.grade != "sound"]
    gross = [each for each in faulty if each.grade == "gross"]
    replayed = [each for each in trials if each.replayed is not None]
    green, red = ([each for each in trials if each.owed == owed] for owed in ("pass", "fail"))
    judged = [each for each in trials if each.naming]
    owing = [each for each in judged if each.owes_name]
    return [
        *found,
        Invariant(
            "a sound subject with enough data is inconclusive",
            len(green),
            tuple(each for each in green if each.verdict == "inconclusive"),
        ),
        Invariant(
            "a plain test rejects, and the run does not fail",
            len(red),
            tuple(each for each in red if each.verdict != "fail"),
        ),
        Invariant(
            "a pass has a bound below the planted fault",
            len(faulty),
            tuple(each for each in faulty if each.covered is False),
            BOUND_RISK,
        ),
        Invariant(
            "a gross fault passes without a warning",
            len(gross),
            tuple(each for each in gross if each.verdict == "pass" and not each.warned),
        ),
        Invariant(
            "a replay gives another verdict",
            len(replayed),
            tuple(each for each in replayed if each.replayed != each.verdict),
        ),
        Invariant(
            "a failure does not name the planted cause",
            len(owing),
            tuple(each for each in owing if each.naming != "right"),
            _MOST_NOT_NAMED_RIGHTLY,
        ),
        Invariant(
            "a failure names a wrong cause",
            len(judged),
            tuple(each for each in judged if each.naming == "wrong"),
            _MOST_NAMED_WRONGLY,
        ),
        Invariant(
            "the check raises",
            len(trials),
            tuple(each for each in trials if each.verdict == "error"),
        ),
    ]


def broken(trials: Sequence[Trial]) -> list[Invariant]:
    return [each for each in invariants(trials) if not each.holds]


def false_alarms(trials: Sequence[Trial]) -> list[Trial]:
    """Sound runs that fail at the least alpha. One is within binomial error, yet likely a bug."""
    return [
        each
        for each in trials
        if each.grade == "sound" and each.verdict == "fail" and each.alpha == min(ALPHAS)
    ]


def described(trial: Trial) -> str:
    replay = f", replayed as {trial.replayed}" if trial.replayed else ""
    return (
        f"{trial.kind} #{trial.number} ({trial.grade}: {trial.label}) "
        f"gave {trial.verdict}{replay}\n{trial.detail}"
    )
