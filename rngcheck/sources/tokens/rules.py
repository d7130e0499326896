"""Composition rules of passwords, such as "at least one digit"."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rngcheck.sources.tokens.alphabets import CLASS_NAMES, class_of, name_of, orders
from rngcheck.sources.tokens.grouping import Group
from rngcheck.sources.tokens.tables import ABSENT, Table, ranks_in

# A rule that moves no count by this many standard errors is too slight for a test to notice.
_NOTICED = 2.5
# A rule that fixes the number of digits, or nearly so, leaves less than this of its variance.
_FIXED_VARIANCE = 0.6
# A few uniform tokens may vary as little. To overrule a declared alphabet, that must be this rare.
_EVEN_BY_CHANCE = 1e-3


@dataclass(frozen=True)
class Rule:
    """Every token had `least` characters of each class.

    It `is_exact` if a count hardly varies, and `is_evident` if chance alone would not have met it.
    """

    least: tuple[int, ...]
    is_exact: bool
    is_evident: bool

    def __str__(self) -> str:
        *others, last = (name for name, m in zip(CLASS_NAMES, self.least, strict=True) if m)
        return " and ".join(filter(None, [", ".join(others), last]))


def find_rule(table: Table, groups: Sequence[Group], is_declared: bool) -> Rule | None:
    """The rule that the tokens obey, if it has any effect.

    Uneven classes alone are as likely a bias, so they do not overrule an alphabet that
    `is_declared`.
    """
    mixed = [each for each in groups if is_mixed(each.alphabet)]
    if not mixed:
        return None
    counts, expected, absent = (np.zeros((len(CLASS_NAMES), len(table))) for _ in range(3))
    for group in mixed:
        classes = np.array([*map(class_of, group.alphabet), ABSENT], np.int8)
        found = classes[ranks_in(group.alphabet, table[:, group.columns])]
        present: NDArray[Any] = np.count_nonzero(found != ABSENT, axis=1)
        for kind in set(classes[:-1].tolist()):
            share = np.mean(classes[:-1] == kind)
            counts[kind] += np.count_nonzero(found == kind, axis=1)
            expected[kind] += present * share
            absent[kind] += present * np.log1p(-share)
    least, used = counts.min(axis=1), expected.any(axis=1)
    if not least.any():
        return None
    means, length = counts.mean(axis=1), counts.sum(axis=0).mean()
    variances = means * (1 - means / length)
    free = max(len(table) - 1, 1)
    by_chance = special.chdtri(free, 1 - _EVEN_BY_CHANCE) / len(table)
    kept = min(_FIXED_VARIANCE, by_chance) if is_declared else _FIXED_VARIANCE
    is_exact = bool(((least > 0) & (counts.var(axis=1) < kept * variances)).any())
    totals = expected.sum(axis=1)[used]
    errors = np.sqrt(totals * (1 - totals / totals.sum()))
    # A rule is there for the smallest class, which gains by it.
    gains = (counts.sum(axis=1)[used] - totals) / errors
    smallest = totals.argmin()
    is_moved = not is_declared and least[used][smallest] > 0 and gains[smallest] > _NOTICED
    lacking = np.exp(absent[least > 0]).sum()
    # Nobody demands only letters, which a token would have anyway.
    has_a_point = least[used].all() or least[[class_of("0"), class_of("!")]].any()
    is_evident = bool(is_exact or lacking > _NOTICED**2 / 2)
    if is_evident or (is_moved and has_a_point and not _is_modulo_bias(table, mixed[0])):
        return Rule(tuple(map(int, least)), is_exact, is_evident)
    return None


def _is_modulo_bias(table: Table, group: Group) -> bool:
    """True if byte % size explains the counts clearly better than any shares of the classes."""
    alphabet, size = group.alphabet, len(group.alphabet)
    if size > 256:
        return False
    ranks = ranks_in(alphabet, table[:, group.columns])
    counts = np.bincount(ranks[ranks != ABSENT], minlength=size)
    classes = np.array(list(map(class_of, alphabet)))
    shares = np.bincount(classes, counts)[classes] / np.bincount(classes)[classes] / counts.sum()
    by_byte = np.bincount(np.arange(256) % size) / 256
    fits = (counts @ np.log(by_byte[list(map(each.index, alphabet))]) for each in orders(alphabet))
    return bool(max(fits) > counts @ np.log(np.maximum(shares, 1e-300)) + _NOTICED**2 / 2)


def is_mixed(alphabet: str) -> bool:
    """True for several classes, but not for codes of bytes, which nobody composes by rules."""
    return (
        name_of(alphabet) not in ("hex", "base32", "base64")
        and len(set(map(class_of, alphabet))) > 1
    )
