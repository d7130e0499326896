"""Duplicates against the birthday law, and the bits that they show."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.sources.tokens.format import TokenBlock, TokenFormat
from rngcheck.sources.tokens.tables import ABSENT, row_hashes
from rngcheck.statistics.base import Bound, Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.tokens.base import TokenStatistic
from rngcheck.statistics.tokens.birthday import MOST_BITS, bits_for, mean_repeats
from rngcheck.tails.collisions import collisions_tails
from rngcheck.tails.combining import capped

MOST_HASHES = 2**22
# Among millions of tokens, 64 bits alone could not make a single duplicate certain enough. The
# second hash confirms a few; among many, one chance collision changes nothing.
_HASHES = np.dtype([("first", np.uint64), ("second", np.uint32)])
_FIRST_BITS, _MOST_CONFIRMED = 64, 16
# One token is singled out if it makes this share of all duplicates.
_DOMINANT = 0.5


class Sieve:
    """Rows whose hash is in one part in 2^`depth` of its range: equal ones stay or go together."""

    def __init__(self) -> None:
        self.parts = [np.empty(0, _HASHES)]
        self.depth = 0

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def add(self, table: Any) -> None:
        hashes = np.empty(len(table), _HASHES)
        hashes["first"], hashes["second"] = row_hashes(table), row_hashes(table, salt=1) >> 32
        self.parts.append(self._sifted(hashes))
        while len(self) > MOST_HASHES and self.depth < _FIRST_BITS:
            self.depth += 1
            self.parts = list(map(self._sifted, self.parts))

    def _sifted(self, hashes: Any) -> Any:
        most = np.uint64((2**_FIRST_BITS - 1) >> self.depth)
        return hashes[hashes["first"] <= most] if self.depth else hashes

    def repeated(self) -> Any:
        """A hash for each time that it came again."""
        found = _again(np.concatenate([each["first"] for each in self.parts]))
        if not 0 < len(found) <= _MOST_CONFIRMED:
            return found
        suspects = [each[np.isin(each["first"], found)] for each in self.parts]
        return _again(np.concatenate(suspects))["first"]


def _again(hashes: Any) -> Any:
    hashes.sort()
    return hashes[1:][hashes[1:] == hashes[:-1]]


class Duplicates(TokenStatistic):
    """Too many duplicates, given how many tokens have each length or pattern of classes.

    If no two tokens differ only in their last one or two characters, those may be check
    characters, and the tokens fail only if they have too many duplicates for that reading too.
    """

    name = "duplicates"
    looks_for = "More duplicates than the format explains, as from a small seed."
    bound_names = ("duplicate",)

    def __init__(self, form: TokenFormat) -> None:
        super().__init__(form)
        # Longer tokens have no duplicates to explain, with or without check characters.
        may_have_check = form.bits() < _FIRST_BITS and not (form.optional or form.check_columns)
        ends = min(2, len(form.columns) - 2) if may_have_check and form.unit != "word" else 0
        self.sieves = [Sieve() for _ in range(1 + max(ends, 0))]
        #: How many tokens can hold each number of bits.
        self.strata: Counter[float] = Counter()

    def take(self, block: TokenBlock) -> None:
        form = self.form
        table = block.table.take(form.columns, axis=1)
        if form.optional or form.rule or any(each.is_open for each in form.groups):
            bits, is_known = self._bits(block)
            table = table[is_known]
            self.strata.update(
                dict(zip(*np.unique(bits[is_known].round(6), return_counts=True), strict=True))
            )
        else:
            self.strata[form.bits()] += len(block)
        for left_out, sieve in enumerate(self.sieves):
            sieve.add(table[:, : table.shape[1] - left_out])

    def _bits(self, block: TokenBlock) -> tuple[Any, Any]:
        """What each token can hold, and whether all its symbols are among those first seen."""
        form = self.form
        bits, known = np.zeros((2, len(block)))
        for pool, ranks in zip(form.pools, block.ranks, strict=True):
            is_plain = [each not in form.in_numbers for each in pool.columns]
            present = np.count_nonzero(ranks[:, is_plain] != ABSENT, axis=1)
            bits += present * math.log2(len(pool))
            known += present
        plain = [each for each in form.columns if each not in form.in_numbers]
        is_known = known == np.count_nonzero(block.table.take(plain, axis=1), axis=1)
        return bits + sum(each.bits for each in form.numbers), is_known

    def capacity(self) -> float:
        """The bits that a token can hold."""
        return self.form.bits()

    def expected(self, fewer_bits: float = 0) -> float:
        sieve = self.sieves[0]
        share = len(sieve) / max(self.strata.total(), 1)
        return sum(
            mean_repeats(count * share, max(min(bits - fewer_bits, MOST_BITS) - sieve.depth, 0))
            for bits, count in self.strata.items()
        )

    def check_bits(self, seen: int) -> float:
        """The bits of the last characters that have followed from the others so far."""
        sizes = {at: len(group.alphabet) for group in self.form.groups for at in group.columns}
        bits = 0.0
        for column, sieve in zip(self.form.columns[::-1], self.sieves[1:], strict=False):
            if not seen or sieve.depth or len(sieve.repeated()) > seen:
                break
            bits += math.log2(sizes[column])
        return bits

    def evaluate(self) -> Evidence | Shortfall:
        repeated = self.sieves[0].repeated()
        seen, mean = len(repeated), self.expected()
        p_value = float(collisions_tails(seen, self.expected(self.check_bits(seen)))[1])
        message, details = self.counted(seen, mean), {"duplicates": seen, "expected": mean}
        if seen > mean + 1 or seen > 100 * mean:
            most = int(np.unique(repeated, return_counts=True)[1].max())
            details["bits"] = bits = bits_for(len(self.sieves[0]), seen) + self.sieves[0].depth
            message += (
                f": one token comes {most + 1:,} times"
                if most > max(_DOMINANT * seen, 2)
                else f": they show about {bits:.1f} bits where a token can hold "
                f"{self.capacity():.1f}, as with a small seed"
            )
        return Evidence(p_value, message, details=details)

    def counted(self, seen: int, mean: float) -> str:
        sieve = self.sieves[0]
        among = f"{len(sieve):,} tokens" + (
            f" (a sample, 1 in {2**sieve.depth})" if sieve.depth else ""
        )
        expected = f"{mean:,.0f}" if mean >= 100 else f"{mean:.2g}" if mean > 1e-6 else "none"
        return (
            f"{seen or 'no'} duplicate{'' if seen == 1 else 's'} among {among}, expected {expected}"
        )

    def bounds(self, risk: float) -> Iterator[Bound]:
        sieve = self.sieves[0]
        most = float(special.gammainccinv(len(sieve.repeated()) + 1, risk))
        if bits := bits_for(len(sieve), most):
            bits += sieve.depth
            text = (
                f"a seed of under {math.floor(bits)} bits for each token, unless duplicates were "
                "removed"
            )
            yield Bound("duplicate", 2.0**-bits, text)

    def figures(self) -> list[Figure]:
        sieve = self.sieves[0]
        seen, mean = len(sieve.repeated()), self.expected()
        if not seen and mean < 1:
            return []
        bits = np.linspace(0, min(self.capacity(), MOST_BITS) + 1, 200)
        law = np.array([mean_repeats(len(sieve), max(each - sieve.depth, 0)) for each in bits])
        layers = [
            Layer("line", bits[law > 0.01], law[law > 0.01], role="expected", label="birthday law"),
            Layer("vline", [self.capacity()], role="limit", label="what a token can hold"),
        ]
        if seen:
            shown = bits_for(len(sieve), seen) + sieve.depth
            layers.append(Layer("points", [shown], [seen], label="seen"))
        caption = (
            "The duplicates that this many tokens have, by the bits behind each. For sound tokens "
            "the point is where the curve meets the dashed line."
        )
        panel = Panel(tuple(layers), "bits", "duplicates", y_scale="log")
        return [Figure("Duplicates and the bits that they show", caption, (panel,))]


class DuplicatesWithAClock(Duplicates):
    """A short random part comes again by chance, but hardly with the same clock and counter."""

    def __init__(self, form: TokenFormat, clock: tuple[int, ...]) -> None:
        super().__init__(form)
        self.clock, self.clocks, self.wholes = clock, Sieve(), Sieve()

    def take(self, block: TokenBlock) -> None:
        super().take(block)
        if self.count + len(block) <= MOST_HASHES:
            self.clocks.add(block.table.take(self.clock, axis=1))
            self.wholes.add(block.table)

    def evaluate(self) -> Evidence | Shortfall:
        again = np.unique(self.clocks.repeated(), return_counts=True)[1]
        seen, mean = len(self.wholes.repeated()), again @ (again + 1) / 2 * 2 ** -self.capacity()
        p_value = float(collisions_tails(seen, mean)[1]) if seen else 1.0
        whole = Evidence(
            p_value, f"{self.counted(seen, float(mean))}, with the same clock and counter"
        )
        parts = super().evaluate()
        return bonferroni_evidence([parts, whole], "") if isinstance(parts, Evidence) else parts


class Uniqueness(TokenStatistic):
    """Duplicates that are off the birthday law in a way that may well be meant."""

    name = "uniqueness"
    looks_for = "Duplicates that were removed, or that only check characters explain."

    def __init__(self, duplicates: Duplicates) -> None:
        super().__init__(duplicates.form)
        self.duplicates = duplicates

    def evaluate(self) -> Evidence | Shortfall:
        form, own = self.form, self.duplicates
        seen, mean = len(own.sieves[0].repeated()), own.expected()
        lower, upper = map(float, collisions_tails(seen, mean))
        message, bits = own.counted(seen, mean), own.check_bits(seen)
        if (
            bits
            and seen > mean
            and collisions_tails(seen, own.expected(bits))[1] > math.sqrt(upper)
        ):
            message += (
                ", as if they ended in a check character; if they do not, --strict makes this a "
                "failure"
            )
            return Evidence(capped(2 * upper), message, harmless=True)
        if form.rule or any(each.is_open for each in form.groups):
            return Shortfall("the number of possible tokens is known only from below")
        if seen < mean:
            message += ", as with a unique key, a deduplicated export or a shuffled counter"
        return Evidence(capped(2 * lower), message, harmless=True)
