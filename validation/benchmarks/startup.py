"""Start-up beside `import numpy`; the install and the first runs, with and without precompiling."""

import json
import os
import sys
import tempfile
import venv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from validation.benchmarks.measure import Cost, process_cost
from validation.harness import print_table

ROOT = Path(__file__).parents[2]
FIRST_RUNS = (
    "generator randu",
    "generator dice.txt",
    "sampler dice.txt --law randint(1,7)",
    "generator pcg64",
)


def seconds(*arguments: str, repeats: int = 5) -> float:
    command = [sys.executable, *arguments]
    return min(process_cost(command).wall_seconds for _ in range(repeats))


def start_ups() -> Iterator[tuple[str, float, str]]:
    yield "`import rngcheck`, whole process", seconds("-c", "import rngcheck"), "0.1"
    yield "`rngcheck --help`", seconds("-m", "rngcheck", "--help"), "0.4"
    randu = seconds("-m", "rngcheck", "generator", "randu", repeats=3)
    yield "`rngcheck generator randu`", randu, "3"


class Install:
    """A new virtual environment, and the two steps of `pip install .`: building and installing."""

    def __init__(self, folder: Path, precompile: bool) -> None:
        self.folder, self.precompile = folder, precompile
        venv.create(folder, with_pip=True)
        self.build = self._pip("wheel", "--no-deps", str(ROOT))
        self.wheel = next(folder.glob("*.whl"))
        self.install = self._pip("install", str(self.wheel))
        np.savetxt(folder / "dice.txt", np.random.default_rng(7).integers(1, 7, 600), fmt="%d")

    def _python(self, *arguments: str, **variables: str) -> Cost:
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        command = [str(self.folder / "bin/python"), *arguments]
        return process_cost(command, cwd=self.folder, env=inherited | variables)

    def _pip(self, *arguments: str) -> Cost:
        switch = str(int(self.precompile))
        cost = self._python("-m", "pip", "--quiet", *arguments, RNGCHECK_PRECOMPILE=switch)
        if cost.status:
            raise SystemExit(f"pip {arguments[0]} failed")
        return cost

    def costs(self) -> list[Any]:
        package = next(self.folder.glob("lib/*/site-packages/rngcheck"))
        installed = sum(path.stat().st_size for path in package.rglob("*") if path.is_file())
        return [
            "yes" if self.precompile else "no",
            *(
                f"{cost.wall_seconds:.0f} s ({cost.cpu_seconds:.0f} of CPU)"
                for cost in (self.build, self.install)
            ),
            *(f"{size / 1e6:.1f} MB" for size in (self.wheel.stat().st_size, installed)),
        ]

    def cold_and_warm(self, command: str) -> list[Cost]:
        arguments = ["-m", "rngcheck", *command.split(), "--seed", "7", "--json"]
        with tempfile.TemporaryDirectory() as cache:
            return [self._python(*arguments, NUMBA_CACHE_DIR=cache) for _ in range(2)]


def first_runs(installs: list[Install]) -> Iterator[list[Any]]:
    for command in FIRST_RUNS:
        runs = [cost for install in installs for cost in install.cold_and_warm(command)]
        cold, warm, *without = (cost.cpu_seconds for cost in runs)
        findings = {json.dumps(json.loads(cost.output)["findings"]) for cost in runs}
        agreement = "the same" if len(findings) == 1 else "DIFFERENT"
        yield [f"`rngcheck {command}`", cold, warm, cold / warm, *without, agreement]


if __name__ == "__main__":
    peer = seconds("-c", "import numpy")
    print_table(
        ["What", "Seconds", "Target", "Against `import numpy`"],
        ([what, taken, target, taken / peer] for what, taken, target in start_ups()),
    )
    with tempfile.TemporaryDirectory() as folder:
        installs = [Install(Path(folder, str(each)), each) for each in (True, False)]
        print()
        print_table(
            ["Precompiled", "Building", "Installing, with dependencies", "Wheel", "Installed"],
            (install.costs() for install in installs),
        )
        print()
        columns = ["Cold", "Warm", "Ratio", "Cold, not precompiled", "Warm, not precompiled"]
        print_table(["CPU seconds", *columns, "Findings"], first_runs(installs))
