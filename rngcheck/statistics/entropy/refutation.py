"""What guessing proves about min-entropy: a refutation of a claim, and an upper bound.

A claim of H bits says that, given all earlier samples, no guess of the next is right with
probability above p = 2^-H. So however the samples depend on each other, the right ones among m
guesses at fixed places are stochastically at most Binomial(m, p). A search over values, predictors
and places is paid for by the union bound.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rngcheck.statistics.entropy.estimate import PARTS, Estimate, Guesses, entropy_of
from rngcheck.statistics.entropy.prediction import count_guesses, record_of
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import binomial_tails
from rngcheck.tails.intervals import probability_interval

Samples = NDArray[np.uint8]

#: The standard's four and our own. Which of them ran may depend on the data, so all are paid for.
PREDICTORS = 5
_REPEATING = "repeat"
# The values 0-1, 2-3, 4-7, ..., 128-255 are eight groups, and each has an eighth of the risk. So a
# width inferred from the data needs no further allowance, and k values cost at most 8k tries.
_TRIES_OF_VALUE = 8 * np.array([max(2 ** (value.bit_length() - 1), 2) for value in range(256)])


@dataclass(frozen=True)
class Score:
    """`right` of `made` guesses, the best of so many `tries`. A run has no wrong guess."""

    right: int
    made: int
    tries: float
    saw: str

    def p_value(self, entropy: float) -> float:
        return capped(self.tries * binomial_tails(self.right, self.made, 2.0**-entropy)[1])

    def most_entropy(self, risk: float) -> float:
        """The largest claim that stands at the level `risk`."""
        least = float(probability_interval(self.right, self.made, risk / self.tries)[0])
        return entropy_of(least) if least > 0 else np.inf


@dataclass(frozen=True)
class Guessed:
    """One block, which begins at sample `start`. `counts` has a row of 256 for each part."""

    start: int
    counts: NDArray[np.int64]
    by_predictor: Mapping[str, Guesses]

    @classmethod
    def of(cls, samples: Samples, start: int, estimates: Sequence[Estimate] = ()) -> "Guessed":
        """`estimates` must be of the samples: the claim says nothing of guessing single bits."""
        borders = np.arange(1, PARTS) * len(samples) // PARTS
        counts = [np.bincount(part, minlength=256) for part in np.split(samples, borders)]
        theirs = {each.name: each.guesses for each in estimates if each.guesses}
        return cls(start, np.array(counts), {_REPEATING: _repeats(samples), **theirs})

    @property
    def lengths(self) -> NDArray[np.int64]:
        """Those of the parts."""
        return np.asarray(self.counts.sum(axis=1))


def _repeats(samples: Samples) -> Guesses:
    """The predictor that guesses the sample before."""
    is_right = np.zeros(len(samples), np.bool_)
    is_right[1:] = samples[1:] == samples[:-1]
    return count_guesses(record_of(is_right), len(samples), len(samples) - 1)


def value_scores(blocks: Sequence[Guessed]) -> Iterator[Score]:
    """The plain test: to guess one value every time."""
    counts = np.sum([block.counts.sum(axis=0) for block in blocks], axis=0)
    total = int(counts.sum())
    for value in _commonest_of_each_group(counts):
        saw = f"the value {value} makes up {_share(counts[value], total)} of the samples"
        yield Score(int(counts[value]), total, _TRIES_OF_VALUE[value], saw)


def average_scores(blocks: Sequence[Guessed]) -> Iterator[Score]:
    """Each predictor over the whole capture. In a block where it did not run, it was wrong."""
    for name in dict.fromkeys(name for block in blocks for name in block.by_predictor):
        right = made = 0
        for block in blocks:
            guesses = block.by_predictor.get(name)
            right += guesses.right if guesses else 0
            made += guesses.made if guesses else int(block.lengths.sum())
        saw = f"{_who(name)} is right for {_share(right, made)} of the samples"
        yield Score(right, made, PREDICTORS, saw)


def burst_scores(blocks: Sequence[Guessed]) -> Iterator[Score]:
    """Each predictor's longest run, which may start anywhere, and its best part.

    The two have half of the risk each.
    """
    total = sum(int(block.lengths.sum()) for block in blocks)
    for block in blocks:
        lengths = block.lengths
        for name, guesses in block.by_predictor.items():
            run, start = guesses.longest_run, block.start + guesses.run_start
            saw = f"{_who(name)} is right {run:,} times in a row from sample {start:,} on"
            yield Score(run, run, 2 * PREDICTORS * total, saw)
            part = int(np.argmax(guesses.right_by_part))
            right, length = guesses.right_by_part[part], int(lengths[part])
            saw = (
                f"{_who(name)} is right for {_share(right, length)} of the {length:,} samples "
                f"from sample {block.start + lengths[:part].sum():,} on"
            )
            yield Score(right, length, 2 * PREDICTORS * PARTS * len(blocks), saw)


def restart_scores(matrix: Samples) -> Iterator[Score]:
    """Guesses from earlier restarts. The standard's predictors on the columns would not do: they
    look at later restarts, of which the claim says nothing.

    The restart before, and a fixed value at one place, have half of the risk each.
    """
    rows, columns = matrix.shape
    same, made = int(np.count_nonzero(matrix[1:] == matrix[:-1])), (rows - 1) * columns
    saw = f"{_share(same, made)} of the samples equal those at their place in the restart before"
    yield Score(same, made, 2, saw)
    highest, places = np.zeros(256, np.int64), np.zeros(256, np.int64)
    for place, column in enumerate(matrix.T):
        counts = np.bincount(column, minlength=256)
        places[counts > highest] = place
        highest = np.maximum(highest, counts)
    for value in _commonest_of_each_group(highest):
        count = int(highest[value])
        saw = f"sample {places[value]:,} is {value} after {count:,} of the {rows:,} restarts"
        yield Score(count, rows, 2 * columns * _TRIES_OF_VALUE[value], saw)


def _commonest_of_each_group(counts: NDArray[np.int64]) -> list[int]:
    groups = (np.where(tries == _TRIES_OF_VALUE, counts, -1) for tries in set(_TRIES_OF_VALUE))
    values = (int(group.argmax()) for group in groups)
    return sorted((value for value in values if counts[value]), key=lambda each: -counts[each])


def _who(name: str) -> str:
    if name == _REPEATING:
        return "a guess that the last sample comes again"
    return f"the {name} predictor"


def _share(count: int, total: int) -> str:
    return f"{100 * count / max(total, 1):.4g}%"
