"""Why tokens failed. No text or picture here spells out a token."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from rngcheck.checks.generator.diagnosis.case import CONFIRMING_P, halves
from rngcheck.checks.generator.diagnosis.pictures import counts_figure
from rngcheck.checks.generator.diagnosis.shapes import (
    Tally,
    confirmed_shape,
    in_words,
    is_even,
    missing,
    missing_in_words,
)
from rngcheck.checks.generator.diagnosis.showing import leading
from rngcheck.checks.tokens.feed import TokenFeed
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.report import Finding
from rngcheck.sources.tokens.alphabets import orders
from rngcheck.sources.tokens.format import Pool
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.structure.lcg_recovery import recover_lcg
from rngcheck.statistics.tokens.frequency import Characters
from rngcheck.tails.counts import binomial_p
from rngcheck.wording import format_integer, instead, percent, sentence

_STUDIED, _READ_AS_TEXT, _FITTED = 2**12, 256, 32
_LONGEST, _MOST_POSITIONS, _POINTS = 256, 64, 64
# If so many tokens equal the one before, that alone makes each position look like a clock's.
_MANY_REPEATS = 0.25
# A rule that holds for so many different tokens, each a coin toss at best, is no accident.
_FEWEST = 24
_SECURE = "Draw each token from a secure source, such as Python's secrets module."
#: For tests whose finding says it all: the cause, what it amounts to, and the likeliest slip.
_BY_TEST = {
    "constant": (
        "fixed-position",
        "A part of the tokens is fixed",
        "Is it drawn once, outside the loop?",
    ),
    "stuck-bits": (
        "fixed-position",
        "A part of the tokens is fixed",
        "Is a mask too wide, or the random number too short?",
    ),
    "narrow-positions": ("biased-position", "A position is biased", "Are some of its bits fixed?"),
    "declared-alphabet": (
        "foreign-character",
        "The tokens leave their alphabet",
        "Is an index off by one, or the alphabet another?",
    ),
    "rule": ("", "The tokens break the rule", "Is a token returned without that test?"),
    "shared-stretches": ("", "Tokens share text", f"Are random bytes used twice? {_SECURE}"),
    "between-tokens": ("", "A token depends on the one before it", _SECURE),
    "echoes": ("", "A token depends on earlier ones", _SECURE),
    "counter": ("", "A token depends on the one before it", _SECURE),
    "characters": (
        "",
        "The characters are not equally likely",
        "Is the choice of each character biased?",
    ),
    "positions": (
        "",
        "The characters are not equally likely",
        "Is the choice of each character biased?",
    ),
    "bytes": ("", "The bytes that the tokens encode are not equally likely", _SECURE),
    "range": ("", "The numbers are not spread evenly", "Is a wider number reduced with %?"),
    "classes": (
        "",
        "The kinds of character are not mixed as claimed",
        "Is one of each kind forced in?",
    ),
    "duplicates": ("", "The number of duplicates is wrong", _SECURE),
}
_OTHERWISE = ("", "The characters of a token depend on each other", _SECURE)


@dataclass(frozen=True)
class _Case:
    feed: TokenFeed
    statistics: Sequence[Statistic[Any]]
    failures: Sequence[Finding]

    def failed(self, *tests: str) -> Finding | None:
        return next((each for each in self.failures if each.test in tests), None)

    @cached_property
    def table(self) -> tuple[Pool, Any] | None:
        """The main alphabet, and the whole run's counts of its characters at each position."""
        counted = next((x for x in self.statistics if isinstance(x, Characters)), None)
        tables = counted.tables() if counted and not self.feed.form.rule else []
        return tables[0] if tables else None

    @cached_property
    def texts(self) -> list[str]:
        """The first tokens, without the prefix that they share."""
        tokens = self.feed.held[:_READ_AS_TEXT]
        shared = takewhile(lambda column: len(set(column)) == 1, zip(*tokens, strict=False))
        length = len(list(shared))
        return [each[length:] for each in tokens]

    @cached_property
    def ranks(self) -> Any:
        """Of the main alphabet, a row for each of the first tokens that has all its positions."""
        form = self.feed.form
        if not form.pools or form.rule:
            return np.empty((0, 0), int)
        ranks = form.block(self.feed.held[:_STUDIED]).ranks[0].astype(np.int64)
        if (is_whole := (ranks >= 0).all(axis=1)).any():
            return ranks[is_whole]
        # The digits of a number have no ranks, so their characters stand in.
        length = min(map(len, self.texts))
        return np.array([[*map(ord, each[:length])] for each in self.texts])


def diagnose(
    feed: TokenFeed,
    statistics: Sequence[Statistic[Any]],
    failures: Sequence[Finding],
    is_late: Callable[[], bool],
) -> Diagnosis:
    case = _Case(feed, statistics, failures)
    accounts = (
        _lcg,
        _counter,
        _low_bits,
        _no_repeats,
        _duplicates,
        _said,
        _overlap,
        _position,
        _frequencies,
    )
    with np.errstate(all="ignore"):
        for explain in accounts:
            if not is_late() and (found := explain(case)):
                return leading(found, failures)
    return _from_finding(case.failed("narrow-positions") or failures[0])


def _from_finding(finding: Finding) -> Diagnosis:
    cause, lead, slip = _BY_TEST.get(finding.test, _OTHERWISE)
    seen, *advice = finding.message.split("; ", 1)
    return Diagnosis(" ".join((f"{lead}: {seen}.", slip, *map(sentence, advice))), cause)


def _said(case: _Case) -> Diagnosis | None:
    finding = case.failed("constant", "stuck-bits", "declared-alphabet")
    return _from_finding(finding) if finding else None


def _lcg(case: _Case) -> Diagnosis | None:
    """Each token as one number. a and c are not shown, as they would predict tokens, or be one."""
    tokens = case.texts
    if not case.feed.is_ordered or len(set(tokens)) < 2 * _FITTED:
        return None
    for base, digits in ((10, r"[0-9]{1,40}"), (16, r"[0-9a-fA-F]{1,40}")):
        if not all(re.fullmatch(digits, each) for each in tokens):
            continue
        numbers = [int(each, base) for each in tokens]
        a, c, m = recover_lcg(numbers[:_FITTED]) or (1, 0, 1)
        if a > 1 and [(a * x + c) % m for x in numbers[:-1]] == numbers[1:]:
            text = (
                "Each token gives away the next: as numbers, they come from a linear congruential "
                f"generator (LCG) with m = {format_integer(m)}. {_SECURE}"
            )
            return Diagnosis(text, "predictable-generator")
    return None


def _counter(case: _Case) -> Diagnosis | None:
    finding = case.failed("counter")
    if finding is None or not finding.message.startswith("a counter or a clock"):
        return None
    # Tokens that come several times in a row stay the same too, but in every position.
    repeats = case.failed("duplicates") and _runs(case.feed.held[:_STUDIED]) > _MANY_REPEATS
    if repeats and not _rises(case):
        return None
    text = (
        f"{sentence(finding.message)} That part is easy to guess, and adds no randomness. {_SECURE}"
    )
    return Diagnosis(text, "counter", figure=_changes_figure(case))


def _runs(tokens: Sequence[str]) -> float:
    """The share of the tokens that equal the one before."""
    return float(np.mean([a == b for a, b in pairwise(tokens)]))


def _rises(case: _Case) -> bool:
    tokens = case.feed.held[:_STUDIED]
    return tokens == sorted(tokens)


def _changes_figure(case: _Case) -> Figure | None:
    tokens = (
        case.feed.held[:_STUDIED] if case.feed.is_ordered else sorted(case.feed.held)[:_STUDIED]
    )
    codes = np.array(tokens)[:, None].view(np.uint32)[:, :_LONGEST]
    same = (codes[1:] == codes[:-1]).mean(axis=0)
    layers = (
        (
            Layer("bars", np.arange(1, len(same) + 1), same, label="seen"),
            Layer(
                "hline", y=[1 / len(case.feed.form.pools[0])], role="expected", label="if random"
            ),
        )
        if case.feed.form.pools
        else ()
    )
    caption = "A counter or a clock seldom changes its first digits. A fixed prefix never does."
    panel = Panel(layers, "position", "share equal to the token before")
    return Figure("Where a token is like the one before", caption, (panel,)) if layers else None


def _duplicates(case: _Case) -> Diagnosis | None:
    if not (finding := case.failed("duplicates")):
        return None
    tokens = case.feed.held
    if "duplicates" not in finding.details and finding.p_value is None:
        text = (
            "All tokens, or nearly all, are the same. Is the generator seeded again for each one, "
            "or is a token made once and then kept?"
        )
        return Diagnosis(text, "constant")
    if "bits" not in finding.details:
        return None
    seen, _, rest = finding.message.partition(": ")
    figure, bits = _distinct_figure(tokens), finding.details["bits"]
    if rest.startswith("one token"):
        text = f"{sentence(rest)} Is it given as a default, as when an error is swallowed?"
        return Diagnosis(text, "favoured-token", figure=figure)
    in_a_row = min(map(_runs, halves(tokens[:_STUDIED]))) if case.feed.is_ordered else 0
    if in_a_row > 0.5 * (1 - len(set(tokens)) / len(tokens)) > 0 and in_a_row > 4 * 2.0**-bits:
        text = (
            f"{percent(_runs(tokens))} of the tokens equal the one just before. Is the generator "
            f"seeded from the clock for each token, or the clock hashed? {_SECURE}"
        )
        return Diagnosis(text, "clock-seed", figure=figure)
    text = (
        f"There {'is' if seen.startswith('1 ') else 'are'} {seen}, as if only about "
        f"{float(f'{2**bits:.2g}'):,.0f} different tokens ({bits:.0f} bits) could come. Is each "
        f"made from a small seed, or by a generator with a small state? {_SECURE}"
    )
    return Diagnosis(text, "few-distinct", figure=figure)


def _distinct_figure(tokens: Sequence[str]) -> Figure | None:
    firsts = np.sort(list(dict(zip(tokens[::-1], range(len(tokens))[::-1], strict=True)).values()))
    x = np.linspace(0, len(tokens), _POINTS).round()
    layer = Layer("line", x, x - np.searchsorted(firsts, x))
    caption = (
        "Tokens that had come before. Where a format has room for far more tokens, there are none."
    )
    figure = Figure("Duplicates", caption, (Panel((layer,), "tokens read", "duplicates"),))
    return figure if len(firsts) < len(tokens) else None


def _overlap(case: _Case) -> Diagnosis | None:
    texts = case.texts
    if len(set(texts)) < _FEWEST or not case.feed.is_ordered:
        return None
    for size in range(min(*map(len, texts), _LONGEST) - 1, 0, -1):
        is_shared = all(one[-size:] == other[:size] for one, other in pairwise(texts))
        if is_shared and len({each[:size] for each in texts}) > 1:
            text = (
                f"The tokens overlap: each goes on from the last {size} character"
                f"{'s' * (size > 1)} of the one before. Are they cut from one buffer, with a step "
                "that is shorter than a token?"
            )
            return Diagnosis(text, "overlapping-tokens")
    return None


def _low_bits(case: _Case) -> Diagnosis | None:
    """In some order of the alphabet, odd and even places take turns."""
    # The format takes alternating sets for different alphabets, so the text itself is read.
    form, texts = case.feed.form, case.texts
    length, alphabet = min(map(len, texts)), "".join(sorted(set("".join(texts))))
    if len(set(texts)) < _FEWEST or length < 4 or not 2 < len(alphabet) < 128 or form.lexicon:
        return None
    ranks = np.array([[alphabet.index(each) for each in text[:length]] for text in texts])
    for order in orders(alphabet):
        odd = np.array([order.index(each) % 2 for each in alphabet])[ranks]
        if (odd[:, 1:] != odd[:, :-1]).all():
            text = (
                f"Within a token, the {case.feed.form.unit}s come in turn from odd and even places "
                "of the alphabet. Are they picked with % from a linear congruential generator, "
                f"such as a simple rand(), whose lowest bit alternates? {_SECURE}"
            )
            return Diagnosis(text, "predictable-generator")
    return None


def _no_repeats(case: _Case) -> Diagnosis | None:
    if case.ranks.shape[1] < 2 or not case.table:
        return None
    ranks = np.unique(case.ranks, axis=0)
    pairs, size, unit = ranks[:, 1:].size, len(case.table[0]), case.feed.form.unit
    if (ranks[:, 1:] == ranks[:, :-1]).any() or (1 - 1 / size) ** (pairs / 2) > CONFIRMING_P:
        return None
    seen = f"A {unit} never comes twice in a row. Is a repeat drawn again?"
    if ranks.shape[1] > 2 and np.diff(np.sort(ranks)).all():
        seen = (
            f"No {unit} ever comes twice in a token. Are they drawn without replacement, as by "
            "sample() or a shuffle?"
        )
    return Diagnosis(f"{seen} That leaves fewer possible tokens.", "no-repeats")


def _position(case: _Case) -> Diagnosis | None:
    """One position that is uneven, where the others are even."""
    if not (case.table and case.failed("positions", "characters", "narrow-positions")):
        return None
    (pool, counts), form = case.table, case.feed.form
    first = np.random.default_rng(0).binomial(counts, 0.5)
    row = int((first.var(axis=1) / np.maximum(first.mean(axis=1), 1e-9)).argmax())
    own, rest = counts[row], np.delete(counts, row, axis=0)
    if len(counts) < 2 or not (own - first[row]).any() or not rest.any():
        return None
    at = int(np.abs(first[row] - first[row].mean()).argmax())
    later = own - first[row]
    leans = binomial_p(later[at], later.sum(), 1 / len(pool)) < CONFIRMING_P
    if not (leans or not is_even(Tally.of(later))) or not is_even(Tally.of(rest.sum(axis=0))):
        return None
    if not all(is_even(Tally.of(each)) for each in rest[rest.any(axis=1)][:_MOST_POSITIONS]):
        return None
    names, place = form.symbols(pool.alphabet), form.place(pool.columns[row])
    seen = f"{names[at]!r} comes {instead(own[at] / own.sum(), 1 / len(pool))}"
    if len(absent := missing(Tally.of(own))) > 1:
        seen = f"only {len(pool) - len(absent)} of the {len(pool)} {form.unit}s come"
    slip = "Is it treated specially, or are some of its bits fixed?"
    if row == 0:
        slip = "Is the token one number, whose range does not fill its first digit evenly?"
    text = f"Only {place} is biased: there {seen}. {slip}"
    figure = counts_figure(Tally.of(own), names.__getitem__, form.unit)
    figure = replace(figure, title=f"{figure.title} at {place}")
    return Diagnosis(text, "biased-position", figure=figure)


def _frequencies(case: _Case) -> Diagnosis | None:
    if not (case.table and case.failed("characters")):
        return None
    (pool, table), form = case.table, case.feed.form
    totals, unit = table.sum(axis=0), form.unit
    # A fault of all positions shows in both the odd and the even ones.
    if len(table) > 1 and any(
        is_even(Tally.of(table[at::2].sum(axis=0))) and _is_gross(totals) for at in (0, 1)
    ):
        return None
    for order in orders(pool.alphabet):
        own = [each for each in order if each in pool.alphabet]
        tally = Tally.of(totals[[pool.alphabet.index(each) for each in own]])
        names = form.symbols("".join(own))
        spell = [repr(each) for each in names].__getitem__
        figure = counts_figure(tally, names.__getitem__, unit)
        if absent := missing(tally):
            text = missing_in_words(absent, tally, spell, unit)
            return Diagnosis(text, "missing-outcome", figure=figure)
        if shape := confirmed_shape(tally):
            text = in_words(shape, tally, spell, unit)
            return Diagnosis(text, shape.cause, figure=figure)
    return None


def _is_gross(totals: Any) -> bool:
    """So uneven that a tenth of the counts would show it."""
    return not is_even(Tally.of(np.random.default_rng(0).binomial(totals, 0.1)))
