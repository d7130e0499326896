"""The Markov estimate (SP 800-90B, 6.3.3), for binary data."""

import math
from itertools import pairwise

import numpy as np

from rngcheck.statistics.entropy.estimate import Estimate, too_short
from rngcheck.statistics.entropy.symbols import Symbols

_LENGTH = 128
#: The standard's candidates for the likeliest path.
_PATHS = (
    (0,) * _LENGTH,
    (0, 1) * (_LENGTH // 2),
    (0,) + (1,) * (_LENGTH - 1),
    (1,) + (0,) * (_LENGTH - 1),
    (1, 0) * (_LENGTH // 2),
    (1,) * _LENGTH,
)


def markov(symbols: Symbols) -> Estimate:
    """The entropy per bit of the likeliest 128 bits, under a chain fitted to the data."""
    codes, n = symbols.codes, len(symbols)
    if n < 2:
        return too_short("markov", symbols, 2)
    ones, both = int(np.count_nonzero(codes)), int(np.count_nonzero(codes[:-1] & codes[1:]))
    rises, falls = ones - int(codes[0]) - both, ones - int(codes[-1]) - both
    counts = ((n - 1 - rises - falls - both, rises), (falls, both))
    first = ((n - ones) / n, ones / n)
    step = [[count / max(1, sum(row)) for count in row] for row in counts]

    def surprise(path: tuple[int, ...]) -> float:
        chances = [first[path[0]], *(step[a][b] for a, b in pairwise(path))]
        return sum(-math.log2(chance) for chance in chances) if all(chances) else math.inf

    path = min(_PATHS, key=surprise)
    # The step that this path takes most often, or the likelier of the two if it alternates.
    a, b = max(pairwise(path[-3:]), key=lambda pair: step[pair[0]][pair[1]])
    if math.isinf(surprise(path)):
        a, b = codes[:2]
    figures = {"p_0": first[0], "p_1": first[1], "p_max": 2.0 ** -surprise(path)}
    figures |= {f"p_{i}{j}": step[i][j] for i in (0, 1) for j in (0, 1)}
    return Estimate(
        "markov",
        min(1.0, surprise(path) / _LENGTH),
        figures,
        f"the value {symbols.values[a]} is followed by {symbols.values[b]} in "
        f"{step[a][b]:.2%} of cases",
    )
