"""Outputs as small centred integers that keep their order, and a bound on their correlation."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.words.family import StreamGroup

_LEVELS = 256
#: The most that a uniform score's square and its mean fourth power can be, at variance 1.
_LARGEST_SQUARE, _FOURTH_MOMENT = 3.0, 1.8


class Scores(NamedTuple):
    """The correlation of two streams' values is within `allowance` of that of their scores."""

    scores: NDArray[Any]
    variance: float
    allowance: float


def value_scores(group: StreamGroup, outputs: int | None = None) -> Scores:
    """The first `outputs` of each stream: as they are in a small range, else their top byte."""
    word_range, levels = group.range, min(group.range.modulus, _LEVELS)
    is_whole = word_range.modulus == levels
    words = (group.values if is_whole else group.fair_words)[:, :outputs]
    shift = 0 if is_whole else word_range.bits - 8
    ranks = (words >> shift).astype(np.int16) ^ (word_range.names.sign_bit >> shift)
    # What the score leaves out of a value, in standard deviations; filler adds one step's worth.
    error = 0 if is_whole else 1 / levels + (0 if word_range.is_binary else 1 / word_range.modulus)
    scores = (2 * ranks - (levels - 1)).astype(np.float64)
    return Scores(scores, (levels**2 - 1) / 3, 2 * error + error**2)


def correlation_margin(products: int, risk: float) -> float:
    """How far a mean of independent products of uniform scores may fall short, by Bernstein."""
    reach = math.log(1 / risk) / products
    skew = (_LARGEST_SQUARE + 1) * reach / 3
    return skew + math.sqrt(skew**2 + 2 * _FOURTH_MOMENT * reach)
