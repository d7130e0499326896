"""Pseudo-random bits, and uniforms made of them."""

from typing import Any

import numpy as np
from scipy import stats

from rngcheck.figure import Layer, Panel
from rngcheck.generators import samplers
from rngcheck.tails.chi_square import MIN_EXPECTED, cell_counts_p
from rngcheck.theorems import panels, topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import check_values, compare_deviation, compare_mean
from rngcheck.theorems.topics.lectures import cited

# So many fill the cells of the 8 patterns.
_LEAST_BITS = round(3 * 8 * MIN_EXPECTED)


def _sticky_bits(n: int, *, rng: Any) -> Any:
    return np.bitwise_xor.accumulate(rng.random(n) < 0.49).astype(np.uint8)


def _experiment(lab: Lab, random_bits: Any, n: int = 2**21) -> None:
    bits = random_bits(n, rng=lab.rng)
    patterns = np.bincount((8 * samplers.uniforms_from_bits(bits, 3)).astype(int), minlength=8)
    caption = "Independent fair bits give each pattern of three a share of 1/8."
    lab.draw("Patterns of three bits", caption, _pattern_panel(patterns))
    lab.test_chance("fair", "P(a bit is 1)", bits.sum(), n, 0.5)
    repeats = np.sum(bits[1:] == bits[:-1])
    lab.test_chance("neighbours", "P(a bit repeats the last)", repeats, n - 1, 0.5)
    if n < _LEAST_BITS:
        lab.undecided("patterns", f"patterns and uniforms need {_LEAST_BITS} bits, not {n}")
        return
    message = f"each of the 8 comes up {patterns.min():,} to {patterns.max():,} times"
    lab.test("patterns", float(cell_counts_p(patterns, 1 / 8)), message)
    words = np.packbits(bits[: n - n % 32]).view(">u4").astype(np.uint32)
    lab.check_generator("battery", words, bits=32)
    uniforms = samplers.uniforms_from_bits(bits)
    check_values(lab, "uniforms", uniforms, stats.uniform())
    compare_mean(lab, "mean of the uniforms", 1 / 2, uniforms)
    compare_deviation(lab, "σ of the uniforms", 12**-0.5, uniforms)
    caption = f"{len(uniforms):,} binary fractions of 53 bits each."
    lab.draw("Uniforms from bits", caption, panels.histogram(uniforms, np.ones_like, (0, 1), "u"))


def _pattern_panel(counts: Any) -> Panel:
    spread = 300 * np.sqrt(7 / counts.sum())
    layers = (
        Layer("bars", range(8), 100 * (counts / counts.mean() - 1), label="measured"),
        Layer("hline", y=(-spread, spread), role="limit", label="±3 standard errors"),
    )
    ticks = tuple(f"{pattern:03b}" for pattern in range(8))
    return Panel(layers, "pattern", "excess over 1/8, in %", x_ticks=ticks)


CLAIMS = (
    Claim(
        id="random-bits",
        title="Random bits make uniforms",
        lecture=cited("Lecture 1"),
        topic=topics.GENERATORS,
        statement=(
            r"If the bits $b_1, b_2, \ldots$ are independent and fair, the binary fraction "
            r"$U = b_1/2 + b_2/4 + b_3/8 + \ldots$ is uniform on $[0, 1]$. The bits of a good "
            r"pseudo-random generator pass statistical tests as if they were."
        ),
        experiment=_experiment,
        method=samplers.random_bits,
        control=_sticky_bits,
        control_description="bits that are fair, but repeat the one before 51% of the time",
        remarks=(
            "The bits are the first eight binary digits of each uniform that the generator "
            "gives. It is NumPy's PCG64 unless another is chosen.",
        ),
        limits={"n": (3, 10**8)},
    ),
)
