"""Repeats of every length in a sequence, from its sorted suffixes."""

from pydivsufsort import divsufsort, kasai

from rngcheck.statistics.entropy.symbols import Symbols


def longest_repeat(symbols: Symbols) -> int:
    """The length of the longest substring that occurs twice. The two may overlap."""
    if len(symbols) < 2:
        return 0
    return int(kasai(symbols.codes, divsufsort(symbols.codes)).max())
