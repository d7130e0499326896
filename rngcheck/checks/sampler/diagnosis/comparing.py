"""How far two samples are apart, in standard errors, and which account of a fault holds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rngcheck.laws.base import Floats

#: Among the thousand counts of a comparison, chance gives so many standard errors once in 400.
NOISE = 4.7
#: The claim must be so far off, or the draws cannot tell one account from many others.
TELLING = 2 * NOISE
_LEVELS = special.ndtr(np.linspace(-3.2, 3.2, 17))
# Features are of about unit size. Narrow types and the last digits move them by less than this.
_BLUR = 2e-3
# An axis with less of the variance is not blown up to the size of the others.
_LEAST_VARIANCE = 1e-6
_MOST_PAIRED, _MOST_DECIMALS = 6, 6
# Most wrong accounts fall on so many rows, which saves simulating all.
_SCREENED, _LEAST_SIMULATED = 1024, 4096
# Few rows are held against four times as many, which add little noise, up to this number.
_AMPLY_SIMULATED = 2**14
_AS_GOOD_AS_EXACT = 1e9

#: Takes the rows that set the scale, and gives the function from rows to their features.
Features = Callable[[Floats], Callable[[Floats], Sequence[Floats]]]
Draw = Callable[[int], Floats]


@dataclass(frozen=True)
class Slip:
    """An account of the draws. `draw(n)` simulates it.

    `is_fitted` says that it has parameters, which were taken from the first half of the draws.
    """

    cause: str
    text: str
    draw: Draw
    fits: str = ""
    is_fitted: bool = False


def count_z(ours: Any, our_total: Any, theirs: Any, their_total: Any) -> Any:
    """The signed root of the likelihood ratio statistic for two shares."""

    def log_likelihood(count: Any, total: Any) -> Any:
        share = count / total
        return special.xlogy(count, share) + special.xlogy(total - count, 1 - share)

    gain = log_likelihood(ours, our_total) + log_likelihood(theirs, their_total)
    gain = gain - log_likelihood(ours + theirs, our_total + their_total)
    return np.sign(ours / our_total - theirs / their_total) * np.sqrt(2 * np.maximum(gain, 0))


def share_z(count: Any, total: Any, probability: Any) -> Any:
    """The same for a share and its exact probability."""
    return count_z(count, total, probability * _AS_GOOD_AS_EXACT, _AS_GOOD_AS_EXACT)


def geometric(pattern: Floats) -> Callable[[Floats], Sequence[Floats]]:
    """Each coordinate, the lengths, and the sizes along and between the whitened axes."""
    low, centre, high = np.quantile(pattern[:_LEAST_SIMULATED], [0.02, 0.5, 0.98], axis=0)
    scales = np.where(high > low, (high - low) / 4, np.maximum(np.abs(centre), 1) * 1e-3)
    body = (pattern[:_LEAST_SIMULATED] - centre) / scales
    body = body[np.abs(body).max(axis=1) <= max(np.quantile(np.abs(body).max(axis=1), 0.9), 4)]
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(body.T)))
    whitening = axes / np.sqrt(np.maximum(variances, _LEAST_VARIANCE)) @ axes.T
    reach = np.abs([low, high]).max() or 1

    def features(rows: Floats) -> Sequence[Floats]:
        columns = np.ascontiguousarray(rows.T)
        scaled = (columns - centre[:, None]) / scales[:, None]
        white = whitening @ scaled
        if len(white) == 1:
            return [scaled[0], np.abs(white[0])]
        pairs = [white[i] * white[j] for i, j in combinations(range(len(white))[:_MOST_PAIRED], 2)]
        lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns))
        corners = np.abs(columns).max(axis=0) / np.maximum(lengths, 1e-300)
        sizes = np.sqrt(np.einsum("ij,ij->j", white, white))
        return [*scaled, *np.abs(white), *pairs, sizes, lengths / reach, corners]

    return features


def misfit(ours: Floats, theirs: Floats, features: Features) -> float:
    """The largest gap between the CDFs, or the means, of any feature."""
    of_rows, counts, gaps = features(theirs), [], [0.0]
    for pair in zip(of_rows(ours), of_rows(theirs), strict=True):
        mine, other = (np.sort(each.astype(np.float32)) for each in pair)
        cuts = other[(_LEVELS * len(other)).astype(int)]
        blur = (_BLUR + 1e-6 * np.abs(cuts)).astype(np.float32)
        # Within the blur of a cut, the count nearest to the other side's is taken.
        for side in ("left", "right"):
            below = other.searchsorted(cuts, side)
            ends = mine.searchsorted(cuts - blur), mine.searchsorted(cuts + blur, "right")
            counts.append((np.clip(below * len(mine) / len(other), *ends), below))
        gaps.append(_mean_gap(mine, other, cuts[1], cuts[-2]))
    mine, other = np.moveaxis(np.array(counts), 1, 0)
    return float(max(*gaps, np.abs(count_z(mine, len(ours), other, len(theirs))).max()))


def _mean_gap(ours: Any, theirs: Any, low: float, high: float) -> float:
    """Clipped, so that the means are nearly normal whatever the law."""
    ours, theirs = (each.clip(low, high) - low for each in (ours, theirs))
    noise = np.sqrt(max(ours.var(), theirs.var()) * (1 / len(ours) + 1 / len(theirs)))
    gap = abs(ours.mean() - theirs.mean()) - _BLUR - 1e-6 * abs(high)
    return float(gap / noise) if gap > 0 and noise else 0.0


def written_like(rows: Floats) -> Callable[[Floats], Floats]:
    """Rounds simulated rows as these were printed."""
    head = rows[:_SCREENED]
    for decimals in range(_MOST_DECIMALS + 1):
        units = head * 10**decimals
        if np.abs(units - np.rint(units)).max() < 0.01:
            return lambda simulated: np.round(simulated, decimals)
    return lambda simulated: simulated


def halves(rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """One to fit on, and one to confirm on."""
    return rows[::2], rows[1::2]


def confirmed(
    rows: NDArray[Any],
    claim: Draw,
    slips: Iterable[Slip],
    out_of_time: Callable[[], bool],
    features: Features = geometric,
) -> Slip | None:
    """The slip that the rows bear out. Those without parameters come first in `slips`.

    If two of those hold, the rows cannot tell them apart, and only a fitted one may speak.
    """
    write = written_like(rows)

    def distance(ours: Floats, draw: Draw) -> float:
        count = max(len(ours), int(np.clip(4 * len(ours), _LEAST_SIMULATED, _AMPLY_SIMULATED)))
        return misfit(ours, write(draw(count)), features)

    def holds(slip: Slip) -> bool:
        ours = halves(rows)[1] if slip.is_fitted else rows
        is_likely = misfit(ours[:_SCREENED], write(slip.draw(_SCREENED)), features) <= NOISE
        return is_likely and distance(ours, slip.draw) <= NOISE

    gap = distance(rows, claim)
    holding: dict[str, Slip] = {}
    for slip in slips if gap >= TELLING else ():
        if out_of_time():
            return None
        # Half of the rows must be as telling by themselves.
        if slip.is_fitted and (len(holding) == 1 or gap < TELLING * 2**0.5):
            break
        if slip.is_fitted and holds(slip):
            return slip
        if not slip.is_fitted and slip.cause not in holding and holds(slip):
            holding[slip.cause] = slip
    return next(iter(holding.values())) if len(holding) == 1 else None
