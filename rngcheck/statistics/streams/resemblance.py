"""A strong resemblance between any two streams, however far apart their numbers are.

The number of differing bits in the two streams' first outputs is exactly binomial; Bonferroni's
correction covers all pairs. Only 1,024 bits of each stream are compared, so that the square
number of pairs costs less than drawing the streams.
"""

import numpy as np

from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.streams.heads import HeadStatistic
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import binomial_p

_BITS_FROM_EACH_END = 8
_ROWS_AT_ONCE = 256


class Resemblance(HeadStatistic):
    name = "resemblance"
    looks_for = "Any two streams whose first outputs are nearly equal, or nearly opposite."

    def evaluate(self) -> Evidence | Shortfall:
        if sum(map(len, self.parts)) < 2 or not self.heads.size:
            return Shortfall("needs two streams", is_fixed=True)
        heads = self.heads
        edge = _BITS_FROM_EACH_END
        places = [bit for bit in range(self.bits) if bit < edge or bit >= self.bits - edge]
        signs = np.hstack([2 * ((heads >> bit) & 1).astype(np.float32) - 1 for bit in places])
        streams, compared = signs.shape
        lead, pair = 0, (0, 1)
        for start in range(0, streams, _ROWS_AT_ONCE):
            leads = np.triu(signs[start : start + _ROWS_AT_ONCE] @ signs[start:].T, 1)
            row, column = np.unravel_index(np.abs(leads).argmax(), leads.shape)
            if abs(leads[row, column]) > abs(lead):
                lead, pair = int(leads[row, column]), (start + int(row), start + int(column))
        agreeing = (compared + lead) // 2
        p_value = float(binomial_p(agreeing, compared, 0.5)) * streams * (streams - 1) / 2
        return Evidence(
            capped(p_value),
            f"streams {pair[0]} and {pair[1]} agree in {agreeing / compared:.0%} of "
            f"{compared:,} bits from their first outputs",
            details={"streams": pair},
        )
