"""Tokens under a declared rule: their feed, their statistics, and what is said of the rule."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rngcheck.checks.tokens.caveats import counted, unfitting, wasted
from rngcheck.checks.tokens.description import format_text
from rngcheck.checks.tokens.feed import OutOfRange, TokenFeed
from rngcheck.checks.tokens.reader import Reader
from rngcheck.deadline import OutOfTime
from rngcheck.generators import clock
from rngcheck.report import Finding
from rngcheck.sources.tokens.declared_rule import DeclaredRule, are_mostly_one
from rngcheck.sources.tokens.format import TokenBlock, TokenFormat
from rngcheck.sources.tokens.partners import Mask, Partners
from rngcheck.statistics.base import Undecided
from rngcheck.statistics.tokens import paired
from rngcheck.statistics.tokens.base import TokenStatistic
from rngcheck.statistics.tokens.counters import Counters
from rngcheck.statistics.tokens.under_a_rule import (
    DuplicatesUnderRule,
    StretchesUnderRule,
    UniquenessUnderRule,
)

# The rule may be slow, and what the clock breaks off is lost, so blocks are small.
_BLOCK = 2**11
_PARTNERS_KEY = 4


class RuleFeed(TokenFeed):
    def __init__(
        self,
        reader: Reader,
        head: list[str],
        alphabets: Sequence[tuple[str, ...]],
        limit: int | None,
        rule: DeclaredRule,
    ) -> None:
        self.declared_rule, self.breaches, self._seconds = rule, OutOfRange(), 0.0
        rule.require_one_answer(head)
        super().__init__(reader, head, alphabets, limit)
        self.partners = Partners(self.form, self._allows)
        alphabet = self.form.declared
        self._fixed = [at for at in self.form.constants if rule.fixes(at, head, alphabet)]

    def _format(
        self, tokens: list[str], alphabets: Sequence[tuple[str, ...]], is_sorted_start: bool = False
    ) -> TokenFormat:
        return self.declared_rule.format_of(tokens, alphabets)

    def _next(self, size: int) -> list[str]:
        """The rule is the user's code, so it runs here, where it can be broken off."""
        tokens = super()._next(min(size, _BLOCK))
        if tokens:
            self._obeys, block = self._allows(tokens), self.form.block(tokens)
            obeys = np.delete(self._obeys, np.append(block.misfits, block.foreign))
            rng = self.reader.settings.rng(_PARTNERS_KEY, self.count)
            self._paired = self.partners.paired(block, obeys, rng)
        return tokens

    def _parsed(self, tokens: list[str]) -> TokenBlock:
        self.breaches.add(np.flatnonzero(~self._obeys), self.count)
        return self._paired

    def _allows(self, tokens: Sequence[str]) -> Mask:
        if self._seconds > (self.reader.time_budget or math.inf):
            raise OutOfTime
        started = clock.now()
        allowed = self.declared_rule.allows(tokens)
        self._seconds += clock.now() - started
        return allowed

    def battery(self) -> list[TokenStatistic]:
        form, duplicates = self.form, DuplicatesUnderRule(self.partners)
        if are_mostly_one(self.held[: self.first_size]):
            return [duplicates]
        rows = [
            Counters(form) if self.is_ordered else None,
            duplicates,
            paired.PairedClasses(form),
            paired.PairedCharacters(form),
            paired.PairedPositions(form),
            paired.PairedRepeats(form),
            paired.PairedPairs(form),
            paired.PairedEchoes(form) if self.is_ordered else None,
            StretchesUnderRule(self.partners),
            UniquenessUnderRule(duplicates),
        ]
        return [each for each in rows if each is not None]

    def findings(self) -> Iterator[Finding]:
        """Those that involve no chance."""
        if self.breaches.count:
            message = f"{counted(self.breaches, self)} broke the rule"
            yield Finding("rule", "fail", None, message, "A token that the rule does not allow.")
        yield from unfitting(self, self.reader.settings.strict)
        yield from wasted(self.form, self.reader.settings.strict, self._fixed)

    def too_rare(self) -> Undecided:
        return Undecided(
            f"{self._obeying()}, too few for the reference that a pass needs",
            "narrow the alphabet, or cut off a part that follows from the rest and check the rest",
        )

    def bits(self) -> float:
        """What the longest token can hold, by the share of strings that were seen to obey."""
        return self.partners.bits(max(self.partners.tried, default=len(self.form.columns)))

    def bits_text(self) -> str:
        sizes, partners = sorted(self.partners.tried), self.partners
        if not sizes or not all(partners.obeyed[each] for each in (sizes[0], sizes[-1])):
            return f"at most {self.form.bits():.0f} bits"
        ends = dict.fromkeys(f"{partners.bits(each):.0f}" for each in (sizes[0], sizes[-1]))
        return f"about {' to '.join(ends)} bits"

    def notes(self) -> Iterator[str]:
        yield f"read as {format_text(self.form)} under the rule"
        if self.partners.independent:
            yield f"{self._obeying()}, and those are the reference"
        if self.partners.changed:
            yield (
                f"{self.partners.changed:,} tokens were compared only with themselves after a few "
                "changes that obey the rule, which shows less"
            )
        if self.form.optional:
            yield "the lengths vary, and are not tested"

    def _obeying(self) -> str:
        obeyed, tried = self.partners.obeyed.total(), self.partners.tried.total()
        return f"{obeyed:,} of {tried:,} random strings obeyed the rule"
