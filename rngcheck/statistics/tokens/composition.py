"""The shares of digits, capitals, small letters and symbols, under an inferred composition rule."""

from typing import Any

import numpy as np

from rngcheck.sources.tokens.alphabets import CLASS_NAMES, class_of
from rngcheck.sources.tokens.rules import Rule, is_mixed
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.tokens.base import TokenStatistic
from rngcheck.statistics.tokens.frequency import Characters
from rngcheck.tails.combining import bonferroni_minimum, two_sided
from rngcheck.tails.counts import binomial_tails


class Classes(TokenStatistic):
    """Shares that the rule cannot explain: binomial tails at the ends of what it allows.

    A class gets the most if its least count is placed first and the rest drawn freely, and the
    fewest if that is done for all the others.
    """

    name = "classes"
    looks_for = "A class of characters that comes more or less often than any rule would make it."

    def __init__(self, characters: Characters, rule: Rule) -> None:
        super().__init__(characters.form)
        self.characters, self.rule = characters, rule

    def evaluate(self) -> Evidence | Shortfall:
        if self.rule.is_exact:
            return Shortfall(
                "the number of characters of a class is fixed by a rule", is_fixed=True
            )
        counts, shares = self._counts()
        forced = np.array(self.rule.least) * self.characters.count / counts.sum()
        lowest = shares * (1 - (forced.sum() - forced))
        return self._evidence(counts, shares, lowest, forced + (1 - forced) * shares)

    def _counts(self) -> tuple[Any, Any]:
        counts, expected = np.zeros((2, len(CLASS_NAMES)))
        for pool, table in zip(self.form.pools, self.characters.counts, strict=True):
            if is_mixed(alphabet := pool.group.alphabet):
                counts[class_of(pool.alphabet[0])] += table.sum()
                np.add.at(expected, list(map(class_of, alphabet)), table.sum() / len(alphabet))
        return counts, expected / expected.sum()

    def _evidence(self, counts: Any, shares: Any, lowest: Any, highest: Any) -> Evidence:
        total = counts.sum()
        lower, upper = (
            binomial_tails(counts, total, lowest)[0],
            binomial_tails(counts, total, highest)[1],
        )
        kind, p_value = bonferroni_minimum(two_sided(lower, upper))
        seen, expected = counts[kind] / total, shares[kind]
        message = (
            f"{CLASS_NAMES[kind]} are {seen:.1%} of the characters "
            f"and {expected:.1%} of the alphabet"
        )
        return Evidence(p_value, message)


class Composition(Classes):
    """Shares that only the rule explains."""

    name = "composition"
    looks_for = "Classes of characters that are uneven, as a composition rule makes them."

    def evaluate(self) -> Evidence | Shortfall:
        counts, shares = self._counts()
        found = self._evidence(counts, shares, shares, shares)
        message = (
            f"{found.message}; a rule that demands {self.rule} does that, and costs a few bits. "
            "If there is no such rule, --strict makes this a failure"
        )
        return Evidence(found.p_value, message, harmless=True)
