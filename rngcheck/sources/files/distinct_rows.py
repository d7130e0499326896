"""Rows that never repeat a value, such as lottery draws, would fail as independent values."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from rngcheck.errors import InputError
from rngcheck.sources.files.request import Request

# Independent values avoid so many expected repeats in about one file of 10^6.
_TELLING_REPEATS = math.log(1e6)


def refuse_distinct_rows(rows: Sequence[Sequence[Any]], where: str, request: Request) -> None:
    """`rows` are equally long and hold whole numbers or labels; `where` names the first."""
    is_open = request.want in ("words", "values") and request.format is None
    if not is_open or len(rows) < 2 or any(len(set(row)) < len(row) for row in rows):
        return
    counts = Counter(value for row in rows for value in row)
    in_columns = Counter(pair for row in rows for pair in enumerate(row))
    # Equal pairs that differ in row and in column; within a row there are 1 / (rows - 1) as many.
    pairs = sum(math.comb(n, 2) for n in counts.values())
    pairs -= sum(math.comb(n, 2) for n in in_columns.values())
    if pairs / (len(rows) - 1) < _TELLING_REPEATS:
        return
    items, size = sorted(counts), len(rows[0])
    is_labels = isinstance(items[0], str)
    if is_labels or items[-1] - items[0] >= 2 * len(items):
        spelt = json.dumps(items, ensure_ascii=False) if len(items) <= 100 else "[ITEMS]"
    else:
        spelt = f"range({items[0]}, {items[-1] + 1})"
    law = f"subsets({spelt}, {size})" if size < len(items) else f"permutations({spelt})"
    raise InputError(
        f"{where}: no row repeats a value, as in draws without replacement; check them against "
        f"laws.{law.partition('(')[0]} with {request.command('sampler', '--law', law)}, "
        f"or give --format {'labels' if is_labels else 'text'} if the values should be independent"
    )
