"""Prints the calibration tables, and exits with 1 if alpha does not hold somewhere."""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import click
import numpy as np

from rngcheck import check_generator
from rngcheck.cli.shared import SIZE
from rngcheck.cli.workers import executor_for
from rngcheck.engine.settings import resolve_seed
from rngcheck.wording import format_bytes
from validation.calibration.alarms import ALPHAS, LEVELS, Tally, tally_family, tally_runs
from validation.calibration.picture import draw
from validation.harness import declared, print_table

PARTS = ("families", "runs", "long")
LONG_RUNS = (np.random.PCG64DXSM, np.random.Philox, np.random.SFC64)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--only", default="", help="Only cases whose name contains this.")
@click.option("--p-values", default=10**6, help="Null p-values for each family.")
@click.option("--runs", default=2000, help="Whole runs of each check at each alpha.")
@click.option("--long-bytes", type=SIZE, default="64GiB", help="The length of each long run.")
@click.option("--figure", help="Draw the families into this PNG file.")
@click.option("--seed", type=int)
@click.option("--workers", type=int)
@click.option("--scheduler")
def main(parts: Sequence[str], workers: int | None, scheduler: str | None, **options: Any) -> None:
    """Run sound sources through every statistic and every check; all three PARTS by default."""
    seed = resolve_seed(options.pop("seed"))
    print(f"seed {seed}")
    sections = {"families": _families, "runs": _runs, "long": _long_runs}
    with executor_for(workers, scheduler, threads=False) as executor:
        held = [sections[part](seed, executor, options) for part in parts or PARTS]
    sys.exit(0 if all(held) else 1)


def _families(seed: int, executor: Any, options: dict[str, Any]) -> bool:
    tallies: list[Tally] = []

    def rows() -> Iterator[list[object]]:
        for family in _chosen("FAMILIES", options):
            count = math.ceil(family.share * options["p_values"])
            tallies.append(tally := tally_family(family, count, seed, executor))
            counts = (f"{n:,}" for n in (count, *tally.alarms))
            yield [family.name, family.used_by, family.law, *counts, _word(tally.holds)]

    print("\nThe number of null p-values, and of those at or below each level:\n")
    levels = (f"{level:g}" for level in LEVELS)
    print_table(["Family", "Used by", "Law or bound", "p-values", *levels, "Holds"], rows())
    if options["figure"]:
        draw(tallies, options["figure"])
    return all(tally.holds for tally in tallies)


def _runs(seed: int, executor: Any, options: dict[str, Any]) -> bool:
    tallies: list[Tally] = []

    def rows() -> Iterator[list[object]]:
        for case in _chosen("RUNS", options):
            tallies.append(tally := tally_runs(case, options["runs"], seed, executor))
            rates = (f"{alarms} ({alarms / tally.trials:.2%})" for alarms in tally.alarms)
            yield [case.name, *rates, _word(tally.holds)]

    print(f"\nFailures in {options['runs']:,} whole runs at each alpha:\n")
    print_table(["Check", *(f"alpha {alpha:g}" for alpha in ALPHAS), "Holds"], rows())
    return all(tally.holds for tally in tallies)


def _long_runs(seed: int, executor: Any, options: dict[str, Any]) -> bool:
    verdicts = []

    def rows() -> Iterator[list[object]]:
        for kind in (each for each in LONG_RUNS if options["only"] in each.__name__):
            size = options["long_bytes"]
            report = check_generator(
                kind, "deep", max_bytes=size, seed=seed, strict=True, executor=executor
            )
            verdicts.append(report.passed)
            least, test = min((f.p_value, f.test) for f in report.findings if f.p_value is not None)
            yield [
                kind.__name__,
                format_bytes(report.details["bytes"]),
                report.verdict,
                least,
                test,
            ]

    print("\nLong runs at level deep, strict:\n")
    print_table(["Generator", "Read", "Verdict", "Smallest p", "From"], rows())
    return all(verdicts)


def _chosen(kind: str, options: dict[str, Any]) -> list[Any]:
    return [
        case for case in declared("validation.calibration", kind) if options["only"] in case.name
    ]


def _word(holds: bool) -> str:
    return "yes" if holds else "NO"


if __name__ == "__main__":
    main()
