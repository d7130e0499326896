"""Pairs of bytes that come again soon, at any offset: Mantin's digraph repetitions."""

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.statistics.words.pair_kernels import (
    FEWEST_BYTES,
    LAGS,
    count_pairs,
    count_pairs_high_first,
)
from rngcheck.statistics.words.units import Units
from rngcheck.statistics.words.views import as_in_a_file
from rngcheck.tails.sums import freedman_p
from rngcheck.wording import against

_REPEAT_PROBABILITY = 1 / 256
# About the share of places that are trials. It only tunes the bound, which holds with any share.
_TRIAL_SHARE = 1 - (1 - _REPEAT_PROBABILITY) ** len(LAGS)


class RepeatedPairs(Counting):
    """How often the pair AB comes again a few bytes later, pooled over the lags.

    A place is a trial if its byte A came at one of the `LAGS` before, and the last such A was
    followed by some B other than A. It is a repeat if B follows now too. The bytes so far decide
    what is a trial and what B is, so the next byte is B with probability 1/256, however the pairs
    overlap. The repeats less trials/256 are thus a martingale with steps of at most 1, and its
    variance given the past is known from the trials. Null law: Freedman's inequality.
    """

    looks_for = "Pairs of bytes that come again soon too seldom or too often, as in RC4."
    accumulators = ("places", "trials", "repeats")

    def __init__(self, units: Units, pace: Pace) -> None:
        super().__init__(WordRange(2**units.word_bits), pace)
        self.units = units
        self.name = f"repeated-pairs{'-high-first' * units.high_first}"
        self.places = self.trials = self.repeats = 0

    def count(self, chunk: WordBlock) -> None:
        words = as_in_a_file(chunk)
        if self.units.high_first:
            places, trials, repeats = count_pairs_high_first(words)
        else:
            places, trials, repeats = count_pairs(words.view(np.uint8))
        self.places += places
        self.trials += trials
        self.repeats += repeats

    def evaluate(self) -> Evidence | Shortfall:
        if not self.places:
            return Shortfall(f"needs {FEWEST_BYTES} bytes", is_fixed=True)
        expected = self.trials * _REPEAT_PROBABILITY
        variance = _REPEAT_PROBABILITY * (1 - _REPEAT_PROBABILITY)
        p_value = freedman_p(
            self.repeats - expected, self.trials * variance, self.places * _TRIAL_SHARE * variance
        )
        seen = against(self.repeats, expected)
        message = f"a pair of bytes comes again {LAGS[0]} to {LAGS[-1]} bytes later {seen}"
        return Evidence(float(p_value), self.units.preface + message)
