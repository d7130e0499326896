"""The statistics that count things as the data streams by."""

from rngcheck.sources.block import WordBlock, WordRange
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.words.bit_frequency import BitFrequency
from rngcheck.statistics.words.chi_square import ChiSquare


def statistics(word_range: WordRange, level: str) -> list[Statistic[WordBlock]]:
    """Fresh statistics for one run, those that explain a failure best coming first."""
    return [BitFrequency(word_range), ChiSquare(word_range)]
