"""Runs the IID tests, cheapest first, until the standard's answer is settled."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.statistics.entropy.iid import chi_square
from rngcheck.statistics.entropy.iid.outcome import IidOutcome, IidTest
from rngcheck.statistics.entropy.iid.permutation import permutation_tests
from rngcheck.statistics.entropy.iid.statistics import STATISTICS
from rngcheck.statistics.entropy.iid.substring import SUBSTRING, longest_repeated_substring
from rngcheck.statistics.entropy.symbols import Symbols

NAMES = (
    chi_square.INDEPENDENCE,
    chi_square.GOODNESS_OF_FIT,
    SUBSTRING,
    *(statistic.name for statistic in STATISTICS),
)


def assess_iid(
    samples: NDArray[np.uint8], bits: int, seed: int, map_: Callable[..., Iterable[Any]] = map
) -> IidOutcome:
    """Test samples of `bits` bits. They are binary if `bits` is 1 or they take just two values.

    `map_(function, numbers)` gets the shuffles in short rounds and must keep their order. It may
    use threads, or raise when time is up. One seed gives one outcome, whatever it does.
    """
    if len(samples) < 2:
        return _rejection([], "the IID tests need at least 2 samples")
    symbols = Symbols.of(samples)
    is_binary = bits == 1 or len(symbols.values) == 2
    independence = chi_square.binary_independence if is_binary else chi_square.independence
    stages: tuple[Callable[[], Iterable[IidTest]], ...] = (
        lambda: (independence(symbols), chi_square.goodness_of_fit(symbols, is_binary)),
        lambda: (longest_repeated_substring(symbols),),
        lambda: permutation_tests(samples, seed, map_),
    )
    tests: list[IidTest] = []
    for stage in stages:
        tests.extend(stage())
        if failed := [test.name for test in tests if test.status == "failed"]:
            return _rejection(tests, f"not needed, as the {failed[0]} test had rejected")
    return IidOutcome(True, tuple(tests))


def _rejection(tests: list[IidTest], why_not_run: str) -> IidOutcome:
    ran = {test.name: test for test in tests}
    every = (ran.get(name, IidTest(name, "not run", why_not_run)) for name in NAMES)
    return IidOutcome(False, tuple(every))
