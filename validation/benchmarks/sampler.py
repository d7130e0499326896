"""check_sampler beside scipy.stats.kstest."""

import os
import sys
import tempfile
from collections.abc import Iterator

import numpy as np
from scipy import stats

from rngcheck import check_sampler
from validation.benchmarks.measure import cpu_seconds, process_cost
from validation.harness import print_table

CHECK = (
    "import rngcheck; rngcheck.check_sampler(lambda rng, n: rng.normal(size=n), 'norm', "
    "{}).require()"
)


def rows() -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as cache:
        first = process_cost(
            [sys.executable, "-c", CHECK.format(None)], env={**os.environ, "NUMBA_CACHE_DIR": cache}
        )
    memory = process_cost([sys.executable, "-c", CHECK.format(10**8)]).peak_megabytes
    values = np.random.default_rng(1).normal(size=10**7)
    peer = cpu_seconds(lambda: stats.kstest(values, "norm"))
    whole = cpu_seconds(lambda: check_sampler(values, stats.norm()))
    default = cpu_seconds(lambda: check_sampler(lambda rng, n: rng.normal(size=n), stats.norm()))
    yield ["10^7 normal values", f"{whole:.2f} s", whole / peer, "ratio ≤ 1"]
    yield ["the default check, after imports", f"{default:.2f} s", default / peer, "< 1 s"]
    yield [
        "the first run, if not precompiled",
        f"{first.cpu_seconds:.2f} s",
        first.cpu_seconds / peer,
        "< 5 s",
    ]
    yield ["10^8 draws", f"{memory:.0f} MB", "", "< 500 MB"]


if __name__ == "__main__":
    print_table(["What", "Cost", "Against `kstest` on 10^7", "Target"], rows())
