"""Lines up tokens of different lengths, so that each column of their table has one meaning."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.tokens.alphabets import name_of, orders
from rngcheck.sources.tokens.grouping import completed
from rngcheck.sources.tokens.numbers import leading_digits, values_of
from rngcheck.sources.tokens.tables import Table, common_prefix, table_of

#: What fewer than one token in a hundred does is taken for a stray line, not for the format.
STRAY_SHARE = 0.01
_LABEL = re.compile(r"[A-Za-z]{2,16}\d{0,2}[_\-.:]")
_MOST_LABELS = 8
_SEPARATORS = " -_.:/,;|"
# A number seldom begins with a zero, but base 58 writes one for a zero byte: once in 256.
_COST_OF_A_ZERO = math.log(256)
# A character in at most so many tokens is a stray, if the typical one comes so often.
_RARE, _COMMON = 2, 40
_SAMPLE = 4096
# In standard errors.
_CLEARLY = 5


@dataclass(frozen=True)
class Field:
    """A `prefix`, a body of `shortest` to `longest` characters, and a `suffix`.

    A number is filled up with its `zero` on the side given. The last character of base64 of
    varying length holds a varying number of bits, so such a body `drops_last`.
    """

    shortest: int
    longest: int
    prefix: str = ""
    suffix: str = ""
    zero: str = ""
    side: Literal["left", "right"] = "right"
    drops_last: bool = False
    loses_characters: bool = False

    def table(self, texts: Sequence[str]) -> tuple[Table, NDArray[np.bool_]]:
        fits = np.ones(len(texts), bool)
        if self.prefix or self.suffix:
            fits[:] = [
                each.startswith(self.prefix) and each.endswith(self.suffix) for each in texts
            ]
            texts = [each[len(self.prefix) : len(each) - len(self.suffix)] for each in texts]
        if self.drops_last:
            texts = [each.rstrip("=")[:-1] for each in texts]
        lengths = np.fromiter(map(len, texts), int, len(texts))
        if self.zero:
            fill = str.rjust if self.side == "left" else str.ljust
            texts = [fill(each, self.longest, self.zero) for each in texts]
        fits &= (lengths <= self.longest) & (lengths >= (1 if self.zero else self.shortest))
        body = table_of(texts, self.longest)
        return (_framed(self.prefix, [body], self.suffix), fits)


@dataclass(frozen=True)
class Layout:
    """One of each set of `labels`, such as sk_live_ or sk_test_, then fields and separators."""

    labels: tuple[tuple[str, ...], ...]
    fields: tuple[Field, ...]
    separator: str = ""

    @property
    def offset(self) -> int:
        """The characters before the table's first column."""
        return sum(len(each[0]) for each in self.labels)

    def table(self, tokens: Sequence[str]) -> tuple[Table, NDArray[np.bool_]]:
        """A row for every token, and whether it fits."""
        if self.labels:
            choices = ("|".join(map(re.escape, each)) for each in self.labels)
            match = re.compile("".join(f"(?:{each})" for each in choices)).match
            tokens = [each[found.end() :] if (found := match(each)) else "" for each in tokens]
        if not self.separator:
            return self.fields[0].table(tokens)
        columns = _split(tokens, self.separator, len(self.fields))
        parts = [each.table(texts) for each, texts in zip(self.fields, columns, strict=True)]
        tables = [_framed(self.separator if at else "", [x]) for at, (x, _) in enumerate(parts)]
        return np.hstack(tables), np.logical_and.reduce([fits for _, fits in parts])


def find_layout(tokens: Sequence[str], declared: str) -> Layout:
    tokens = _without_strays(tokens)
    labels, tokens = _labels(tokens)
    if len(set(map(len, tokens))) > 1:
        for mark in _SEPARATORS:
            marks, usual = Counter(each.count(mark) for each in tokens).most_common(1)[0]
            if marks and len(tokens) - usual <= _most_strays(len(tokens)):
                fitting = [each for each in tokens if each.count(mark) == marks]
                fields = (_field(each, declared) for each in _split(fitting, mark, marks + 1))
                return Layout(labels, tuple(fields), mark)
    return Layout(labels, (_field(tokens, declared),))


def _most_strays(count: int) -> float:
    return max(1, STRAY_SHARE * count)


def _without_strays(tokens: Sequence[str]) -> Sequence[str]:
    """Leaves out empty cells, and a few lines with characters that no others have."""
    tokens = [each for each in tokens if each] or tokens
    counts = np.bincount(np.frombuffer("".join(tokens).encode("utf-32-le", "replace"), np.uint32))
    rare = rare_characters(tokens, counts) if is_well_seen(counts) else set()
    usual = [each for each in tokens if rare.isdisjoint(each)] if rare else tokens
    return usual if are_few(len(tokens) - len(usual), len(tokens)) else tokens


def is_well_seen(counts: NDArray[np.intp]) -> bool:
    """True if no character of the alphabet with these `counts` would be rare by chance."""
    return bool(counts.max() > _RARE and np.median(counts[counts > _RARE]) >= _COMMON)


def rare_characters(texts: Sequence[str], counts: NDArray[np.intp]) -> set[str]:
    """Those that hardly any of the different `texts` have. `counts` is by character code."""
    most = (1 + _most_strays(len(texts))) * max(map(len, texts))
    scarce = set(map(chr, np.flatnonzero((counts > 0) & (counts <= most)).tolist()))
    holders = Counter(x for each in set(texts if scarce else ()) for x in scarce.intersection(each))
    return {each for each, count in holders.items() if count <= _RARE}


def are_few(strays: int, count: int) -> bool:
    return strays <= 1 + _most_strays(count)


def _labels(tokens: Sequence[str]) -> tuple[tuple[tuple[str, ...], ...], Sequence[str]]:
    """Leading words that name a kind of token. A lone prefix is left to the table."""
    if any(each[:1] == "-" for each in tokens) and all(x.lstrip("-").isdecimal() for x in tokens):
        return (("-", ""),), [each.removeprefix("-") for each in tokens]
    labels: list[tuple[str, ...]] = []
    rest, kept = tokens, (0, tokens)
    while all(map(_LABEL.match, rest)):
        found = [match[0] for each in rest if (match := _LABEL.match(each))]
        if len(set(found)) > min(_MOST_LABELS, len(rest) // 4):
            break
        labels.append(tuple(sorted(set(found))))
        rest = [each[len(label) :] for each, label in zip(rest, found, strict=True)]
        if len(labels[-1]) > 1:
            kept = (len(labels), rest)
    return tuple(labels[: kept[0]]), kept[1]


def _split(tokens: Sequence[str], mark: str, count: int) -> list[Sequence[str]]:
    blank = [""] * count
    rows = [parts if len(parts := each.split(mark)) == count else blank for each in tokens]
    return list(zip(*rows, strict=True)) or [()] * count


def _framed(before: str, tables: list[Table], after: str = "") -> Table:
    if not before and not after:
        return tables[0]
    count = len(tables[0])
    ends = [np.repeat(table_of([each], len(each)), count, axis=0) for each in (before, after)]
    return np.hstack([ends[0], *tables, ends[1]])


def _field(texts: Sequence[str], declared: str) -> Field:
    lengths = Counter(map(len, texts))
    if len(lengths) == 1:
        return Field(len(texts[0]), len(texts[0]))
    prefix = common_prefix(texts)
    suffix = common_prefix([each[len(prefix) :][::-1] for each in texts])[::-1]
    bodies = [each[len(prefix) : len(each) - len(suffix)] for each in texts]
    usual, count = lengths.most_common(1)[0]
    text = "".join(bodies).replace("=", "")
    alphabet = completed(set(text), len(text), declared=declared) if text else ""
    if number := _as_number(bodies, alphabet):
        return replace(number, prefix=prefix, suffix=suffix)
    if len(texts) - count <= _most_strays(len(texts)):
        return Field(usual, usual)
    drops_last = name_of(alphabet) in ("base32", "base64", "base64url")
    sizes = [len(each.rstrip("=")) - 1 if drops_last else len(each) for each in bodies]
    found = Field(min(sizes), max(sizes), prefix, suffix, drops_last=drops_last)
    return replace(found, loses_characters=_loses_characters(sizes, len(alphabet)))


def _loses_characters(sizes: list[int], alphabet_size: int) -> bool:
    """True if the longest are common, and one character in `alphabet_size` + 1 is missing."""
    slots = len(sizes) * max(sizes)
    expected = slots / (alphabet_size + 1)
    longest, shortest = sizes.count(max(sizes)), sizes.count(min(sizes))
    is_lopsided = longest - shortest > _CLEARLY * math.sqrt(longest + shortest)
    return is_lopsided and abs(slots - sum(sizes) - expected) < _CLEARLY * math.sqrt(expected)


def _as_number(bodies: Sequence[str], alphabet: str) -> Field | None:
    """A number without its leading zeros, if that is likelier than text of any length."""
    if len(alphabet) < 2 or not alphabet.isascii() or not set("".join(bodies)) <= set(alphabet):
        return None
    width, per_digit = max(map(len, bodies)), math.log(len(alphabet))
    lead = min(width, leading_digits(len(alphabet)))
    sample = bodies[:: 1 + len(bodies) // _SAMPLE]
    count, lengths = len(sample), Counter(map(len, sample))
    least = sum(m * (size * per_digit + math.log(count / m)) for size, m in lengths.items())
    least += (len(lengths) - 1) * math.log(count) / 2
    best = None
    for side in ("left", "right"):
        texts = sample if side == "left" else [each[::-1] for each in sample]
        for digits in orders(alphabet):
            values = values_of(table_of([x.rjust(width, digits[0]) for x in texts], lead), digits)
            cost = count * (math.log(np.ptp(values) + 1) + (width - lead) * per_digit)
            cost += _COST_OF_A_ZERO * sum(len(x) > 1 and x[0] == digits[0] for x in texts)
            # Chance alone moves the cost by about 2, which must not unseat a more usual order.
            if cost < least - (0 if best is None else 4):
                least, best = cost, Field(min(lengths), width, zero=digits[0], side=side)
    return best
