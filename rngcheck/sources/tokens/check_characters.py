"""Finds last characters that follow from the others, as Luhn's digit does."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rngcheck.sources.tokens.alphabets import orders
from rngcheck.sources.tokens.grouping import completed
from rngcheck.sources.tokens.tables import Table, ranks_in, row_hashes, text_of

# Random characters agree with a rule this seldom, in bits, before it is believed.
_CERTAINTY = 30
_SAMPLE = 400
_LONGEST = 80


def find_check(table: Table, columns: Sequence[int]) -> list[int]:
    """The last one or two of `columns`, if they are a function of a usual sum of the others."""
    # Not every k-th row, which in a counter would obey a rule modulo k.
    rows = np.random.default_rng(0).permutation(len(table))[:_SAMPLE]
    sample = table[rows][:, columns]
    if not 4 <= len(columns) <= _LONGEST or not sample.all() or sample.max() > 127:
        return []
    sample = sample[np.unique(row_hashes(sample), return_index=True)[1]]
    for count in (2, 1):
        body, ends = sample[:, :-count], row_hashes(sample[:, -count:]).tolist()
        kinds = len(set(ends))
        for sums in _sums(body):
            groups = len(set(sums.tolist()))
            is_telling = (len(sample) - groups) * math.log2(kinds) > _CERTAINTY
            if is_telling and len(set(zip(sums.tolist(), ends, strict=True))) == groups:
                return list(columns[-count:])
    return []


def _sums(body: Table) -> Iterator[Any]:
    alphabet = completed(set(text_of(np.unique(body))), body.size)
    base, places = len(alphabet), np.arange(body.shape[1])[::-1]
    yield body.sum(axis=1)
    yield body.sum(axis=1) % base
    for digits in orders(alphabet):
        ranks = ranks_in(digits, body).astype(int)
        doubled = ranks * (2 - places % 2)
        yield (doubled // base + doubled % base).sum(axis=1) % base  # Luhn
        for weights in (places * 0 + 1, places + 1, places[::-1] + 1):
            yield ranks @ weights % base
    if alphabet.isdecimal():
        yield ranks @ (3 - places % 2 * 2) % 10  # EAN
        for weights in (places + 2, places % 6 + 2, places[::-1] + 1):
            yield ranks @ weights % 11  # ISBN and many national numbers
        for modulus in (7, 9, 11, 97):
            yield ranks @ [pow(10, int(each), modulus) for each in places] % modulus
