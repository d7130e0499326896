"""Exact relations among single bits at any lags, as rotations, shifts and sums leave them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.structure.signatures import (
    Matcher,
    cancelling_triples,
    eliminate,
    equal_or_zero,
    sign,
)
from rngcheck.statistics.words.base import Prefix
from rngcheck.tails.counts import binomial_tails

#: A relation among more bits than this is a warning, not a flaw: the Mersenne Twister has one
#: among five, which ordinary uses do not notice.
FEW_BITS = 4
_SPARE_ROWS = 64
#: The words that are eliminated: (distance from the middle output, whether it is a step).
_NEAR = ((-1, False), (0, False), (1, False), (0, True), (1, True))
_MOST_TRIALS, _MOST_SPELLED = 4096, 6


@dataclass(frozen=True, order=True)
class Term:
    """A bit of output n + `at`, or of the step to it from the output before."""

    at: int
    is_step: bool
    bit: int

    def of(self, words: Words, n: Any) -> Any:
        word = words[n + self.at]
        return (word - words[n + self.at - 1] if self.is_step else word) >> self.bit & 1

    def spelled(self, newest: int) -> str:
        own, before = (_output(newest - self.at + back) for back in (0, 1))
        return f"bit {self.bit} of {f'({own} − {before})' if self.is_step else own}"


@dataclass(frozen=True)
class BitRelation:
    """The `terms` have the xor `constant` wherever n is `first` modulo `period`."""

    terms: tuple[Term, ...]
    constant: int
    first: int
    period: int

    def kept(self, words: Words, start: int) -> tuple[int, int]:
        """How often it holds on words from `start` on, and how often it was tried."""
        places = [term.at for term in self.terms]
        lowest = start + 1 - min(places)
        lowest += (self.first - lowest) % self.period
        n = np.arange(lowest, len(words) - max(places), self.period)[:_MOST_TRIALS]
        wrong: Any = sum((term.of(words, n) for term in self.terms), self.constant) % 2
        return len(n) - int(wrong.sum()), len(n)

    def widest(self, words: Words) -> "BitRelation":
        """The same with the shortest period at which it holds on all `words`."""
        periods = (each for each in range(1, self.period) if self.period % each == 0)
        wider = (replace(self, period=each) for each in periods)
        return next((each for each in wider if len(set(each.kept(words, 0))) == 1), self)

    def spelled(self) -> str:
        newest = max(term.at for term in self.terms)
        if len(self.terms) > _MOST_SPELLED:
            places = {term.at - back for term in self.terms for back in range(1 + term.is_step)}
            outputs = ", ".join(_output(newest - at) for at in sorted(places, reverse=True))
            return f"an xor of {len(self.terms)} bits of {outputs} is constant"
        first, *rest = (term.spelled(newest) for term in sorted(self.terms, reverse=True))
        if self.constant or not rest:
            rest.append(str(self.constant))
        return f"{first} = {' xor '.join(rest)}"


class BitRelations(Prefix):
    """Finds up to three bits whose xor is one of any bits of three outputs in a row.

    Those three, and the two steps between them, are eliminated from a small matrix. What is left
    of each other bit is a signature, and two equal ones are a relation. So are three with xor 0,
    which are sought among fewer. A generator that fills a buffer may obey its relation only once
    in each, so rows are also taken at every period.
    It searches the first half of the data. On the second, each trial holds a bit that no earlier
    one does, or no later one. Null law: binomial, exact.
    """

    name = "bit-relation"
    looks_for = "A bit that is the xor of other bits of earlier outputs, as after a rotation."

    def __init__(self, word_range: WordRange, longest_lag: int, longest_period: int) -> None:
        self.rows = len(_NEAR) * word_range.bits + _SPARE_ROWS
        size = 2 * max(2 * longest_lag + 2 * self.rows, longest_period * (self.rows + 4))
        super().__init__(word_range, size)
        self.longest_lag, self.longest_period = longest_lag, longest_period
        self._periods_tried = 1
        identity = np.eye(self.rows, -(-self.rows // 64) * 64, dtype=np.uint8)
        self._identity = np.packbits(identity, axis=1).view(np.uint64)

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        words, half = block.values, len(block) // 2
        lags = min(self.longest_lag, (half - 2 * self.rows) // 2)
        if lags < 8:
            return Shortfall(f"needs {4 * self.rows + 32:,} values", is_fixed=True)
        periods = min(self.longest_period, half // (self.rows + 4))
        # Any shorter period divides one of these.
        fresh = range(max(periods // 2, self._periods_tried) + 1, periods + 1)
        self._periods_tried = max(periods, 1)
        windows = [(1, lags, lags, equal_or_zero), *((p, 2 * p, p, equal_or_zero) for p in fresh)]
        if self.finished:
            windows.append((1, min(2 * periods, lags), 1, cancelling_triples))
        for window in windows:
            if found := list(self._search(words[:half], *window)):
                relation = min(found, key=lambda each: len(each.terms)).widest(words[:half])
                return _confirmed(relation, words, half)
        return Evidence(
            1.0, f"no relation at lags up to {lags:,}, or in buffers of up to {periods}"
        )

    def _search(
        self, words: Words, period: int, back: int, ahead: int, related: Matcher
    ) -> Iterator[BitRelation]:
        middles = back + period * np.arange(self.rows)
        near = [words[middles + at] - step * words[middles + at - 1] for at, step in _NEAR]
        # The identity beside them records which rows make up each row of the result.
        matrix = np.column_stack([np.ones_like(near[0]), *near, self._identity])
        pivots = eliminate(matrix, len(_NEAR) + 1, self.range.bits)
        recipes = np.unpackbits(matrix[:, len(_NEAR) + 1 :].view(np.uint8), 1, self.rows)
        places = np.arange(-back, ahead + 1)
        signatures = np.zeros((self.range.bits, len(places)), np.uint64)
        sign(words, period, recipes[-_SPARE_ROWS:], signatures)
        is_far = np.abs(places) > 1
        for planes in related(signatures[:, is_far].ravel()):
            bits, columns = np.divmod(planes, len(places) - 3)
            far = zip(places[is_far][columns].tolist(), bits.tolist(), strict=True)
            terms = [Term(at, False, bit) for at, bit in far]
            column = sum(term.of(words, middles) for term in terms)
            used = pivots[recipes[: len(pivots)] @ column % 2 == 1].tolist()
            terms += [Term(*_NEAR[word - 1], bit) for word, bit in used if word]
            yield BitRelation(tuple(terms), int([0, 0] in used), back, period)


def _confirmed(relation: BitRelation, words: Words, start: int) -> Evidence:
    hits, trials = relation.kept(words, start)
    where = f", at least once in every {relation.period:,} outputs" * (relation.period > 1)
    often = f", in {hits / max(trials, 1):.0%} of cases" * (hits < trials)
    newest = max(term.at for term in relation.terms)
    return Evidence(
        float(binomial_tails(hits, trials, 0.5)[1]),
        relation.spelled() + where + often,
        harmless=len(relation.terms) > FEW_BITS,
        details={
            "lags": sorted({newest - term.at for term in relation.terms} - {0}),
            "terms": len(relation.terms),
            "period": relation.period,
        },
    )


def _output(lag: int) -> str:
    return f"x[n−{lag}]" if lag else "x[n]"
