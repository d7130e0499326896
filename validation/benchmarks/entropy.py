"""The SP 800-90B estimators beside NIST's own program: the same figures, and how much sooner."""

import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from rngcheck.statistics.entropy.assessment import assess
from validation.benchmarks.measure import process_cost
from validation.harness import print_table

#: Bits of entropy by which two figures may differ.
TOLERANCE = 1e-6
_ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1"}
_FIGURE = re.compile(
    r"^(Literal|Bitstring) (.+?)(?: Prediction)? Estimate: min entropy = (.+)$", re.M
)
_OUR_NAMES = {
    "Most Common Value": "most-common-value",
    "LRS": "longest-repeated-substring",
    "MultiMCW": "multi-mcw",
    "MultiMMC": "multi-mmc",
}


def _sticky(rng: np.random.Generator, values: int, stay: float, n: int) -> NDArray[Any]:
    return rng.integers(0, values, n).take(np.cumsum(rng.random(n) > stay) % n)


def _oscillator(rng: np.random.Generator, n: int) -> NDArray[Any]:
    """A square wave whose phase jitters, sampled by a steady clock."""
    return np.cumsum(rng.normal(0.03, 0.02, n)) % 1 < 0.5


def sources() -> Iterator[tuple[str, NDArray[Any], int]]:
    """A name, the samples and their width in bits."""
    rng, n = np.random.default_rng(90), 40_000

    def with_noise(samples: NDArray[Any], share: float, values: int) -> NDArray[Any]:
        count = len(samples)
        return np.where(rng.random(count) < share, rng.integers(0, values, count), samples)

    def stuck(values: int, length: int) -> NDArray[Any]:
        return np.insert(rng.integers(0, values, n), n // 3, np.full(length, values - 1))

    for bits in range(1, 9):
        yield f"uniform, width {bits}", rng.integers(0, 2**bits, n // 2), bits
    yield "biased bits", rng.random(100_000) < 0.8, 1
    yield "geometric", np.minimum(rng.geometric(0.3, n), 63), 6
    yield "normal", np.clip(rng.normal(128, 9, n), 0, 255), 8
    yield "Markov bits", _sticky(rng, 2, 0.7, 100_000), 1
    yield "Markov bytes", _sticky(rng, 256, 0.6, n), 8
    yield "random walk", np.cumsum(rng.integers(-1, 2, n)) % 32, 5
    yield "oscillator", _oscillator(rng, 100_000), 1
    yield "drifting bias", rng.binomial(7, np.linspace(0.1, 0.9, n)), 3
    yield "period 24 in noise", with_noise(np.resize(rng.integers(0, 16, 24), n), 0.4, 16), 4
    yield "period 128 in noise", with_noise(np.resize(rng.integers(0, 2, 128), n), 0.1, 2), 1
    yield "period 1,000", np.resize(rng.integers(0, 8, 1000), 8000), 3
    yield "counter", np.arange(5000) % 4, 2
    yield "stuck bits", stuck(2, 90), 1
    yield "stuck bytes", stuck(256, 300), 8
    yield "copied stretch", np.resize(rng.integers(0, 128, n), n + 212), 7
    yield "nearly constant bits", with_noise(np.zeros(n), 0.002, 2), 1
    yield "nearly constant bytes", with_noise(np.full(n, 17), 0.01, 256), 8
    yield "three values", rng.choice([3, 64, 200], n, p=[0.5, 0.3, 0.2]), 8
    yield "two values of eight bits", rng.choice([5, 250], n), 8
    yield "short", rng.integers(0, 16, 300), 4
    yield "caps filled, bits", rng.integers(0, 2, 400_000), 1
    late_pattern = with_noise(np.resize(rng.integers(0, 256, 500), 30_000), 0.05, 256)
    yield "caps filled, bytes", np.append(rng.integers(0, 256, 100_000), late_pattern), 8
    yield (
        "caps filled, recurring",
        with_noise(np.resize(rng.integers(0, 4, 700), 250_000), 0.2, 4),
        2,
    )


def our_figures(samples: NDArray[np.uint8], bits: int) -> dict[str, float]:
    found = assess(samples, bits)
    sides = {"Literal": found.original, "Bitstring": found.bitstring}
    figures = {f"{side} {each.name}": each.entropy for side in sides for each in sides[side]}
    figures["assessed"] = found.min_entropy
    return {name: figure for name, figure in figures.items() if figure is not None}


def their_figures(output: str) -> dict[str, float]:
    """The same figures from the output of `ea_non_iid -vv`."""
    figures = {
        f"{side} {_OUR_NAMES.get(name, name.lower())}": float(figure)
        for side, name, figure in _FIGURE.findall(output)
    }
    if assessed := re.search(r"Assessed min entropy: (.+)", output):
        figures["assessed"] = float(assessed[1])
    return figures


def largest_gap(ours: dict[str, float], theirs: dict[str, float]) -> float:
    """Infinite if an estimator ran on one side only."""
    if ours.keys() != theirs.keys():
        return math.inf
    return float(np.max([abs(ours[name] - theirs[name]) for name in ours]))


def _agreement(peer: Path, name: str, file: Path, bits: int) -> tuple[str, int, float, float]:
    command = [str(peer / "ea_non_iid"), "-vv", str(file), str(bits)]
    theirs = their_figures(process_cost(command, env=_ONE_THREAD).output)
    ours = our_figures(np.fromfile(file, np.uint8), bits)
    return name, len(ours), ours["assessed"], largest_gap(ours, theirs)


def _print_agreement(peer: Path, files: Path | None, scratch: Path) -> None:
    rows = []
    for name, samples, bits in sources():
        samples.astype(np.uint8).tofile(scratch)
        rows.append(_agreement(peer, name, scratch, bits))
    for file in sorted(files.glob("*.bin")) if files else ():
        bits = int(np.fromfile(file, np.uint8).max()).bit_length()
        rows.append(_agreement(peer, file.name, file, bits))
    print_table(
        ["Source", "Figures", "Min-entropy", "Largest gap"],
        ([name, count, entropy, f"{gap:.0e}"] for name, count, entropy, gap in rows),
    )
    if differing := [name for name, *_, gap in rows if not gap <= TOLERANCE]:
        raise click.ClickException(f"The figures differ on: {'; '.join(differing)}")


def _our_cost(file: Path, options: list[str]) -> tuple[float, int]:
    command = [sys.executable, "-m", "rngcheck", "entropy", str(file), *options]
    cost = process_cost(command, env=_ONE_THREAD)
    # The exit status does not tell a verdict from a crash.
    if "entropy" not in cost.output:
        raise click.ClickException(f"rngcheck gave no report, and exit status {cost.status}")
    return cost.cpu_seconds, round(cost.peak_megabytes)


def _print_speed(peer: Path | None, patience: int, scratch: Path) -> None:
    rng, rows = np.random.default_rng(1), []
    uniform = rng.integers(0, 256, 10**6)
    for name, samples, is_iid in (
        ("10^6 uniform bytes", uniform, False),
        ("10^6 normal bytes", np.clip(rng.normal(128, 3, 10**6), 0, 255), False),
        ("10^6 uniform bytes, IID track", uniform, True),
        ("10^6 oscillator bits, IID track", _oscillator(rng, 10**6), True),
        ("10^7 uniform bytes", rng.integers(0, 256, 10**7), False),
    ):
        options = ["--iid"] if is_iid else []
        samples[:50_000].astype(np.uint8).tofile(scratch)
        _our_cost(scratch, options)  # Fills the cache of compiled kernels.
        samples.astype(np.uint8).tofile(scratch)
        seconds, megabytes = _our_cost(scratch, options)
        beside = ["", ""]
        if peer and len(samples) == 10**6:
            program = str(peer / ("ea_iid" if is_iid else "ea_non_iid"))
            limited = ["sh", "-c", f'ulimit -t {patience}; exec "$@"', "sh", program, str(scratch)]
            cost = process_cost(limited, env=_ONE_THREAD, stderr=subprocess.DEVNULL)
            was_stopped = cost.status < 0 and cost.cpu_seconds > patience - 1
            if cost.status and not was_stopped:
                raise click.ClickException(f"{program} ended with status {cost.status}")
            over = "over " if was_stopped else ""
            beside = [f"{over}{cost.cpu_seconds:.1f}", f"{over}{cost.cpu_seconds / seconds:.1f}"]
        rows.append([name, seconds, megabytes, *beside])
    print_table(["Capture", "CPU s", "Peak MB", "NIST, CPU s", "Times faster"], rows)


@click.command()
@click.option("--peer", type=Path, help="The folder with NIST's ea_non_iid and ea_iid, built.")
@click.option("--files", type=Path, help="A folder of *.bin captures to compare as well.")
@click.option("--only", type=click.Choice(["agreement", "speed"]), help="Print one table.")
@click.option("--patience", default=120, help="CPU seconds after which NIST's program is stopped.")
def main(peer: Path | None, files: Path | None, only: str | None, patience: int) -> None:
    if peer is None and (files or only == "agreement"):
        raise click.UsageError("Comparing figures needs --peer.")
    peer = peer and peer.resolve()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / "samples.bin"
        if peer and only != "speed":
            _print_agreement(peer, files, scratch)
        if only != "agreement":
            _print_speed(peer, patience, scratch)


if __name__ == "__main__":
    main()
