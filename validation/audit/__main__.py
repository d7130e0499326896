"""Prints the audit's tables, and exits with 1 if an invariant does not hold."""

import math
import os
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import click

from rngcheck.cli.workers import executor_for
from rngcheck.engine.settings import resolve_seed
from validation.audit.invariants import broken, described, false_alarms, invariants
from validation.audit.trial import LARGEST, Trial, run_trial
from validation.harness import in_tasks, print_table
from validation.subjects.kinds import ALPHAS, Kind, declared_kinds

_RUNS_PER_TASK = 10
_MOST_SHOWN = 4
_COLUMNS = (
    "Kind",
    "Sound",
    "pass",
    "fail",
    "Faulty",
    "fail",
    "bounded",
    "Gross",
    "fail",
    "Seconds",
)


@click.command()
@click.option("--runs", default=20_000, help="Generated runs, shared among the kinds.")
@click.option("--only", default="", help="Only kinds whose name contains this.")
@click.option("--largest", default=LARGEST, help="The most values in a subject.")
@click.option("--number", type=int, help="Show just this run of each chosen kind.")
@click.option("--green", is_flag=True, help="Run only subjects that must pass, at alpha 1e-6.")
@click.option("--seed", type=int)
@click.option("--workers", type=int)
def main(
    runs: int,
    only: str,
    largest: int,
    number: int | None,
    green: bool,
    seed: int | None,
    workers: int | None,
) -> None:
    """Run generated subjects through the checks, and hold the verdicts to the contract."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers
    seed = resolve_seed(seed)
    print(f"seed {seed}\n")
    kinds = [kind for kind in declared_kinds() if only in kind.name]
    if not kinds:
        raise click.UsageError(f"no kind has {only!r} in its name")
    if number is not None:
        for kind in kinds:
            for trial in _trials(kind, seed, largest, green, range(number, number + 1)):
                print(described(trial), end="\n\n")
        return
    by_kind: list[list[Trial]] = []

    def rows(executor: Any) -> Iterator[list[object]]:
        for kind in kinds:
            count = math.ceil(runs * kind.weight / sum(each.weight for each in kinds))
            started = time.monotonic()
            work = partial(_trials, kind, seed, largest, green)
            parts = in_tasks(work, count, _RUNS_PER_TASK, executor)
            by_kind.append([trial for part in parts for trial in part])
            yield [kind.name, *_counts(by_kind[-1]), round(time.monotonic() - started)]

    with executor_for(workers, None, threads=False) as executor:
        print_table(list(_COLUMNS), rows(executor))
    sys.exit(0 if _conclude(by_kind) else 1)


def _trials(kind: Kind, seed: int, largest: int, green: bool, numbers: range) -> list[Trial]:
    trials = (run_trial(kind, seed, number, largest, green=green) for number in numbers)
    return [each for each in trials if each is not None]


def _counts(trials: Sequence[Trial]) -> list[int]:
    sound, faulty, gross = (
        [each.verdict for each in trials if each.grade == grade]
        for grade in ("sound", "faulty", "gross")
    )
    bounded = sum(each.covered is True for each in trials if each.grade == "faulty")
    return [
        *(len(sound), sound.count("pass"), sound.count("fail")),
        *(len(faulty), faulty.count("fail"), bounded),
        *(len(gross), gross.count("fail")),
    ]


def _namings(by_kind: list[list[Trial]]) -> Iterator[list[object]]:
    for trials in by_kind:
        if seen := Counter(each.naming for each in trials if each.naming):
            yield [trials[0].kind, seen["right"], seen["unnamed"], seen["wrong"]]


def _conclude(by_kind: list[list[Trial]]) -> bool:
    """The invariants must hold in all, and in each kind, where the others cannot dilute it."""
    trials = [trial for part in by_kind for trial in part]
    print(f"\nIn all {len(trials):,} runs:\n")
    print_table(
        ["Violation", "Runs", "Seen", "Allowed rate", "Holds"],
        (
            [
                each.name,
                each.tried,
                len(each.offenders),
                each.allowed,
                "yes" if each.holds else "NO",
            ]
            for each in invariants(trials)
        ),
    )
    if namings := list(_namings(by_kind)):
        print()
        print_table(["Failures with a known cause", "Named rightly", "Unnamed", "Wrongly"], namings)
    excused = [each for each in trials if each.undecidable and each.verdict == "inconclusive"]
    if reasons := Counter(each.undecidable for each in excused if each.grade == "sound"):
        print()
        print_table(["Sound, and allowed to be inconclusive", "Runs"], reasons.most_common())
    violations = [each for part in by_kind for each in broken(part)] or broken(trials)
    for invariant in violations:
        print(f"\n## {invariant.name}: {len(invariant.offenders)} of {invariant.tried}\n")
        print("\n\n".join(map(described, invariant.offenders[:_MOST_SHOWN])))
    if alarms := false_alarms(trials):
        print(f"\n## Every sound run that fails at alpha {min(ALPHAS):g}: {len(alarms)}\n")
        print("\n\n".join(map(described, alarms)))
    return not violations


if __name__ == "__main__":
    main()
