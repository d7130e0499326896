"""The table of statistics on tokens. Those that name a cause come before its side effects."""

from rngcheck.checks.tokens.feed import TokenFeed
from rngcheck.statistics.tokens.alphabet import Alphabet, NarrowPositions
from rngcheck.statistics.tokens.base import TokenStatistic
from rngcheck.statistics.tokens.byte_values import ByteValues
from rngcheck.statistics.tokens.composition import Classes, Composition
from rngcheck.statistics.tokens.counters import Counters
from rngcheck.statistics.tokens.duplicates import Duplicates, DuplicatesWithAClock, Uniqueness
from rngcheck.statistics.tokens.frequency import Characters, Positions
from rngcheck.statistics.tokens.links import Links
from rngcheck.statistics.tokens.pairs import Pairs
from rngcheck.statistics.tokens.ranges import Ranges
from rngcheck.statistics.tokens.repeats import Echoes, Repeats
from rngcheck.statistics.tokens.spacing import Spacing
from rngcheck.statistics.tokens.stretches import Stretches
from rngcheck.statistics.tokens.stuck import Stuck
from rngcheck.statistics.tokens.triples import Triples

# A stretch of a sorted list has only some values in the first group of a UUID.
_SORT_KEY = 8


def battery(feed: TokenFeed) -> list[TokenStatistic]:
    form = feed.form
    spacing = Spacing(*feed.in_order, feed.is_whole) if feed.in_order else None
    if spacing and not form.groups:
        return [spacing]
    characters, duplicates = Characters(form), Duplicates(form)
    if form.standard and form.standard.has_counter:
        duplicates = DuplicatesWithAClock(form, form.standard.clock)
    random = list(form.standard.random.items()) if form.standard else []
    rows = [
        Counters(form) if feed.is_ordered else None,
        spacing,
        duplicates,
        Stuck(form, dict(random[0 if feed.is_ordered else _SORT_KEY :])) if random else None,
        characters,
        Classes(characters, form.rule) if form.rule else None,
        Positions(characters),
        Ranges(form) if form.numbers else None,
        Links(form, lag=0),
        Links(form, lag=1) if feed.is_ordered else None,
        Repeats(characters),
        Echoes(characters) if feed.is_ordered else None,
        Stretches(form),
        ByteValues(form),
        Pairs(form),
        Triples(form),
        Alphabet(form),
        NarrowPositions(form),
        Composition(characters, form.rule) if form.rule else None,
        Uniqueness(duplicates),
    ]
    return [each for each in rows if each is not None]
