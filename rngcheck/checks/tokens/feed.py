"""Settles the format from the first tokens, and feeds blocks to the statistics."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rngcheck.breaks import break_cause
from rngcheck.checks.tokens.reader import Reader
from rngcheck.engine.interrupts import uninterrupted
from rngcheck.engine.progress import show_progress
from rngcheck.sources.tokens.format import TokenBlock, TokenFormat
from rngcheck.sources.tokens.inference import infer_format
from rngcheck.sources.tokens.ordering import is_sorted
from rngcheck.sources.tokens.pages import is_first_page
from rngcheck.sources.tokens.standards import Leaders
from rngcheck.statistics.base import Statistic

#: The format is inferred from this many tokens, or fewer if they have this many characters.
HEAD_TOKENS, HEAD_CHARACTERS = 2**16, 2**21
#: The start of a sorted list is no fair sample, so up to this much is held and shuffled.
SORTED_TOKENS, SORTED_CHARACTERS = 2**21, 2**26
# So many different tokens that do not fit are remembered, to find one that keeps coming.
_MOST_OUT_OF_RANGE = 1000


@dataclass
class OutOfRange:
    """Tokens that were not tested: how many, and the number of the first, from 1."""

    count: int = 0
    first: int = 0

    def add(self, places: Any, before: int) -> None:
        if len(places) and not self.count:
            self.first = before + int(places[0]) + 1
        self.count += len(places)


class TokenFeed:
    """A `looks.Feed`, whose first look is at the `head`."""

    def __init__(
        self,
        reader: Reader,
        head: list[str],
        alphabets: Sequence[tuple[str, ...]],
        limit: int | None,
    ) -> None:
        self.reader, self.limit = reader, limit
        self.count = self.followers = 0
        self.misfits, self.foreign, self.foreign_symbol = OutOfRange(), OutOfRange(), ""
        self.outside_counts: Counter[str] = Counter()
        self.first_size = len(head)
        self._leaders = Leaders()
        self.held = head
        self.form = self._format(head, alphabets)
        has_clock = bool(self.form.standard and self.form.standard.clock)
        #: For a sorted export, its start as it came. What a function makes is never one.
        self.in_order: tuple[TokenFormat, TokenBlock] | None = None
        #: False for the start of a sorted list, whether the rest is unread or was cut off before.
        self.is_whole = True
        if reader.source.maker is None and self.form.groups and not has_clock and is_sorted(head):
            self._shuffle(head, alphabets)

    def _format(
        self, tokens: list[str], alphabets: Sequence[tuple[str, ...]], is_sorted_start: bool = False
    ) -> TokenFormat:
        return infer_format(tokens, alphabets, is_sorted_start)

    def _shuffle(self, head: list[str], alphabets: Sequence[tuple[str, ...]]) -> None:
        reader = self.reader
        most = min(self.limit or SORTED_TOKENS, SORTED_TOKENS)
        tokens = head + reader.take(most - len(head), SORTED_CHARACTERS)
        order = reader.settings.rng(2).permutation(len(tokens))
        self.held = [tokens[at] for at in order.tolist()]
        of_the_start = self.form
        if len(tokens) > len(head) and reader.has_ended:
            self.form = self._format(self.held[: len(head)], alphabets)
        self.is_whole = reader.has_ended and not is_first_page(self.form, head)
        if not self.is_whole:
            self.form = self._format(self.held[: len(head)], alphabets, is_sorted_start=True)
        form = self.form if self.is_whole else of_the_start
        self.in_order = (form, form.block(head))
        self.limit = None if reader.has_ended or reader.is_stopped else len(tokens)

    @property
    def first_look(self) -> int:
        """Beyond the data if the head is all of it, which makes that look the last."""
        is_all = self.reader.has_ended and self.reader.count == self.first_size
        return self.first_size + 1 if is_all else self.first_size

    @property
    def is_ordered(self) -> bool:
        """True if the order of the tokens is the one in which they were made."""
        return self.in_order is None and not self.form.is_sorted_within

    def has_ended(self) -> bool:
        return self.reader.has_ended and self.count == self.reader.count

    def out_of_time(self) -> bool:
        """All that is held is tested, as no `n` would replay a part of a shuffled list."""
        return self.count >= len(self.held) and self.reader.settings.out_of_time()

    def __call__(self, active: Sequence[Statistic[TokenBlock]], target: int) -> Iterator[int]:
        while self.count < target and (
            tokens := self._next(min(self.first_size, target - self.count))
        ):
            with uninterrupted():
                block = self._block(tokens)
                for statistic in active:
                    if not statistic.finished:
                        statistic.update(block)
                self.count += len(tokens)
            if isinstance(break_cause(), KeyboardInterrupt):
                break
            show_progress(self.count / self.limit if self.limit else None, f"{self.count:,} tokens")
            yield self.count
        yield self.count

    def _next(self, size: int) -> list[str]:
        if self.count < len(self.held):
            return self.held[self.count : self.count + size]
        return self.reader.take(size, HEAD_CHARACTERS)

    def _parsed(self, tokens: list[str]) -> TokenBlock:
        return self.form.block(tokens, self._leaders)

    def _block(self, tokens: list[str]) -> TokenBlock:
        block = self._parsed(tokens)
        self.misfits.add(block.misfits, self.count)
        for at in block.misfits.tolist():
            if len(self.outside_counts) < _MOST_OUT_OF_RANGE or tokens[at] in self.outside_counts:
                self.outside_counts[tokens[at]] += 1
        self.foreign.add(block.foreign, self.count)
        self.foreign_symbol = self.foreign_symbol or block.foreign_symbol
        self.followers += block.followers
        if not self.form.is_sorted_within:
            return block
        order = self.reader.settings.rng(3, self.count).permutation(len(block))
        return replace(block, table=block.table[order], ranks=[each[order] for each in block.ranks])
