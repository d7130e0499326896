"""Reading 10^7 lines of text, beside numpy.loadtxt."""

import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import cpu_seconds, print_table
from rngcheck.sources.files import open_data


def _read(path: Path) -> None:
    with closing(open_data(path, "values")) as data:
        while len(data.read(2**16)):
            pass


def rows(path: Path) -> Iterator[list[object]]:
    rng = np.random.default_rng(1)
    for name, values in (
        ("doubles", rng.random(10**5)),
        ("32-bit words", rng.integers(2**32, size=10**5)),
    ):
        path.write_text("".join(f"{value!r}\n" for value in values.tolist()) * 100)
        ours, peer = cpu_seconds(partial(_read, path), 1), cpu_seconds(partial(np.loadtxt, path), 1)
        yield [name, ours, peer, ours / peer, "≤ 2"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ["10^7 lines of", "CPU s", "`loadtxt`, CPU s", "Ratio", "Target"],
            rows(Path(folder) / "x.txt"),
        )
