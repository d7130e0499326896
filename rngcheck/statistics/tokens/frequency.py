"""How often each character comes, overall and at each position."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.sources.tokens.alphabets import is_every_other, listed
from rngcheck.sources.tokens.format import Pool, TokenBlock, TokenFormat
from rngcheck.statistics.base import Bound, Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.outcomes import all_outcomes, oddest_outcome
from rngcheck.statistics.pictures import histogram_figure, rounded
from rngcheck.statistics.tokens.base import TokenStatistic
from rngcheck.statistics.tokens.causes import cause_of, favoured_by_a_byte
from rngcheck.tails.chi_square import MIN_EXPECTED
from rngcheck.tails.combining import bonferroni_minimum
from rngcheck.tails.counts import binomial_p, oddest_count
from rngcheck.tails.intervals import largest_deviation
from rngcheck.tails.multinomial import test_counts
from rngcheck.wording import against, at_most, scatter

_MOST_DRAWN = 128
# Drawing this share of all tokens without replacement makes counts visibly more even.
_DENSE = 1e-3
_NOTHING = "no position has a choice of characters"


class Characters(TokenStatistic):
    """Multinomial counts of each pool: the plain tests, and an exact binomial for the characters
    that byte % size favours. A pool's part of alpha goes with its number of positions."""

    name = "characters"
    looks_for = "Characters that come too often, too seldom or never, as from modulo bias."
    bound_names = ("bias",)
    plain_tests = 2

    def __init__(self, form: TokenFormat) -> None:
        super().__init__(form)
        #: For each pool, the count of each symbol in each of its columns.
        self.counts = [np.zeros((len(each.columns), len(each)), np.int64) for each in form.pools]

    def take(self, block: TokenBlock) -> None:
        for counts, ranks in zip(self.counts, block.ranks, strict=True):
            columns, size = counts.shape
            cells = ranks + (np.arange(columns) * (size + 1) + 1)
            found = np.bincount(cells.ravel(), minlength=columns * (size + 1))
            counts += found.reshape(columns, size + 1)[:, 1:]

    def tables(self) -> list[tuple[Pool, Any]]:
        pairs = zip(self.form.pools, self.counts, strict=True)
        return [(pool, counts) for pool, counts in pairs if len(pool) > 1 and counts.any()]

    @property
    def may_be_too_even(self) -> bool:
        """False where a unique key or a deduplicated export would even the counts out."""
        return math.log2(max(self.count, 1) / _DENSE) < self.form.bits(shortest=True)

    def evaluate(self) -> Evidence | Shortfall:
        found = (self._tested(pool, counts.sum(axis=0)) for pool, counts in self.tables())
        return bonferroni_evidence(found, _NOTHING)

    def _tested(self, pool: Pool, counts: Any) -> Evidence:
        total, size = counts.sum(), len(pool)
        probabilities = np.full(size, 1 / size)
        index = oddest_count(counts, total, 1 / size)[0]
        message = described(self.form, pool, counts, index)
        # An alphabet that is inferred from few characters lacks its zeros, and so looks too even.
        too_even = self.may_be_too_even and total >= MIN_EXPECTED * size
        found = [oddest_outcome(counts, probabilities, str)]
        found += all_outcomes(counts, probabilities, too_even=too_even)
        if parts := favoured_by_a_byte(pool):
            sums, shares = [counts[each].sum() for each in parts], np.mean(parts, axis=1)
            found.append(Evidence(bonferroni_minimum(binomial_p(sums, total, shares))[1], ""))
        dispersion = counts.var(ddof=1) / counts.mean()
        if too_even and dispersion < 1 and min(x.p_value for x in found) < found[0].p_value:
            message = f"the counts of the {self.form.unit}s {scatter(dispersion)}"
        message = self._cause(pool, counts) or message
        if len(self.form.groups) > 1 and pool.group is not self.form.groups[0]:
            message = f"at {self.form.place(*pool.columns)}, {message}"
        best = bonferroni_evidence(found, _NOTHING, message=message)
        assert isinstance(best, Evidence)
        return replace(best, weight=len(pool.columns))

    def _cause(self, pool: Pool, counts: Any) -> str:
        """Under a rule, a slip may show in the whole alphabet or in one class."""
        parts = [(x, own.sum(axis=0)) for x, own in self.tables() if x.group is pool.group]
        whole = Pool("".join(each.alphabet for each, _ in parts), pool.group)
        cause = cause_of(self.form, whole, np.concatenate([own for _, own in parts]))
        return cause or (cause_of(self.form, pool, counts) if len(parts) > 1 else "")

    def bounds(self, risk: float) -> Iterator[Bound]:
        if any(pool.group.is_open for pool, _ in self.tables()):
            return
        size = 0.0
        for pool, table in self.tables():
            counts = table.sum(axis=0)
            ends = [counts.min(), counts.max()]
            size = max(size, len(pool) * largest_deviation(ends, counts.sum(), 1 / len(pool), risk))
        within = " within its class" if self.form.rule else ""
        text = (
            f"a {self.form.unit} that comes {at_most(100 * size)}% too often or too seldom{within}"
        )
        yield Bound("bias", size, text if size < 1 else "")

    def figures(self) -> list[Figure]:
        group = self.form.groups[0]
        parts = [(x, counts.sum(axis=0)) for x, counts in self.tables() if x.group is group]
        if not parts or len(group.alphabet) > _MOST_DRAWN:
            return []
        counts = np.concatenate([each for _, each in parts])
        expected = np.concatenate([np.full(len(each), each.mean()) for _, each in parts])
        names = self.form.symbols("".join(pool.alphabet for pool, _ in parts))
        figure = histogram_figure(np.arange(len(counts)), counts, expected, self.form.unit, names)
        return [replace(figure, title=f"How often each {self.form.unit} comes")]


class Positions(TokenStatistic):
    """The same counts at each position alone."""

    name = "positions"
    looks_for = "Bias at one position."
    bound_names = ("cdf",)

    def __init__(self, characters: Characters) -> None:
        super().__init__(characters.form)
        self.characters = characters

    def evaluate(self) -> Evidence | Shortfall:
        return bonferroni_evidence(
            (self._tested(*each) for each in self.characters.tables()), _NOTHING
        )

    def _tested(self, pool: Pool, counts: Any) -> Evidence:
        size, totals = len(pool), counts.sum(axis=1)
        cell, single = oddest_count(counts, totals[:, None], 1 / size)
        rows = [cell // size]
        p_values = [single]
        # A lean to one half of the alphabet shows long before any one character does.
        firsts = counts[:, : size // 2].sum(axis=1)
        row, lean = bonferroni_minimum(binomial_p(firsts, totals, (size // 2) / size))
        p_value = 1.0 if pool.group.is_open else lean
        rows, p_values = [*rows, row], [*p_values, p_value]
        if fit := test_counts(counts, 1 / size, too_even=False):
            rows, p_values = [*rows, fit.table], [*p_values, fit.p_value]
        best, p_value = bonferroni_minimum(p_values)
        own = counts[rows[best]]
        index = oddest_count(own, own.sum(), 1 / size)[0]
        message = cause_of(self.form, pool, own, is_first_digit=rows[best] == 0)
        if not message and best == 1 and single > math.sqrt(p_value):
            names = listed(self.form.symbols(pool.alphabet[: size // 2]))
            expected = own.sum() * (size // 2) / size
            message = f"one of {names} comes {against(firsts[rows[best]], expected)}"
        message = message or described(self.form, pool, own, index)
        column = pool.columns[rows[best]]
        details = {"position": self.form.position(column)}
        return Evidence(p_value, f"at {self.form.place(column)}, {message}", details=details)

    def bounds(self, risk: float) -> Iterator[Bound]:
        size = max(self._reach(*each, risk) for each in self.characters.tables())
        within = " within the classes" if self.form.rule else ""
        yield Bound("cdf", size, f"a position whose CDF is off by {at_most(size)}{within}")

    def _reach(self, pool: Pool, counts: Any, risk: float) -> float:
        """The share of all tokens by which a position may lean to one end of the alphabet."""
        tokens, totals = self.characters.count, counts.sum(axis=1, keepdims=True)
        below, probabilities = counts.cumsum(axis=1), np.arange(1, len(pool) + 1) / len(pool)
        if len(pool) <= _MOST_DRAWN and (totals == tokens).all():
            ends = [below.min(axis=0), below.max(axis=0)]
            size = largest_deviation(ends, tokens, probabilities, risk)
        else:
            # Hoeffding's inequality, as a token adds between −F and 1 − F to this gap.
            gap = np.abs(below - totals * probabilities).max() / tokens
            size = gap + math.sqrt(math.log(1 / risk) / (2 * tokens))
        # Good and Turing's estimate of the part of the alphabet that has not been seen.
        unseen = np.count_nonzero(counts.sum(axis=0) == 1) / totals.sum()
        is_unknown = pool.group.is_open and not self.form.declared
        return float(min(1.0, size + (unseen if is_unknown else 0)))

    def figures(self) -> list[Figure]:
        group = self.form.groups[0]
        parts = [each for each in self.characters.tables() if each[0].group is group]
        if not parts or len(group.alphabet) > _MOST_DRAWN or len(group.columns) < 2:
            return []
        expected = np.hstack([x.mean(axis=1, keepdims=True) + 0 * x for _, x in parts])
        z = (np.hstack([counts for _, counts in parts]) - expected) / np.sqrt(
            np.maximum(expected, 1)
        )
        places = np.array([self.form.position(each) for each in group.columns[:_MOST_DRAWN]])
        grid = np.full((places[-1] - places[0] + 1, z.shape[1]), np.nan)
        grid[places - places[0]] = z[:_MOST_DRAWN]
        names = self.form.symbols("".join(pool.alphabet for pool, _ in parts))
        rows = np.arange(places[0], places[-1] + 1)
        layer = Layer("heatmap", range(len(names)), rows, z=rounded(grid.ravel(), 2), label="σ")
        return [
            Figure(
                "Counts by position",
                "Each count less its expectation, in standard errors. Sound tokens give noise "
                "within about ±4; a biased character is a column, and a biased position a row.",
                (Panel((layer,), self.form.unit, "position", x_ticks=tuple(names)),),
            )
        ]


def described(form: TokenFormat, pool: Pool, counts: Any, index: int) -> str:
    """What never comes, or else the most surprising count."""
    names, expected = form.symbols(pool.alphabet), counts.mean()
    absent = [names[at] for at in np.flatnonzero(counts == 0)]
    seen = [pool.alphabet[at] for at in np.flatnonzero(counts)]
    if len(seen) > 2 and counts.sum() >= 3 * MIN_EXPECTED and is_every_other(seen, pool.alphabet):
        return f"only every other {form.unit} of the alphabet comes, as with the low bits of an LCG"
    if absent and expected >= MIN_EXPECTED and (counts[index] == 0 or len(absent) > 1):
        is_end = absent in (names[:1], names[-1:])
        hint = ", as with an index that is off by one" if is_end else ""
        verb = "comes" if len(absent) == 1 else "come"
        return f"{listed(absent)} never {verb}, where {expected:,.0f} of each are due{hint}"
    return f"{listed([names[index]])} comes {against(counts[index], expected)}"
