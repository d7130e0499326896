"""Keeps uneven frequencies from being reported as dependence."""

from rngcheck.checks.generator.diagnosis import dependence, replays
from rngcheck.checks.generator.diagnosis.case import Case
from rngcheck.checks.generator.diagnosis.search import EXACT, first_account
from rngcheck.checks.generator.diagnosis.shapes import Tally, is_even
from rngcheck.checks.withdrawing import withdrawn
from rngcheck.engine.conclusion import Results
from rngcheck.sources.words.stream import WordStream

#: The tests of frequencies, and then the others that look at each value by itself.
_OF_FREQUENCIES = ("chi-square", "kolmogorov-smirnov", "bit-frequency")
_OF_SINGLE_VALUES = (*_OF_FREQUENCIES, "outside-range", "bad-stretch", "resolution", "collisions")


def without_false_causes(results: Results, stream: WordStream) -> Results:
    """All other tests assume even frequencies. They stand if the order shows a fault by itself."""
    failed = [each for each in results.findings if each.status == "fail"]
    doubtful = {each.test for each in failed if not each.test.startswith(_OF_SINGLE_VALUES)}
    if not (doubtful and any(each.test.startswith(_OF_FREQUENCIES) for each in failed)):
        return results
    case = Case.of(stream, failed)
    if not len(case.ranks) or is_even(Tally(*case.distinct, case.range.modulus)):
        return results
    if first_account(case, (*EXACT, replays.replay, dependence.serial), is_late=lambda: False):
        return results
    return withdrawn(results, doubtful)
