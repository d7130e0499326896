"""Recurrences with few terms and long lags: lagged Fibonacci, subtract-with-borrow, lagged MWC."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.structure.relations import (
    confirm,
    fractions,
    near_zero,
    residuals,
    spelled,
)
from rngcheck.statistics.words.base import Prefix
from rngcheck.tails.counts import binomial_tails
from rngcheck.wording import format_integer

MAX_LAG = 2**17
#: A lagged multiplier above this is a warning, not a flaw.
SMALL_MULTIPLIER = 256
_LEAST_BITS = 12
_XOR = 0
_SIGNS = ((1, 1), (1, -1), (-1, -1))
_SHORT_WINDOW, _SHORT_TRIES = 2**10, 24


def find_lags(series: Words, at: int, window: int, signs: tuple[int, int], tolerance: int) -> Any:
    """(a, b) with x[n] ≈ signs · (x[n − a], x[n − b]) from n = `at` on, or (0, 0)."""
    checks = 1 + -(-44 // (31 - tolerance.bit_length()))
    buckets = 1 << min(window.bit_length() + 1, 31 - tolerance.bit_length())
    heads, links = np.zeros(buckets, np.int32), np.zeros(window + 1, np.int32)
    shift = 33 - buckets.bit_length()
    return _find_lags(
        series[at - window : at + checks], window, *signs, tolerance, shift, heads, links
    )


class ThreeTerm(Prefix):
    """Looks up x[n] ∓ x[n − a] among earlier outputs, for every a. Null law: binomial."""

    name = "lag-relation"
    looks_for = "An output that is the sum, difference or xor of two earlier ones."

    def __init__(self, word_range: WordRange, longest: int = MAX_LAG) -> None:
        super().__init__(word_range, 4 * longest)

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        bits = min(self.range.bits, 32)
        if bits < _LEAST_BITS or len(block) < 512:
            return Shortfall(f"needs 512 outputs of at least {_LEAST_BITS} bits", is_fixed=True)
        early, late = np.split(fractions(block), [len(block) // 2])
        longest = min(len(early) // 2, 4 << bits)
        tolerance = 16 << 32 - bits + (not self.range.is_binary)
        for a, b, signs in self._candidates(early, longest, tolerance):
            return self._confirmed(early, late, a, b, signs, tolerance)
        kinds = (
            "additive, subtractive or xor" if self.range.is_binary else "additive or subtractive"
        )
        covered = (
            f"an {kinds} lagged Fibonacci recurrence modulo {format_integer(self.range.modulus)}, "
            f"with lags up to {longest:,}"
        )
        return Evidence(
            1.0,
            f"no three-term relation with lags up to {longest:,}",
            rules_out=covered if self.range.parts == 1 else "",
        )

    def _candidates(
        self, early: Words, longest: int, tolerance: int
    ) -> Iterator[tuple[int, int, tuple[int, int]]]:
        # Second differences obey the relation even if a counter was added to the outputs.
        searches = [(np.diff(early, 2), signs, tolerance) for signs in _SIGNS]
        if self.range.is_binary:
            spare = max(32 - self.range.bits, 0)
            searches.append((early >> spare << spare, (_XOR, _XOR), 1 << spare))
        # A generator that drops outputs obeys its relation only at some positions.
        short = min(_SHORT_WINDOW, longest)
        places = [(short + 7 * k, short) for k in range(_SHORT_TRIES) if 7 * k + 32 < short]
        for at, window in (*places, (longest, longest)):
            for series, signs, allowance in searches:
                a, b = find_lags(series, at, window, signs, allowance)
                if a:
                    yield a, b, signs

    def _confirmed(
        self, early: Words, late: Words, a: int, b: int, signs: tuple[int, int], tolerance: int
    ) -> Evidence:
        far = max(a, b)
        if signs[0] == _XOR:
            spare = max(32 - self.range.bits, 0)
            rest = (late[far:] ^ late[far - a : -a] ^ late[far - b : -b]) >> spare
            hits = int(np.count_nonzero(rest == 0))
            p_value = float(binomial_tails(hits, len(rest), 2.0 ** (spare - 32))[1])
            share, message = hits / len(rest), f"x[n] = x[n−{min(a, b)}] xor x[n−{far}]"
        else:
            relation = {far: 1, far - a: -signs[0], far - b: -signs[1]}
            drifts = (
                near_zero(residuals(early, relation), tolerance)
                < near_zero(residuals(np.diff(early, 2), relation), tolerance) / 2
            )
            rest = residuals(np.diff(late, 2) if drifts else late, relation)
            p_value, share = confirm(rest, tolerance)
            terms = spelled(
                {f"x[n−{lag}]": sign for lag, sign in sorted(zip((a, b), signs, strict=True))}
            )
            message = (
                f"x[n] ≈ {terms}{' + a counter' if drifts else ''} (mod "
                f"{format_integer(self.range.modulus)}), "
                "up to a carry"
            )
        often = "" if share > 0.99 else f", at {share:.0%} of positions"
        return Evidence(p_value, message + often, details={"lags": sorted((a, b))})


class LaggedMultiplier(Prefix):
    """After a very small output, a·x does not wrap, so x[n + lag] / x[n] shows a for every lag.

    Null law: binomial, exact.
    """

    name = "lag-multiplier"
    looks_for = "An output that is a multiple of one long before it, as in multiply-with-carry."

    def __init__(self, word_range: WordRange, longest: int = MAX_LAG) -> None:
        super().__init__(word_range, 4 * longest)

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        if self.range.bits < 24 or len(block) < 2**14:
            return Shortfall("needs 16,384 outputs of at least 24 bits", is_fixed=True)
        early, late = np.split(fractions(block), [3 * len(block) // 4])
        longest = len(late) // 2
        usable = early[: -longest - 8]
        target = np.uint32(2**16)
        small = np.flatnonzero(
            (usable > target // 4) & (usable < 2**34 // len(usable) + 2 * target)
        )
        for at in small[np.argsort(usable[small])][:3]:
            lag, factor = _find_multiplier(early[at : at + longest + 8], longest)
            if lag:
                p_value, _ = confirm(residuals(late, {0: -factor, lag: 1}), 2**22)
                return Evidence(
                    p_value,
                    f"x[n] ≈ {spelled({f'x[n−{lag}]': factor})} "
                    f"(mod {format_integer(self.range.modulus)}), up to a carry",
                    harmless=abs(factor) > SMALL_MULTIPLIER,
                    details={"lag": lag, "multiplier": factor},
                )
        return Evidence(1.0, f"no multiplier at lags up to {longest:,}")


@kernel
def _find_lags(
    series: Words,
    window: int,
    first: int,
    second: int,
    tolerance: int,
    shift: int,
    heads: Any,
    links: Any,
) -> tuple[int, int]:
    if np.uint32(series[window] + tolerance) < 2 * tolerance:
        return 0, 0  # Zero is the sum of too many things.
    for b in range(window, 0, -1):
        bucket = np.uint32(series[window - b] * (second if second else 1)) >> shift
        links[b], heads[bucket] = heads[bucket], b
    for a in range(1, window + 1):
        now, before = np.int64(series[window]), np.int64(series[window - a])
        wanted = np.uint32(now - first * before if first else now ^ before)
        low, high = np.uint32(wanted - tolerance) >> shift, np.uint32(wanted + tolerance) >> shift
        for side in range(1 + (low != high)):
            b = heads[high if side else low]
            while b:
                n = window
                while n < len(series) and a != b:
                    x, y, z = np.int64(series[n]), np.int64(series[n - a]), np.int64(series[n - b])
                    rest = x - first * y - second * z if first else x ^ y ^ z
                    if np.uint32(rest + tolerance) >= 2 * tolerance:
                        break
                    n += 1
                if n == len(series):
                    return a, b
                b = links[b]
    return 0, 0


@kernel
def _find_multiplier(series: Words, longest: int) -> tuple[int, int]:
    for lag in range(1, longest + 1):
        for sign in (1, -1):
            guess = int(np.uint32(sign * series[lag]) / series[0])
            for size in range(max(guess - 4, 1), guess + 2):
                n = 1
                while (
                    n < 8 and np.uint32(series[n + lag] - sign * size * series[n] + 2**22) < 2**23
                ):
                    n += 1
                if n == 8:
                    return lag, sign * size
    return 0, 0
