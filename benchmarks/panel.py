"""rngcheck beside TestU01, PractRand and SmokeRand, on SmokeRand's generators through a pipe."""

import csv
import json
import shlex
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from benchmarks.measure import Cost, print_table, process_cost

PARTS = ("cost", "quick", "clean", "standard")
_SOUND = {"name": "sfc64", "bits": "64"}
_PEER_COLUMNS = {
    "TestU01 SmallCrush": "measured_smallcrush",
    "SmokeRand express": "measured_express",
    "PractRand to 1 GiB": "measured_practrand_1gib",
    "SmokeRand brief": "published_brief",
}
Row = dict[str, str]


@dataclass(frozen=True)
class SmokeRand:
    folder: Path

    def command(self, action: str, name: str) -> list[str]:
        return [str(self.folder / "smokerand"), action, str(self.folder / f"generators/{name}.so")]

    def piped_into(self, name: str, command: Sequence[str]) -> Cost:
        """The cost of `command` alone."""
        with subprocess.Popen(
            self.command("stdout", name), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as source:
            try:
                return process_cost(command, stdin=source.stdout)
            finally:
                source.kill()

    def check(self, row: Row, level: str, *options: str) -> tuple[dict[str, Any], Cost]:
        command = [sys.executable, "-m", "rngcheck", "generator", "-", "--json", "--level", level]
        # Without a time limit of its own, a run would not wait for a slow cipher.
        cost = self.piped_into(
            row["name"], [*command, "--format", f"u{row['bits']}", "--max-time", "600", *options]
        )
        return json.loads(cost.output), cost


def costs(smokerand: SmokeRand, smallcrush: str, practrand: str) -> Iterator[list[object]]:
    smokerand.check(_SOUND, "standard", "--max-bytes", "64MiB")  # Compile first.
    one_gib = [practrand, "stdin64", "-tlmin", "1GB", "-tlmax", "1GB"]
    peers = {
        "SmallCrush": smokerand.piped_into("sfc64", shlex.split(smallcrush)).cpu_seconds,
        "brief": process_cost(
            smokerand.command("brief", "sfc64"), stderr=subprocess.DEVNULL
        ).cpu_seconds,
        "PractRand": smokerand.piped_into("sfc64", one_gib).cpu_seconds,
    }
    for level, peer, target in (("quick", "SmallCrush", "≤ 1"), ("standard", "brief", "≤ 0.5")):
        for row in (_SOUND, {"name": "sfc32", "bits": "32"}):
            cost = smokerand.check(row, level)[1]
            ratio = cost.cpu_seconds / peers[peer]
            yield [
                f"{level}, {row['bits']}-bit",
                cost.cpu_seconds,
                round(cost.peak_megabytes),
                f"{peer}, {peers[peer]:.3g} s",
                ratio,
                target,
            ]
    for size in (4, 40):
        cost = smokerand.check(_SOUND, "deep", "--max-bytes", f"{size}GiB")[1]
        ratio = cost.cpu_seconds / size / peers["PractRand"]
        yield [
            f"deep, {size} GiB",
            cost.cpu_seconds,
            round(cost.peak_megabytes),
            f"PractRand, {peers['PractRand']:.3g} s a GiB",
            ratio,
            "≤ 0.5",
        ]


def failures(
    smokerand: SmokeRand, rows: list[Row], level: str, jobs: int, *options: str
) -> set[str]:
    """The names that fail. Each result goes to standard error as it comes."""

    def fails(row: Row) -> bool:
        report, cost = smokerand.check(row, level, *options)
        found = [
            f"{each['status']}:{each['test']}"
            for each in report["findings"]
            if each["status"] in ("fail", "warning")
        ]
        print(
            level,
            row["name"],
            report["verdict"],
            report["details"]["bytes"],
            f"{cost.cpu_seconds:.1f}",
            *found[:5],
            file=sys.stderr,
            flush=True,
        )
        return bool(report["verdict"] == "fail")

    with ThreadPoolExecutor(jobs) as pool:
        return {
            row["name"] for row, failed in zip(rows, pool.map(fails, rows), strict=True) if failed
        }


def _catches(level: str, caught: set[str], flawed: list[Row]) -> None:
    print(f"\n{level} catches {len(caught)} of {len(flawed)}.\n")
    theirs = {
        peer: {row["name"] for row in flawed if row[column] == "fail"}
        for peer, column in _PEER_COLUMNS.items()
    }
    rows = (
        [peer, len(names), len(caught - names), ", ".join(sorted(names - caught)) or "none"]
        for peer, names in theirs.items()
    )
    print_table(["Peer", "Catches", "Only rngcheck", "Only the peer"], rows)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option(
    "--panel", required=True, type=click.File(), help="CSV of generators and peers' results."
)
@click.option("--smokerand", required=True, type=Path, help="Its bin folder.")
@click.option("--smallcrush", default="", help="A command that runs it on 32-bit words from stdin.")
@click.option("--practrand", default="", help="Its RNG_test program.")
@click.option("--jobs", default=1)
def main(
    parts: Sequence[str], panel: Any, smokerand: Path, smallcrush: str, practrand: str, jobs: int
) -> None:
    """Run these PARTS, or all. `standard` is run on what `quick` misses, since it includes it."""
    peer, rows, parts = SmokeRand(smokerand), list(csv.DictReader(panel)), parts or PARTS
    flawed, clean = ([row for row in rows if row["class"] == kind] for kind in ("flawed", "clean"))
    if "cost" in parts:
        if not smallcrush or not practrand:
            raise click.UsageError("cost needs --smallcrush and --practrand")
        print_table(
            ["Run", "CPU s", "Peak MB", "Peer", "Ratio", "Target"],
            costs(peer, smallcrush, practrand),
        )
    if "quick" in parts or "standard" in parts:
        caught = failures(peer, flawed, "quick", jobs, "--strict")
        _catches("quick", caught, flawed)
    if "clean" in parts:
        alarms = failures(peer, clean, "quick", jobs)
        print(
            f"\nOf {len(clean)} clean generators, quick fails "
            f"{', '.join(sorted(alarms)) or 'none'}."
        )
    if "standard" in parts:
        rest = [row for row in flawed if row["name"] not in caught]
        _catches("standard", caught | failures(peer, rest, "standard", jobs, "--strict"), flawed)


if __name__ == "__main__":
    main()
