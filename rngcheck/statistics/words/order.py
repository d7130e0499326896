"""The order of the first values, by exact tests that a few dozen rolls of a die can fail."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import Prefix
from rngcheck.tails.collisions import commonest_p
from rngcheck.tails.counts import binomial_p
from rngcheck.tails.martingales import uneven_p
from rngcheck.tails.order import sorted_run_p
from rngcheck.wording import against

_VALUES = 2**12
_MOST_FOR_TRANSITIONS = 2**6
# Up to here `ValueCounts` counts each value.
_MOST_FACES = 2**16


class Order(Prefix):
    """Null laws: binomial and that of a sorted run, both exact, and a likelihood ratio's bound."""

    name = "order"
    looks_for = "Values that are sorted, alternate, count, or follow from the one before."

    def __init__(self, word_range: WordRange) -> None:
        super().__init__(word_range, _VALUES)

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        if len(block) < 4:
            return Shortfall("needs 4 values", is_fixed=True)
        return bonferroni_evidence(self._evidence(block), "")

    def _evidence(self, block: WordBlock) -> Iterator[Evidence]:
        modulus, names = self.range.modulus, self.range.names
        ranks = block.values.astype(np.uint64) ^ np.uint64(names.sign_bit)
        if modulus > _MOST_FACES:
            faces, counts = np.unique(block.values, return_counts=True)
            yield _commonest(faces, counts, modulus, lambda word: f"the value {names.spell(word)}")
        yield self._longest_sorted(ranks)
        yield self._commonest_step(ranks)
        if modulus <= _MOST_FOR_TRANSITIONS:
            yield self._transitions(block.values)
        upper = block.words >> self.range.width - 1
        crossings = int(np.count_nonzero(upper[1:] != upper[:-1]))
        yield Evidence(
            float(binomial_p(crossings, len(block) - 1, 0.5)),
            f"the values cross their range's middle {against(crossings, (len(block) - 1) / 2)}",
        )

    def _spell(self, rank: Any) -> str:
        return self.range.names.spell(int(rank) ^ self.range.names.sign_bit)

    def _longest_sorted(self, ranks: Any) -> Evidence:
        runs = []
        for verb, breaks in (("fall", ranks[1:] < ranks[:-1]), ("rise", ranks[1:] > ranks[:-1])):
            borders = np.flatnonzero(np.concatenate([[True], breaks, [True]]))
            at = int(np.diff(borders).argmax())
            runs.append((int(borders[at + 1] - borders[at]), int(borders[at]), verb))
        length, start, verb = max(runs)
        first, last = (self._spell(ranks[at]) for at in (start, start + length - 1))
        what = f"are all {first}" if first == last else f"never {verb}, from {first} to {last}"
        return Evidence(
            sorted_run_p(length, len(ranks), self.range.modulus),
            f"{length:,} values in a row {what}, starting at value number {start + 1:,}",
        )

    def _commonest_step(self, ranks: Any) -> Evidence:
        """Steps around the range are as independent and uniform as the values."""
        modulus = self.range.modulus
        steps = ranks[1:] - ranks[:-1]
        steps[ranks[1:] < ranks[:-1]] += np.uint64(modulus % 2**64)

        def name(step: int) -> str:
            if not step:
                return "a value comes twice running"
            at = int((steps == step).argmax())
            example = f"from {self._spell(ranks[at])} to {self._spell(ranks[at + 1])}"
            return f"the step to the next value is as {example}"

        faces, counts = np.unique(steps, return_counts=True)
        return _commonest(faces, counts, modulus, name)

    def _transitions(self, values: Any) -> Evidence:
        modulus, spell = self.range.modulus, self.range.names.spell
        pairs = np.bincount(values[:-1] * modulus + values[1:], minlength=modulus**2)
        table = pairs.reshape(modulus, modulus)
        expected = table.sum(axis=1, keepdims=True) / modulus
        first, second = divmod(int(np.abs(np.sqrt(table) - np.sqrt(expected)).argmax()), modulus)
        seen = against(table[first, second], expected[first, 0])
        return Evidence(
            float(uneven_p(table, modulus)), f"{spell(first)} is followed by {spell(second)} {seen}"
        )


def _commonest(faces: Any, counts: Any, cells: int, name: Callable[[int], str]) -> Evidence:
    total, at = int(counts.sum()), int(counts.argmax())
    seen = against(counts[at], total / cells)
    return Evidence(commonest_p(counts[at], total, cells), f"{name(int(faces[at]))}: {seen}")
