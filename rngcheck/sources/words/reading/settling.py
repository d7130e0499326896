"""Settles the one reading of a run, from what was declared and from the first outputs."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.words.reading.base import Reading
from rngcheck.sources.words.reading.floats import float_reading
from rngcheck.sources.words.reading.integers import integer_reading

#: Outputs that an undeclared range is inferred from.
SAMPLE_SIZE = 2**16


def choose_reading(sample: NDArray[Any], modulus: int | None) -> Reading:
    """Read outputs like `sample` as floats in [0, 1] or, if they are all whole, as integers."""
    if sample.dtype.kind == "f" and not _whole(sample).all():
        return float_reading(sample, modulus)
    reading = integer_reading(_as_integers(sample), modulus if len(sample) else modulus or 2**32)
    return replace(reading, convert=lambda raw: reading.convert(_as_integers(raw)))


def _whole(values: NDArray[Any]) -> Any:
    return np.isfinite(values) & (values == np.floor(values))


def _as_integers(raw: NDArray[Any]) -> NDArray[Any]:
    if raw.dtype.kind != "f":
        return raw
    if not (whole := _whole(raw)).all():
        raise InputError(f"the generator gave {raw[~whole][0]} after giving whole numbers")
    if np.abs(raw).max(initial=0) > 2 ** (np.finfo(raw.dtype).nmant + 1):
        raise InputError("whole numbers this large lose their low bits as floats; give integers")
    return raw.astype(np.int64)
