"""Inferred alphabets that look like a slip: a character short or over, or a narrow position."""

import operator
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

from rngcheck.sources.tokens.alphabets import (
    DIGITS,
    KNOWN,
    class_of,
    in_order,
    is_every_other,
    listed,
    name_of,
    orders,
)
from rngcheck.sources.tokens.format import TokenFormat
from rngcheck.sources.tokens.grouping import Group
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.tokens.base import TokenStatistic
from rngcheck.tails.collisions import missing_p
from rngcheck.tails.combining import capped

# What alphabets leave out on purpose: characters that look alike, and vowels, which spell words.
_OFTEN_LEFT_OUT = set("0Oo1lIiL5Ss8B2Zaeiouy" + "AEIOUY" + "\"'`\\|")
# A set is taken for a damaged copy of a known alphabet if it has this share of it.
_NEARLY_ALL = 0.8
# The low end of an alphabet is taken for a position's own if it explains what was seen this well.
_LIKELY = 1e-6


class Alphabet(TokenStatistic):
    """The probability that the usual alphabet would have left out so much. Only a warning, as the
    alphabet was inferred."""

    name = "alphabet"
    looks_for = "An alphabet that lacks a character of a usual one, or has one too many."
    most_characters = 1

    def evaluate(self) -> Evidence | Shortfall:
        if self.form.declared:
            return Shortfall("the alphabet is declared", is_fixed=True)
        found = [each for group in _widest(self.form) for each in self._slips(group)]
        usual = Evidence(1.0, "no alphabet is a usual one with a slip")
        return bonferroni_evidence(found or [usual], "", harmless=True)

    def _slips(self, group: Group) -> Iterator[Evidence]:
        own = set(group.alphabet)
        if name_of(own):
            return
        advice = "if that is not meant, declare it with --alphabet"
        for name, known in KNOWN:
            missing, extra = [x for x in known if x not in own], sorted(own - set(known))
            is_one_over = not missing and len(extra) == 1 and _is_next_to(extra[0], known)
            if is_one_over and len(known) >= len(DIGITS):
                p_value = (len(known) / len(own)) ** group.count
                text = f"{listed(extra)} comes beside {name}, as with a range that is off by one"
                yield Evidence(p_value, f"{text}; {advice} {name}")
                return
            if not extra and 2 * len(own) == len(known) > 8 and is_every_other(own, known):
                text = f"only every other character of {name} comes, as with a stuck low bit"
                yield Evidence(
                    missing_p(len(own), len(known), group.count), f"{text}; {advice} {name}"
                )
                return
            if not extra and (mask := _mask_of(own, known)):
                text = f"only {len(own)} characters of {name} come, as with & {mask} in place of %"
                p_value = missing_p(len(own), len(known), group.count)
                yield Evidence(p_value, f"{text}; {advice} {name}")
                return
            is_meant = len(missing) > 1 and set(missing) <= _OFTEN_LEFT_OUT
            if not extra and len(own) >= _NEARLY_ALL * len(known):
                verb = "never comes" if len(missing) == 1 else "never come"
                hint = ", as with an index that is off by one" if _is_an_end(missing, known) else ""
                text = f"{listed(missing)} of {name} {verb}{hint}; {advice} {name}"
                yield Evidence(
                    1.0 if is_meant else missing_p(len(own), len(known), group.count), text
                )
                return


def _is_whole_classes(group: Group, parent: str) -> bool:
    classes = set(map(class_of, group.alphabet))
    return set(group.alphabet) == {each for each in parent if class_of(each) in classes}


class NarrowPositions(TokenStatistic):
    """Positions with a part of the others' alphabet, where no usual format explains that."""

    name = "narrow-positions"
    looks_for = "A position that takes only some characters of the alphabet."
    most_characters = 1

    def evaluate(self) -> Evidence | Shortfall:
        form, found = self.form, []
        for group in form.groups:
            wider = (x.alphabet for x in form.groups if set(group.alphabet) < set(x.alphabet))
            parent = next(wider, "") or form.declared or _union(form)
            if not set(group.alphabet) < set(parent):
                continue
            # A position kept to one class may be a format, but not what a declaration says.
            is_classed = _is_whole_classes(group, parent)
            if (form.declared and is_classed) or not self._is_usual(group, parent):
                p_value = missing_p(len(group.seen), len(parent), group.count) * len(form.columns)
                evidence = self._evidence(group.columns, len(group.seen), len(parent), p_value)
                found.append(replace(evidence, harmless=evidence.harmless or is_classed))
        for number in form.numbers:
            is_checksum = (
                number.round_ends() == (True, True) and number.rest == 0 and number.bits > 15
            )
            if not (self._begins_a_run(number.columns[0], number.columns[1]) or is_checksum):
                size = len(number.digits)
                p_value = (
                    number.coverage ** (number.count - 2) * number.count**2 * len(form.columns)
                )
                seen = number.high // size ** (len(number.columns) - 1) + 1
                found.append(self._evidence([number.columns[0]], seen, size, p_value))
        usual = Evidence(1.0, "no position is narrower than its format explains")
        return bonferroni_evidence(sorted(found, key=lambda each: each.harmless) or [usual], "")

    def _evidence(self, columns: list[int], seen: int, size: int, p_value: float) -> Evidence:
        others = f" and {len(columns) - 1} more" if len(columns) > 1 else ""
        message = (
            f"only {seen} of the {size} {self.form.unit}s come at {self.form.place(columns[0])}"
        )
        advice = "" if self.form.declared else "; if that is not meant, declare --alphabet"
        return Evidence(capped(p_value), message + others + advice, not self.form.declared)

    def _begins_a_run(self, column: int, following: int) -> bool:
        return 2 * column - following not in self.form.columns

    def _is_usual(self, group: Group, parent: str) -> bool:
        form, own = self.form, group.alphabet
        if _is_whole_classes(group, parent):
            # Identifiers begin with a letter, but no format singles out a later position.
            lone, *others = group.columns
            return bool(others) or lone - 1 not in form.groups[0].columns
        if form.standard and set(group.columns) <= set(form.standard.marks):
            return True
        if set(parent) - set(own) == {"0"}:
            return all(self._begins_a_run(each, each + 1) for each in group.columns)
        # The last character of base64 or base32 holds the bits that are left over.
        is_last = all(self._begins_a_run(each, each - 1) for each in group.columns)
        if is_last and len(parent) in (32, 64) and set(own) <= set(parent[::2]):
            return True
        # So does the leading digit of a number.
        is_first = all(self._begins_a_run(each, each + 1) for each in group.columns)
        is_low = any(
            missing_p(len(group.seen), max(map(x.index, group.seen)) + 1, group.count) > _LIKELY
            and x[-1] not in own
            for x in orders(parent)
        )
        is_backwards = any(each.zero and each.side == "right" for each in form.layout.fields)
        return is_low and (is_last if is_backwards else is_first)


def _widest(form: TokenFormat) -> list[Group]:
    alphabets = [set(each.alphabet) for each in form.groups]
    return [x for x in form.groups if not any(set(x.alphabet) < each for each in alphabets)]


def _union(form: TokenFormat) -> str:
    """All characters, if together they are a usual alphabet."""
    whole = {each for group in form.groups for each in group.alphabet}
    return in_order(whole) if name_of(whole) else ""


def _mask_of(own: set[str], known: str) -> int:
    """m, if `own` is what known[x & m] gives, and is not just the start of `known`; else 0."""
    for order in orders(known):
        mask = reduce(operator.or_, map(order.index, own))
        if mask & (mask + 1) and len(own) == 2 ** mask.bit_count() and mask >= len(known) - 2:
            return mask
    return 0


def _is_next_to(character: str, known: str) -> bool:
    return chr(ord(character) + 1) in known or chr(ord(character) - 1) in known


def _is_an_end(missing: list[str], known: str) -> bool:
    return len(missing) == 1 and missing[0] in known[0] + known[-1] + "09azAZ"
