"""How the draws differ from the claim, in words, where no slip explains it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from rngcheck.checks.slips.cells import ATOM, Cells
from rngcheck.checks.slips.claim import Claim, number
from rngcheck.checks.slips.counted import Counted
from rngcheck.laws.base import Floats
from rngcheck.wording import percent, to_places

# Among the thousands of intervals that are tried, chance alone gives about 8 nats at most.
_TELLING = 11.0
# A tail, or an interval with rounder ends, is told instead if it has this share of the evidence.
_NEARLY = 0.6
_MOST_BORDERS = 160
# A summary is worth telling if it is off by so many standard errors.
_STANDARD_ERRORS = 5
# Smaller shares are told as counts.
_LEAST_SHARE = 0.005
# Of an interval with more of the law than this, the two tails beside it say more.
_BULK = 0.9


@dataclass(frozen=True)
class Deviation:
    """`seen` of `total` draws are above `low` and up to `high`, each with this `probability`."""

    low: float
    high: float
    seen: float
    total: float
    probability: float
    evidence: float

    def sentence(self, claim: Claim) -> str:
        count, probability, where = self.seen, self.probability, self._where(claim)
        if probability > _BULK and not claim.is_discrete and math.isfinite(self.high - self.low):
            count, probability = self.total - count, max(1 - probability, 0)
            where = f"{self._part(claim, high=self.low)} or {self._part(claim, low=self.high)}"
        share, expected = count / self.total, self.total * probability
        if max(share, probability) < _LEAST_SHARE:
            seen, claimed = f"{count:,.0f} of {self.total:,.0f}", f"{float(f'{expected:.3g}'):,g}"
        else:
            seen, claimed = percent(share, probability), percent(probability, share)
        lead = "Too many" if share > probability else "Too few"
        if not count:
            return f"No draws are {where}, where {claimed} are expected."
        return f"{lead} draws are {where}: {seen} where {claimed} are expected."

    def _part(self, claim: Claim, low: float = -math.inf, high: float = math.inf) -> str:
        return replace(self, low=low, high=high)._where(claim)

    def _where(self, claim: Claim) -> str:
        if not claim.is_discrete:
            digits = max(_digits_apart(self.low, self.high), 6)
            low, high = (claim.spell(each, digits) for each in (self.low, self.high))
            if math.isfinite(self.high - self.low):
                return f"between {low} and {high}"
            return f"below {high}" if math.isfinite(self.high) else f"above {low}"
        first, last = _outermost(claim, self.low, self.high)
        if first == last:
            return claim.spell(first)
        if math.isfinite(self.high - self.low):
            return f"from {claim.spell(first)} to {claim.spell(last)}"
        is_lower = math.isfinite(self.high)
        return f"{claim.spell(last)} or less" if is_lower else f"{claim.spell(first)} or more"


def _outermost(claim: Claim, low: float, high: float) -> tuple[float, float]:
    """The least and the greatest value of a discrete law above `low` and up to `high`."""
    if claim.table is None:
        least, most = claim.support
        return max(float(np.floor(low)) + 1, least), min(float(np.floor(high)), most)
    values = claim.outcomes[0]
    first, last = (np.searchsorted(values, [low, high], "right") - [0, 1]).clip(0, len(values) - 1)
    return float(values[first]), float(values[last])


def _digits_apart(one: float, other: float) -> int:
    """So many significant digits show how far apart two numbers are."""
    ratio = max(abs(one), abs(other)) / abs(one - other) if one != other else 1
    return int(np.clip(math.ceil(math.log10(ratio) + 0.7), 2, 15)) if 0 < ratio < math.inf else 2


def largest_of(claim: Claim, edges: Floats, counts: Floats, below: Floats) -> Deviation | None:
    """The run of cells with the most evidence. `below` is the law's CDF at `edges`."""
    ends, total = np.concatenate([[-np.inf], edges, [np.inf]]), float(counts.sum())
    seen, shares = np.concatenate([[0], np.cumsum(counts)]), np.concatenate([[0], below, [1]])
    first = np.arange(len(counts))
    last = first + 1
    if not claim.labels:
        some = np.unique(np.linspace(0, len(counts), _MOST_BORDERS).astype(int))
        starts, stops = (some[each] for each in np.triu_indices(len(some), 1))
        first = np.concatenate([first, 0 * first, first, starts])
        last = np.concatenate([last, last, 0 * last + len(counts), stops])
    inside, probabilities = seen[last] - seen[first], shares[last] - shares[first]
    expected = total * np.clip(probabilities, 1e-18, 1 - 1e-16)
    evidence = special.rel_entr(inside, expected) + special.rel_entr(
        total - inside, total - expected
    )
    evidence = np.nan_to_num(evidence)
    is_plain = (first == 0) | (last == len(counts)) | (claim.is_discrete & (last == first + 1))
    # An interval and its complement have the same evidence, and the smaller says more.
    is_small = inside + expected <= total
    at = int((evidence * np.where(is_plain, 1, _NEARLY) * (1 + 1e-6 * is_small)).argmax())
    if evidence[at] < _TELLING:
        return None
    low, high = float(ends[first[at]]), float(ends[last[at]])
    return Deviation(low, high, inside[at], total, max(probabilities[at], 0), evidence[at])


def largest(cells: Cells) -> Deviation | None:
    """With the roundest ends that show it nearly as well as any."""
    claim, draws = cells.claim, cells.draws

    def at(edges: Floats) -> Deviation | None:
        points = edges
        if claim.precision.is_rounded:
            points = claim.precision.borders(edges - claim.precision.spacing(edges) / 4)
        counts = np.diff(draws.up_to(points), prepend=0, append=draws.total)
        return largest_of(claim, edges, counts, claim.below(points))

    if claim.is_discrete:
        values = claim.outcomes[0]
        return at(values[:-1] if len(values) > 1 else np.unique(np.floor(cells.edges)))
    edges = np.union1d(cells.edges, [claim.quantile(level) for level in (0.02, 0.25, 0.75, 0.98)])
    best, power = at(edges), math.ceil(math.log10(draws.spread))
    for step in (size * 10.0 ** (power - less) for less in range(5) for size in (1, 0.5)):
        found = at(np.unique(np.rint(edges / step)) * step + 0.0)
        if best and found and found.evidence >= _NEARLY * best.evidence:
            return found
    return best


def contrast(claim: Claim, draws: Counted) -> str:
    """`their mean is 2.00, not 0.5`: the summary that is furthest off, if any clearly is."""
    if not claim.is_movable:
        return ""
    low, middle, high = (claim.quantile(level) for level in (0.25, 0.5, 0.75))
    lower, median, upper = draws.quantiles([0.25, 0.5, 0.75]).tolist()
    pairs = [("median", median, middle), ("interquartile range", upper - lower, high - low)]
    unit, errors = max(high - low, upper - lower), (1, 2)
    if claim.moments and math.isfinite(draws.deviation):
        mean, deviation = claim.moments
        pairs = [("mean", draws.mean, mean), ("standard deviation", draws.deviation, deviation)]
        unit = max(deviation, draws.deviation)
    elif claim.is_discrete:
        unit += draws.total**0.5 / _STANDARD_ERRORS  # A quantile may jump by 1 by chance.
    gaps = [
        abs(seen - expected) / error
        for (_, seen, expected), error in zip(pairs, errors, strict=True)
    ]
    if not max(gaps) > _STANDARD_ERRORS * unit / draws.total**0.5:
        return ""
    name, seen, expected = pairs[int(np.argmax(gaps))]
    # Both are told to a hundredth of the spread, or of their distance if that is less.
    places = 2 - math.floor(math.log10(min(unit, 10 * abs(seen - expected))))
    if not -6 < places < 8 or max(abs(seen), abs(expected)) > 1e15:
        digits = _digits_apart(seen, expected) + 1
        return f"their {name} is {seen:.{digits}g}, not {expected:.{digits}g}"
    claimed = number(to_places(expected, places, digits=3), 15)
    return f"their {name} is {round(seen, places) + 0.0:.{max(places, 0)}f}, not {claimed}"


def impossible(claim: Claim, draws: Counted) -> str:
    """A sentence on the draws that the law cannot give, if there are any."""
    values, (low, high) = draws.values, claim.support
    if claim.table is not None:
        kinds = {"not in the table": ~np.isin(values, claim.outcomes[0])}
    else:
        # Rounding may carry a value a step past an end.
        room = 0 if claim.is_discrete else 4 * claim.precision.spacing(values)
        kinds = {
            f"below {claim.spell(low)}, where the law begins": values < low - room,
            f"above {claim.spell(high)}, where the law ends": values > high + room,
            "not whole, but the law gives only whole numbers": claim.is_whole & (values % 1 != 0),
        }
    fault, is_wrong = max(kinds.items(), key=lambda kind: draws.counts[kind[1]].sum())
    if not is_wrong.any():
        return ""
    wrong = Counted(values[is_wrong], draws.counts[is_wrong])
    example = claim.spell(float(wrong.quantiles(0.5)), 7)
    which = "It is" if wrong.total == 1 else "They are all" if is_wrong.sum() == 1 else "One is"
    return f"{how_many(wrong.total, draws.total)} {fault}. {which} {example}."


def how_many(count: float, total: float) -> str:
    """`3 of 1,000 draws are`, as the start of a sentence."""
    if count == total:
        return "The one draw is" if total == 1 else "All draws are"
    if count >= max(_LEAST_SHARE * total, ATOM):
        return f"{percent(count / total)} of the draws are"
    return f"{count:,.0f} of {total:,.0f} draws {'is' if count == 1 else 'are'}"
