"""Checks a bad generator, a good one and a sampler, and writes the reports into a folder."""

import sys
from collections.abc import Callable
from pathlib import Path

from scipy import stats

import rngcheck
from rngcheck import generators


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    print("The first run compiles the tests, which takes some seconds.\n", flush=True)
    runs: list[tuple[str, str, Callable[[], rngcheck.Report]]] = [
        ("randu", "fail", lambda: rngcheck.check_generator(generators.RANDU)),
        ("pcg64", "pass", lambda: rngcheck.check_generator(generators.PCG64)),
        (
            "box-muller",
            "pass",
            lambda: rngcheck.check_sampler(generators.samplers.box_muller, stats.norm()),
        ),
    ]
    for name, expected, check in runs:
        report = check()
        print(report, end="\n\n", flush=True)
        report.save(folder / f"{name}.html")
        report.save(folder / f"{name}.png")
        if report.verdict != expected:
            sys.exit(f"{name} should have given {expected!r}")
    print(f"The reports are in {folder}/")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
