"""The restart tests of SP 800-90B, section 3.1.4."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from rngcheck.errors import InputError
from rngcheck.statistics.entropy.assessment import assess
from rngcheck.statistics.entropy.iid import IidOutcome, assess_iid

#: The standard asks for this many restarts, and this many samples after each.
STANDARD_SHAPE = (1000, 1000)
#: The chance that the sanity check rejects a sound source, shared among the rows and columns.
SANITY_LEVEL = 0.01


@dataclass(frozen=True)
class SanityCheck:
    """The largest count of one value in any row, or in any column. `index` counts from 0."""

    line: str
    index: int
    value: int
    count: int
    length: int
    #: The largest count that passes.
    cutoff: int
    #: The cutoff by the standard's text, which overlooks that any value may be the commonest.
    binomial_cutoff: int
    #: A bound on the chance of such a count in any row or column, if the samples of each are IID
    #: with the initial entropy. It holds in the far tail.
    p_value: float
    saw: str

    @property
    def passed(self) -> bool:
        """Whether the count is within the cutoff."""
        return self.count <= self.cutoff


@dataclass(frozen=True)
class RestartOutcome:
    """`credited` is min(H_r, H_c, H_I), or 0 unless `passed`. What was not reached is None."""

    passed: bool
    credited: float
    saw: str
    shape: tuple[int, int]
    initial_entropy: float
    #: For the rows, then for the columns.
    sanity: tuple[SanityCheck, SanityCheck]
    h_rows: float | None = None
    h_columns: float | None = None
    iid_rows: IidOutcome | None = None
    iid_columns: IidOutcome | None = None
    notes: tuple[str, ...] = ()


def assess_restarts(
    matrix: NDArray[np.uint8],
    bits: int,
    initial_entropy: float,
    iid: bool,
    seed: int,
    map_: Callable[..., Iterable[Any]] = map,
    *,
    h_rows: float | None = None,
    iid_rows: IidOutcome | None = None,
) -> RestartOutcome:
    """Test a matrix with one row for each restart against the entropy of a long capture.

    With `iid`, the rows and the columns must each pass the IID tests too (3.1.2). A caller that
    has already assessed the matrix row by row gives `h_rows` and `iid_rows`, to spare that work.
    """
    if matrix.ndim != 2 or min(matrix.shape) < 2:
        raise InputError(
            f"the restart tests need at least 2 restarts of 2 samples, not the shape {matrix.shape}"
        )
    if not 0 <= initial_entropy <= bits:
        raise InputError(f"a sample of {bits} bits cannot have an entropy of {initial_entropy}")
    shape = (matrix.shape[0], matrix.shape[1])
    sanity = (
        _sanity_check("row", matrix, initial_entropy),
        _sanity_check("column", matrix.T, initial_entropy),
    )
    outcome = RestartOutcome(False, 0.0, "", shape, initial_entropy, sanity, notes=_notes(shape))
    if failed := [check for check in sanity if not check.passed]:
        return replace(outcome, saw=min(failed, key=lambda check: check.p_value).saw)
    rows, columns = matrix.ravel(), matrix.T.ravel()
    if iid:
        by_rows = iid_rows or assess_iid(rows, bits, seed, map_)
        outcome = replace(outcome, iid_rows=by_rows)
        if not by_rows.accepted:
            return replace(outcome, saw=f"read by rows, the restarts are not IID: {by_rows.saw}")
        by_columns = assess_iid(columns, bits, seed, map_)
        outcome = replace(outcome, iid_columns=by_columns)
        if not by_columns.accepted:
            saw = f"read by columns, the restarts are not IID: {by_columns.saw}"
            return replace(outcome, saw=saw)
    if h_rows is None:
        h_rows = _entropy(rows, bits, iid, map_)
    h_columns = _entropy(columns, bits, iid, map_)
    passed = min(h_rows, h_columns) >= initial_entropy / 2
    saw = (
        f"the restarts have {h_rows:.3g} bits a sample by rows and {h_columns:.3g} by columns; "
        f"the lower is {'at least' if passed else 'less than'} half of the initial "
        f"{initial_entropy:.3g}"
    )
    credited = min(h_rows, h_columns, initial_entropy) if passed else 0.0
    return replace(
        outcome, passed=passed, credited=credited, saw=saw, h_rows=h_rows, h_columns=h_columns
    )


def commonest_count_tail(length: int, entropy: float) -> NDArray[np.float64]:
    """Item x bounds the chance that some value fills more than x of `length` IID samples.

    It is the sum of each value's binomial tail. From x = (length − 1)·p on, with p = 2^−entropy,
    a tail is convex in the value's chance, so the sum is largest when as many values as possible
    have the chance p. For that law, a small sum is nearly exact.
    """
    chance, counts = 2.0**-entropy, np.arange(length + 1)
    likeliest = math.floor(1 / chance)
    rest = max(1 - likeliest * chance, 0.0)
    union = likeliest * bdtrc(counts, length, chance) + bdtrc(counts, length, rest)
    return np.where(counts >= (length - 1) * chance, np.minimum(union, 1.0), 1.0)


def _sanity_check(line: str, lines: NDArray[np.uint8], entropy: float) -> SanityCheck:
    length, tests = lines.shape[1], sum(lines.shape)
    index = int(np.argmax([np.bincount(samples).max() for samples in lines]))
    counts = np.bincount(lines[index])
    value, count = int(counts.argmax()), int(counts.max())
    tail = commonest_count_tail(length, entropy)
    binomial_tail = bdtrc(np.arange(length + 1), length, 2.0**-entropy)
    cutoff, binomial_cutoff = (
        int(np.argmax(each <= SANITY_LEVEL / tests)) for each in (tail, binomial_tail)
    )
    where = (
        f"in {count:,} of the {length:,} samples of restart {index:,}"
        if line == "row"
        else f"as sample {index:,} in {count:,} of the {length:,} restarts"
    )
    saw = f"the value {value} came {where}; an entropy of {entropy:.3g} allows {cutoff:,}"
    p_value = min(tests * float(tail[count - 1]), 1.0)
    return SanityCheck(line, index, value, count, length, cutoff, binomial_cutoff, p_value, saw)


def _entropy(
    samples: NDArray[np.uint8], bits: int, iid: bool, map_: Callable[..., Iterable[Any]]
) -> float:
    """Of the samples themselves: like NIST's program, this leaves out their bit string."""
    return assess(samples, bits, map_, iid=iid, with_bit_string=False).h_original or 0.0


def _notes(shape: tuple[int, int]) -> tuple[str, ...]:
    if shape == STANDARD_SHAPE:
        return ()
    return (
        f"the standard asks for {STANDARD_SHAPE[0]:,} restarts of {STANDARD_SHAPE[1]:,} samples; "
        f"these are {shape[0]:,} of {shape[1]:,}, and the cutoffs are for this shape",
    )
