"""Data of mixed precision, as when files that were printed differently are joined."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.precision.digits import TELLING_DIGITS, common_power
from rngcheck.precision.formats import Floats, Precision, bits_of
from rngcheck.precision.inference import precision_of

_STUDIED, _BLOCK = 2**15, 2**18
# Longer spellings are too fine for any test to mind.
_LONGEST = 12
_SINGLE = Precision(24)
_FORMATS = (
    *(Precision(decimals=each) for each in range(_LONGEST + 1)),
    *(Precision(digits=each) for each in range(1, _LONGEST + 1)),
    _SINGLE,
)
# Fewer different values than this each hold 2% of their part. They are atoms, and so a fault.
_LEAST_DISTINCT = 50


def spread_sample(read: Callable[[int], NDArray[Any]], count: int) -> NDArray[Any]:
    """Some of the `count` values that `read(n)` hands out, in no order; none unless floats."""
    rng, parts, left = np.random.default_rng(0), [], count
    while left > 0 and len(block := read(min(left, _BLOCK))[:left]) and block.dtype.kind == "f":
        parts.append(block[rng.random(len(block)) * count < _STUDIED].ravel())
        left -= len(block)
    return rng.permutation(np.concatenate(parts)) if parts else np.empty(0)


def thinned(values: NDArray[Any]) -> NDArray[Any]:
    """The same for values that are at hand."""
    blocks = iter(np.split(values, range(_BLOCK, len(values), _BLOCK)))
    return spread_sample(lambda _: next(blocks), len(values))


def coarsest_part(sample: NDArray[Any]) -> Precision | None:
    """The coarsest format that a part of the values has, if that is coarser than all of them."""
    sample = sample[np.isfinite(sample) & (sample != 0)]
    values, counts = np.unique(sample.astype(float), return_counts=True)
    # How far a value that was read or computed in its type may lie from the one that was printed.
    errors = Precision(bits_of(sample.dtype)).spacing(values) * (0.5 if sample.itemsize < 8 else 4)

    @cache
    def fit(form: Precision) -> NDArray[np.bool_]:
        with np.errstate(over="ignore"):
            return np.asarray(np.abs(form.nearest(values) - values) <= errors)

    if np.count_nonzero(fit(Precision(digits=_LONGEST)) | fit(_SINGLE)) < _LEAST_DISTINCT:
        return None

    def formats_of(part: NDArray[np.bool_], steps: Floats) -> list[Precision]:
        """The likeliest format in a part, and those among the values that have it and the rest."""
        finest = np.maximum(steps, 2 * errors)
        odds = [
            _log_odds(fit(each)[part], (finest / each.spacing(values))[part], counts[part])
            for each in _FORMATS
        ]
        if max(odds) < TELLING_DIGITS + np.log10(len(_FORMATS)):
            return []
        best = _FORMATS[int(np.argmax(odds))]
        within = formats_of(part & fit(best), np.maximum(steps, best.spacing(values)))
        return [best, *within, *formats_of(part & ~fit(best), steps)]

    shown = np.maximum(precision_of(sample).spacing(values), common_power(values))
    found = formats_of(np.ones(len(values), bool), shown)
    # Of two formats, one may be the coarser near 0 and the other further out.
    return max(found, key=lambda each: np.median(each.spacing(values)), default=None)


def _log_odds(fits: NDArray[np.bool_], ratios: Floats, counts: NDArray[np.intp]) -> float:
    """log10 of the odds that some share of the values has a format, which they fit by coincidence
    with the `ratios` of the steps."""
    # A format that is hardly coarser at a value says nothing there.
    telling = ratios < 1 / 2
    fits, ratios, counts = fits[telling], ratios[telling], counts[telling]
    if np.count_nonzero(fits) < _LEAST_DISTINCT:
        return 0.0
    # The commonest tenth count no more than the next, so that an atom of the law does not decide.
    weights = np.minimum(counts, np.quantile(counts[fits], 0.9))
    seen, expected = weights @ fits, weights @ ratios
    if seen < 2 * expected:
        return 0.0
    share = (seen - expected) / (weights.sum() + 1 - expected)
    return float(weights @ np.log10(1 - share + share * fits / ratios))


def rounded(values: NDArray[Any], form: Precision) -> NDArray[Any]:
    """The floats that come of writing `values` in a format that `coarsest_part` gives."""
    if not form.is_printed:
        return values.astype(np.float32)
    spec = f".{form.digits}g" if form.decimals is None else f".{form.decimals}f"
    return np.array([float(format(each, spec)) for each in values.tolist()])


def mixed_warning(form: Precision) -> str:
    return (
        f"some of the values have only {form} and others more, so that they fail as they are; all "
        f"were tested at the precision of {form}"
    )
