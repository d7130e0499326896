"""UUIDs and ULIDs, whose standards say which characters are fixed, a clock, or random."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.tokens.tables import Table, row_hashes, text_of

_UUID = re.compile(
    r"(?i)[0-9a-f]{8}(-?)[0-9a-f]{4}\1[1-8][0-9a-f]{3}\1[89ab][0-9a-f]{3}\1[0-9a-f]{12}(?![0-9a-z])"
)
# Its first two characters put the clock between 2004 and 2109.
_ULID = re.compile(r"(?i)(?<![0-9a-z])0[1-3][0-9a-hjkmnp-tv-z]{24}(?![0-9a-z])")
_VERSION, _VARIANT = 12, 16
# Tokens of one tick that share this many further characters were counted up from one another.
_SHARED = 5
_SAMPLE = 256


@dataclass(frozen=True)
class Standard:
    """`fixed` columns are narrow by design, and `clock` columns are not meant to be random.

    Tokens with one `tick` may be counted up from the first of them, in the `counted` columns.
    `random` has the number of characters of each column that the standard leaves no freedom in.
    """

    name: str
    note: str = ""
    fixed: tuple[int, ...] = ()
    clock: tuple[int, ...] = ()
    tick: tuple[int, ...] = ()
    counted: tuple[int, ...] = ()
    random: dict[int, int] = field(default_factory=dict)

    def followers(self, table: Table) -> NDArray[np.bool_]:
        """The rows that are counted up from another. A duplicate is not."""
        keys = row_hashes(table[:, self.tick + self.counted])
        _, firsts, leaders = np.unique(keys, return_index=True, return_inverse=True)
        whole = row_hashes(table)
        return np.asarray(whole != whole[firsts[leaders]])


def find_standard(table: Table) -> Standard | None:
    texts = [text_of(row) for row in table[:: 1 + len(table) // _SAMPLE]]
    for pattern in (_UUID, _ULID):
        found = [pattern.search(each) for each in texts]
        if found[0] is None or not all(x and x.span() == found[0].span() for x in found):
            continue
        columns = tuple(at for at in range(*found[0].span()) if texts[0][at] != "-")
        if pattern is _ULID:
            note = "a ULID begins with a clock by design, so its last 16 characters are tested"
            return Standard("ULID", note, (), columns[:10], columns[:10], columns[10:][:_SHARED])
        if len({each[columns[_VERSION]] for each in texts}) == 1:
            return _uuid(int(texts[0][columns[_VERSION]]), columns, table)
    return None


def _uuid(version: int, columns: tuple[int, ...], table: Table) -> Standard:
    name, fixed = f"UUID version {version}", (columns[_VERSION], columns[_VARIANT])
    if version == 7:
        note = (
            "a version 7 UUID begins with a clock by design, and its third group may be a counter, "
            "so its last two groups are tested"
        )
        return Standard(name, note, fixed, columns[:16], columns[:12], columns[13:][:_SHARED])
    if version in (1, 2, 6):
        # A sequence number alone is no random part: it has 14 bits, and guards against a reset.
        sequence, node = columns[16:20], columns[20:]
        clock = columns
        if _is_fresh(table, node):
            clock = columns[:16] + (() if _is_fresh(table, sequence) else sequence) + node[:2]
        note = f"a version {version} UUID is a clock and a machine's address by design"
        rest = ", so only what is drawn afresh is tested" if len(clock) < len(columns) else ""
        return Standard(name, note + rest, fixed, clock)
    random = {at: 4 if at == columns[_VARIANT] else 16 for at in columns if at != columns[_VERSION]}
    if version in (3, 5):
        note = f"a version {version} UUID is a hash of a name, and as easy to guess as that name"
        return Standard(name, note, fixed, random=random)
    return Standard(name, fixed=fixed, random=random if version == 4 else {})


def _is_fresh(table: Table, columns: tuple[int, ...]) -> bool:
    """A field is either drawn for each token, or hardly changes."""
    keys = row_hashes(table[:_SAMPLE, columns])
    return 2 * len(set(keys.tolist())) > len(keys)
