"""UUIDs and ULIDs, whose standards say which characters are fixed, a clock, or random."""

import re
from dataclasses import dataclass, field, replace
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.tokens.alphabets import NAMED
from rngcheck.sources.tokens.numbers import values_of
from rngcheck.sources.tokens.tables import ABSENT, Table, ranks_in, row_hashes, text_of
from rngcheck.sources.tokens.uuid_counter import FREE_BITS, find_counter

_UUID = re.compile(
    r"(?i)[0-9a-f]{8}(-?)[0-9a-f]{4}\1[1-8][0-9a-f]{3}\1[89ab][0-9a-f]{3}\1[0-9a-f]{12}(?![0-9a-z])"
)
# Its first two characters put the clock between 2004 and 2109.
_ULID = re.compile(r"(?i)(?<![0-9a-z])0[1-3][0-9a-hjkmnp-tv-z]{24}(?![0-9a-z])")
_VERSION, _VARIANT = 12, 16
# Tokens of one tick that share this many further characters were counted up from one another.
_SHARED = 5
_SAMPLE = 256
# The bit that makes an ASCII letter small, and that digits have already.
_LOWER_CASE = 0x20
# Random hex spells a UUID once in eight times, so 30 tokens reach this share once in 10^14.
_MOSTLY = 0.75
# Ticks that are remembered from one block of tokens to the next.
_MOST_LEADERS = 2**18


@dataclass(frozen=True)
class Standard:
    """`marks` are the characters of columns that are narrow by design, and that tell a stray.

    `clock` columns are not meant to be random, and end in a counter if it `has_counter`. Tokens
    that agree in the `tick` columns were counted up from the first of them, and then hold only
    `step_bits`, if that is known.
    `random` has the number of characters of each column that the standard leaves no freedom in.
    `doubt` is a reason why the tokens cannot be told from faulty ones.
    """

    name: str
    marks: dict[int, str]
    note: str = ""
    clock: tuple[int, ...] = ()
    tick: tuple[int, ...] = ()
    random: dict[int, int] = field(default_factory=dict)
    has_counter: bool = False
    step_bits: int | None = None
    doubt: str = ""

    def fits(self, table: Table) -> NDArray[np.bool_]:
        return _have(self.marks, table)


class Leaders:
    """The first token of each tick, over all the blocks that it is shown."""

    def __init__(self) -> None:
        self.hashes = np.empty((2, 0), np.uint64)

    def followers(self, table: Table, tick: tuple[int, ...]) -> NDArray[np.bool_]:
        """The rows that are counted up from another. A duplicate is not."""
        known = self.hashes.shape[1]
        keys, whole = hashes = np.hstack(
            [self.hashes, [row_hashes(table[:, tick]), row_hashes(table)]]
        )
        _, firsts, leaders = np.unique(keys, return_index=True, return_inverse=True)
        follows = (whole != whole[firsts[leaders]])[known:]
        if follows.any():
            self.hashes = hashes[:, np.sort(firsts)[-_MOST_LEADERS:]]
        return np.asarray(follows)


def find_standard(table: Table) -> Standard | None:
    """The one that most rows follow. Of several versions of UUID, it is the commonest."""
    texts = [text_of(row) for row in table[:: 1 + len(table) // _SAMPLE]]
    for pattern in (_UUID, _ULID):
        found = [match for each in texts if (match := pattern.search(each))]
        span = mode(each.span() for each in found) if found else (0, 0)
        found = [each for each in found if each.span() == span]
        if len(found) < _MOSTLY * len(texts):
            continue
        columns = tuple(at for at in range(*span) if found[0].string[at] != "-")
        if pattern is _ULID:
            note = "a ULID begins with a clock by design, so its last 16 characters are tested"
            marks = {columns[0]: "0", columns[1]: "123"}
            return Standard("ULID", marks, note, columns[:10], columns[: 10 + _SHARED])
        version = mode(each.string[columns[_VERSION]] for each in found)
        marks = {columns[_VERSION]: version, columns[_VARIANT]: "89abAB"}
        own = table[_have(marks, table)]
        return _uuid(int(version), marks, columns, own) if len(own) else None
    return None


def _have(marks: dict[int, str], table: Table) -> NDArray[np.bool_]:
    found = [ranks_in(each, table[:, at]) != ABSENT for at, each in marks.items()]
    return np.asarray(np.logical_and.reduce(found))


def _uuid(version: int, marks: dict[int, str], columns: tuple[int, ...], table: Table) -> Standard:
    name = f"UUID version {version}"
    if version == 7:
        return _with_its_counter(Standard(name, marks), columns, table)
    if version in (1, 2, 6):
        # A sequence number alone is no random part: it has 14 bits, and guards against a reset.
        sequence, node = columns[16:20], columns[20:]
        clock = columns
        if _is_fresh(table, node):
            clock = columns[:16] + (() if _is_fresh(table, sequence) else sequence) + node[:2]
        note = f"a version {version} UUID is a clock and a machine's address by design"
        rest = ", so only what is drawn afresh is tested" if len(clock) < len(columns) else ""
        return Standard(name, marks, note + rest, clock)
    random = {at: 4 if at == columns[_VARIANT] else 16 for at in columns if at != columns[_VERSION]}
    if version in (3, 5):
        note = f"a version {version} UUID is a hash of a name, and as easy to guess as that name"
        return Standard(name, marks, note, random=random)
    return Standard(name, marks, random=random if version == 4 else {})


def _with_its_counter(standard: Standard, columns: tuple[int, ...], table: Table) -> Standard:
    """Version 7. A character that holds any bit of the counter is set aside with the clock."""

    def number(*places: int) -> NDArray[np.int64]:
        return values_of(table[:, places] | np.uint32(_LOWER_CASE), NAMED["hex"][0])

    ends = columns[_VARIANT + 1 :]
    values = (number(columns[_VARIANT]) & 3) << 4 * len(ends) | number(*ends)
    counter = find_counter(number(*columns[:_VERSION], *columns[_VERSION + 1 : _VARIANT]), values)
    first = _VARIANT if counter.tail == FREE_BITS else len(columns) - counter.tail // 4
    rest = "two groups" if first == _VARIANT else f"{len(columns) - first} digits"
    doubt = (
        f"the first {counter.idle} bits after the variant never change, as with too few random "
        "bits, or with a counter that was not seen to count"
    )
    return replace(
        standard,
        note="a version 7 UUID begins with a clock by design, and a counter may follow, "
        f"so its last {rest} are tested",
        clock=columns[:first],
        tick=() if counter.is_set_aside else columns[: _VERSION + 1 + _SHARED],
        random=dict.fromkeys(columns[max(first, _VARIANT + 1) :], 16),
        has_counter=counter.is_set_aside,
        step_bits=counter.step_bits,
        doubt=doubt if counter.idle else "",
    )


def _is_fresh(table: Table, columns: tuple[int, ...]) -> bool:
    """A field is either drawn for each token, or hardly changes."""
    keys = row_hashes(table[:_SAMPLE, columns])
    return 2 * len(set(keys.tolist())) > len(keys)
