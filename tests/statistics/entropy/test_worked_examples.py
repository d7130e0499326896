"""The figures of the worked examples of SP 800-90B, 6.3.1 to 6.3.10, and of its table 3."""

from functools import partial

import numpy as np
import pytest

from rngcheck.statistics.entropy.collision import collision
from rngcheck.statistics.entropy.compression import compression
from rngcheck.statistics.entropy.lag import lag
from rngcheck.statistics.entropy.lz78y import lz78y
from rngcheck.statistics.entropy.markov import markov
from rngcheck.statistics.entropy.most_common import most_common_value
from rngcheck.statistics.entropy.multi_mcw import multi_mcw
from rngcheck.statistics.entropy.multi_mmc import multi_mmc
from rngcheck.statistics.entropy.prediction import local_chance
from rngcheck.statistics.entropy.symbols import Symbols
from rngcheck.statistics.entropy.tuples import tuple_estimates

BITS = "1000111001010101110011000111001010101110"
TUPLES = "220102012120121001000"


@pytest.mark.parametrize(
    ("estimator", "digits", "entropy"),
    [
        (most_common_value, "01120122010110221021", 0.5363),
        (collision, BITS, 0.4483),
        (markov, BITS, 0.761),
        (partial(compression, warm_up=4), BITS + "11100011", 0.1345),
        (lambda symbols: tuple_estimates(symbols, cutoff=3)[0], TUPLES, 0.273),
        (lambda symbols: tuple_estimates(symbols, cutoff=3)[1], TUPLES, 0.6146),
        (partial(multi_mcw, windows=(3, 5, 7, 9)), "121021122000", 0.3908),
        (partial(lag, lags=3), "2132131312", 0.735),
        (partial(multi_mmc, orders=3), "213213131", 0.0755),
        (partial(lz78y, longest=4), "2132131312132", 0.0191),
    ],
    ids=[f"6.3.{section}" for section in range(1, 11)],
)
def test_each_estimator_gives_the_standards_figure(estimator, digits, entropy):
    symbols = Symbols.of(np.array(list(digits), np.uint8))
    # The standard prints three or four places, and rounds on the way.
    assert estimator(symbols).entropy == pytest.approx(entropy, abs=1e-3)


@pytest.mark.parametrize(
    ("run", "chance"),
    [
        (2, 0.0001),
        (4, 0.01),
        (10, 0.1614),
        (20, 0.4088),
        (40, 0.6477),
        (200, 0.9239),
        (500, 0.9707),
    ],
)
def test_the_local_chance_for_a_million_guesses(run, chance):
    assert local_chance(run, 10**6, 1e-9) == pytest.approx(chance, abs=1e-4)
