"""The bytes that tokens in hex, base32 or base64 spell."""

from typing import Any

import numpy as np

from rngcheck.sources.tokens.alphabets import name_of
from rngcheck.sources.tokens.format import TokenBlock, TokenFormat
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.tokens.base import TokenStatistic
from rngcheck.tails.counts import oddest_count
from rngcheck.wording import against

# The bits in a character, and the characters that make whole bytes.
_CODES = {"hex": (4, 2), "base32": (5, 8), "base64": (6, 4), "base64url": (6, 4)}
_NOWHERE = np.empty((0, 1), int)


class ByteValues(TokenStatistic):
    """Exact binomial counts of the 256 values. A byte that never comes hardly shows in the
    characters. Those of sound tokens make uniform bytes wherever the bytes are taken to begin."""

    name = "bytes"
    looks_for = "A byte that comes too often or never, in tokens that spell bytes."
    most_characters = 2**20

    def __init__(self, form: TokenFormat) -> None:
        super().__init__(form)
        self.counts = np.zeros(256, np.int64)
        self.bits, size = _CODES.get(name_of(form.pools[0].alphabet), (0, 1))
        #: A row for each stretch of whole bytes, with its places among the first pool's columns.
        self.places = _stretches(form, size) if self.bits and not form.rule else _NOWHERE

    def take(self, block: TokenBlock) -> None:
        if not len(self.places):
            return
        size = self.places.shape[1]
        words = np.zeros((len(block), len(self.places)), np.int64)
        for places in self.places.T:
            words = words << self.bits | block.ranks[0][:, places]
        for shift in range(0, self.bits * size, 8):
            self.counts += np.bincount((words >> shift & 255).ravel(), minlength=256)

    def evaluate(self) -> Evidence | Shortfall:
        if not (total := self.counts.sum()):
            return Shortfall("the tokens do not spell bytes", is_fixed=not len(self.places))
        byte, p_value = oddest_count(self.counts, total, 1 / 256)
        is_short = byte == 255 and not self.counts[byte]
        hint = ", as with randrange(255)" * is_short
        found = against(self.counts[byte], total / 256)
        return Evidence(p_value, f"the byte {byte} comes {found}{hint}")


def _stretches(form: TokenFormat, size: int) -> Any:
    """Each run of columns is cut from its start, so far as all tokens have it in full."""
    columns = np.array(form.pools[0].columns)
    runs = np.split(np.arange(len(columns)), np.flatnonzero(np.diff(columns) > 1) + 1)
    stretches = np.vstack([run[: len(run) // size * size].reshape(-1, size) for run in runs])
    is_uneven = np.isin(columns[stretches], list(form.in_numbers | form.optional))
    return stretches[~is_uneven.any(axis=1)]
