"""Rebuilds the committed gallery of reports."""

import sys
from pathlib import Path

import numpy as np

import rngcheck
from rngcheck import cli, generators


def sine_integral(rng: np.random.Generator, n: int) -> generators.estimators.Estimate:
    return generators.estimators.monte_carlo(n, np.sin, 0, np.pi / 2, rng=rng)


def main(folder: Path) -> int:
    reports = {
        "randu": rngcheck.check_generator(generators.RANDU, seed=1),
        "twelve-uniforms": rngcheck.check_sampler(
            generators.samplers.sum_of_uniforms, "norm", seed=1
        ),
        "convergence": rngcheck.check_estimator(
            sine_integral, truth=1, sigma=0.483426, n=2**16, seed=1
        ),
    }
    for name, report in reports.items():
        report.save(folder / f"{name}.html")
        report.save(folder / f"{name}.png")
    return cli.run(["theorems", "--seed", "1", "--report", str(folder / "theorems.html")])


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
