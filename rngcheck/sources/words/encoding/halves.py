"""Uniform floats that were rounded to float16, and then printed.

Each printed value stands for a stretch of the interval, and these differ in length. A trusted
choice within the stretch gives a uniform word exactly when the value has its right share.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.precision.formats import Precision
from rngcheck.precision.mixed import rounded
from rngcheck.sources.words.encoding import grids
from rngcheck.sources.words.encoding.base import Encoding
from rngcheck.sources.words.encoding.grids import Floats, Interval
from rngcheck.sources.words.out_of_range import stand_ins

# As many as the type has steps at 1, so that a trusted choice decides little of a word.
_CELLS = 2**11
_WARNING = "the values look like float16 that was printed, and nothing finer was tested"


def printed_halves(form: Precision) -> Encoding:
    """For values in [0, 1] that were printed in this `form`."""
    halves = np.arange(np.float16(1).view(np.uint16) + 1, dtype=np.uint16).view(np.float16)
    exact = halves.astype(np.float64)
    # Decimals may merge the small halves. Digits that show the type keep them apart, or nearly.
    levels, firsts = np.unique(rounded(exact, form), return_index=True)
    borders = np.append(np.append(0, _between(exact))[firsts], 1)
    return replace(
        grids.cells(Interval(), _CELLS),
        convert=partial(_words, _between(levels), borders),
        caveats=(("resolution", _WARNING),),
    )


def _between(points: Floats) -> Floats:
    return (points[1:] + points[:-1]) / 2


def _words(cuts: Floats, borders: Floats, raw: NDArray[Any], start: int) -> tuple[Any, Any]:
    values, outside = Interval().scaled(raw, 1)
    level = np.searchsorted(cuts, values)
    shares = stand_ins(start + np.arange(len(raw)), 2**32) / 2**32
    places = borders[level] + shares * (borders[level + 1] - borders[level])
    return (places * _CELLS).astype(np.int64), outside
