"""Cells as arrays of labels, with an eye on those that are more likely slips than outcomes."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.files.byte_stream import ByteStream
from rngcheck.sources.files.cells import MAX_LABEL, Place, is_missing
from rngcheck.sources.files.decoding import quoted, spellings
from rngcheck.sources.files.dialects import unescaped
from rngcheck.sources.files.request import Request

# An array of labels is as wide as the longest one, so only so many characters go into one.
_CHARACTERS_AT_ONCE = 2**21
# Where equally likely labels come this often, one comes only once in under one file of 10^6.
_USUAL_COUNT = 20
# More letters than this in both cases are an alphabet.
_FEW_LETTERS = 8


def label_arrays(
    batches: Iterable[list[Place]], stream: ByteStream, request: Request
) -> Iterator[NDArray[Any]]:
    has_warned, are_stated = False, request.format == "labels"
    for places in batches:
        cells = [cell for _, cell in places]
        counts = Counter(cells)
        shown = {
            cell: unicodedata.normalize("NFC", unescaped(spellings(cell)[0])) for cell in counts
        }
        if refused := _refused(counts, are_stated):
            line = places[cells.index(refused[0])][0]
            raise InputError(f"{stream.name}, line {line}: {quoted(refused[0])} {refused[1]}")
        if not (has_warned or are_stated) and (slip := _slip(counts, shown, request)):
            has_warned = True
            stream.warnings.append(
                f"line {places[cells.index(slip[0])][0]}: {quoted(slip[0])} {slip[1]}, and was "
                "taken as a label of its own; correct it, or give --format labels"
            )
        count = _CHARACTERS_AT_ONCE // max(map(len, shown), default=1)
        for start in range(0, len(cells), count):
            yield np.array([shown[cell] for cell in cells[start : start + count]], str)


def _refused(cells: Iterable[str], are_stated: bool) -> tuple[str, str] | None:
    for cell in cells:
        if len(cell) > MAX_LABEL:
            return cell, f"is too long for a label, which may have {MAX_LABEL:,} characters"
        if is_missing(cell) and not are_stated:
            return cell, "marks a missing value; if it is a label like others, give --format labels"
    return None


def _slip(counts: Counter[str], shown: dict[str, str], request: Request) -> tuple[str, str] | None:
    """A label that may be mistyped, and why. A sampler's law says which labels are meant."""
    if not request.is_for_generator:
        return None
    usual: dict[str, str] = {}
    for cell, count in counts.most_common():
        folded = unicodedata.normalize("NFKC", shown[cell]).casefold().rstrip(".")
        twin = usual.setdefault(folded, shown[cell])
        if twin != shown[cell] and (len(cell) > 3 or len(counts) <= _FEW_LETTERS):
            return cell, f"is spelt almost as {quoted(twin)}"
        if count == 1 and counts.total() >= _USUAL_COUNT * len(counts):
            return cell, "comes far less often than the others"
    return None
