"""The oddest value, pair or triple, for a finding whose own figures are about packed bits."""

import numpy as np

from rngcheck.checks.generator.diagnosis.case import CONFIRMING_P, Case
from rngcheck.tails.counts import oddest_count
from rngcheck.wording import against

# A larger range is cut into quarters.
_MOST_FACES, _PARTS = 20, 4


def oddest(case: Case, length: int) -> str:
    """The run of so many values whose count is furthest off, or nothing if none stands out."""
    size = case.range.modulus
    parts = size if size <= _MOST_FACES else _PARTS
    borders = [size * each // parts for each in range(parts + 1)]
    symbols = np.searchsorted(np.array(borders[1:-1], np.uint64), case.ranks, "right")
    rows = symbols[: len(symbols) // length * length].reshape(-1, length)
    if not len(rows) or (parts < size and case.range.names.labels):
        return ""
    shape, widths = (parts,) * length, np.diff(np.array(borders, float)) / size
    counts = np.bincount(np.ravel_multi_index(tuple(rows.T), shape), minlength=parts**length)
    shares = widths[np.indices(shape)].prod(axis=0).ravel()
    at, p_value = oddest_count(counts, len(rows), shares)
    if p_value > CONFIRMING_P:
        return ""
    spans = ((borders[each], borders[each + 1] - 1) for each in np.unravel_index(at, shape))
    names = [case.spell(a) if a == b else f"{case.spell(a)} to {case.spell(b)}" for a, b in spans]
    what = ("a value of {}", "the pair ({})", "the triple ({})")[length - 1].format(
        ", ".join(names)
    )
    return f"{what} comes {against(counts[at], len(rows) * shares[at])}"
