"""The correlation of streams 0 and 1, 2 and 3, and so on, pooled over their first outputs.

It has power where there are very many streams, each too short to compare with another. Given the
even streams, the sum is sub-Gaussian, as in `correlation.py`.
"""

import math
from collections.abc import Iterator

from rngcheck.sources.words.family import StreamGroup
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic
from rngcheck.statistics.streams.heads import HEAD_LENGTH
from rngcheck.statistics.streams.scores import correlation_margin, value_scores
from rngcheck.tails.sums import subgaussian_p
from rngcheck.wording import at_most

_FEWEST_PAIRS = 64


class Neighbours(Statistic[StreamGroup]):
    name = "neighbours"
    looks_for = "Neighbouring streams whose first outputs rise and fall together."
    accumulators = ("products", "squares", "pairs", "allowances")
    bound_names = ("neighbours",)

    def __init__(self) -> None:
        self.products = self.squares = self.allowances = 0.0
        self.pairs = 0

    def update(self, chunk: StreamGroup) -> None:
        scores, variance, allowance = value_scores(chunk, HEAD_LENGTH)
        even, odd = scores[:-1:2], scores[1::2]
        self.products += float((even * odd).sum()) / variance
        self.squares += float((even * even).sum()) / variance
        self.pairs += odd.size
        self.allowances += allowance * odd.size

    def evaluate(self) -> Evidence | Shortfall:
        if self.pairs < _FEWEST_PAIRS:
            return Shortfall(f"needs {_FEWEST_PAIRS} pairs of outputs", is_fixed=True)
        z = self.products / math.sqrt(self.squares) if self.squares else 0.0
        mean = max(-1.0, min(self.products / self.pairs, 1.0))
        message = f"the first outputs of streams 2k and 2k + 1 have correlation {mean:+.2g}"
        return Evidence(float(subgaussian_p(z)), message)

    def bounds(self, risk: float) -> Iterator[Bound]:
        seen, allowance = abs(self.products) / self.pairs, self.allowances / self.pairs
        if (size := seen + correlation_margin(self.pairs, risk) + allowance) < 1:
            where = "between the first outputs of streams 2k and 2k + 1"
            text = f"a mean correlation of {at_most(size)} {where}"
            yield Bound("neighbours", size, text, allowance)
