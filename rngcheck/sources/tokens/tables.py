"""Tokens as a table of code points, one row each, with 0 where a row has no character."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.uint32]
#: The rank of each character in its alphabet, or ABSENT.
Ranks = NDArray[Any]
ABSENT = -1


def table_of(texts: Sequence[str], width: int) -> Table:
    """Longer texts are cut."""
    if not width:
        return np.zeros((len(texts), 0), np.uint32)
    return np.array(texts, f"U{width}").view(np.uint32).reshape(len(texts), width)


def text_of(codes: Any) -> str:
    return "".join(map(chr, filter(None, np.asarray(codes).tolist())))


def common_prefix(texts: Sequence[str]) -> str:
    first, last = min(texts), max(texts)
    return first[: next((at for at, each in enumerate(first) if each != last[at]), len(first))]


def ranks_in(alphabet: str, codes: Table) -> Ranks:
    points = list(map(ord, alphabet))
    ranks = np.full(max(points) + 2, ABSENT, np.int8 if len(points) < 2**7 else np.int32)
    ranks[points] = np.arange(len(points))
    return ranks.take(codes, mode="clip")


def row_hashes(table: NDArray[Any], salt: int = 0) -> NDArray[np.uint64]:
    """Two different rows share a hash with a probability of about 2^-64."""
    hashes: NDArray[np.uint64] = np.einsum(
        "ij,j->i", table, _weights(table.shape[1], salt), dtype=np.uint64, casting="unsafe"
    )
    return hashes


@cache
def _weights(count: int, salt: int) -> NDArray[np.uint64]:
    return np.random.default_rng(salt).integers(2**64, size=count, dtype=np.uint64) | np.uint64(1)
