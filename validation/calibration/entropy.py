"""The refutation of a claim on min-entropy, for claims that are exactly true."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from rngcheck import check_entropy
from rngcheck.report import Report
from rngcheck.statistics.entropy import refutation
from validation.calibration.cases import Family, WholeRun, in_turn
from validation.subjects.entropy import MODELS, biased, markov

_CASES = [(model, count) for model in (biased, markov) for count in (100, 1000, 10_000)]
_ROW_LENGTH = 10


def _p_value(scores: Any, rng: Generator, case: Any) -> float:
    """These sources give the plain guesses all that the claim allows."""
    noise = case[0](rng)
    blocks = [refutation.Guessed.of(noise.draw(rng, case[1]), 0)]
    return float(min(score.p_value(noise.entropy) for score in scores(blocks)))


def _restart_p_value(rng: Generator, case: Any) -> float:
    noise = case[0](rng)
    matrix = noise.draw(rng, case[1]).reshape(-1, _ROW_LENGTH)
    return min(score.p_value(noise.entropy) for score in refutation.restart_scores(matrix))


def _whole_run(seed: int, alpha: float) -> Report:
    rng = np.random.default_rng(seed)
    noise = MODELS[seed % len(MODELS)](rng)
    options: dict[str, Any] = {"bits": noise.width, "alpha": alpha, "seed": seed, "strict": True}
    return check_entropy(noise.draw(rng, 2000), noise.entropy, **options)


FAMILIES = [
    Family(name, "entropy", "binomial bound", in_turn(p_value, _CASES), 0.05)
    for name, p_value in (
        ("a frequent value", partial(_p_value, refutation.value_scores)),
        ("right guesses", partial(_p_value, refutation.average_scores)),
        ("a burst of right guesses", partial(_p_value, refutation.burst_scores)),
        ("right guesses from earlier restarts", _restart_p_value),
    )
]
RUNS = [WholeRun("check_entropy", _whole_run)]
