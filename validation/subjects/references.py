"""References with many rare labels, and tables whose columns are in another order."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from rngcheck import check_sampler, laws
from validation.subjects.kinds import Grade, Kind, Subject

_MOST_DRAWS, _MOST_ROWS = 20_000, 3000
# A label that one side has so often, and an equally long other side never, has p = 2^-150.
_GROSS_COUNT = 150


def _words(ids: Any) -> Any:
    return np.char.add("w", ids.astype(str))


def _tuples(ids: Any) -> Any:
    return np.fromiter(((each, each % 3) for each in ids.tolist()), object)


#: From a column or two of numbers, and a column of uniforms, the draws.
_FORMS: dict[str, Callable[[Any, Any, Any], Any]] = {
    "words": lambda ids, others, u: _words(ids),
    "integers": lambda ids, others, u: ids,
    "tuples": lambda ids, others, u: _tuples(ids),
    "rows of words": lambda ids, others, u: _words(np.column_stack([ids, others])),
    "rows of a word and its neighbour": lambda ids, others, u: _words(ids[:, None] * 10 + [0, 1]),
    "rows of a word and a number": lambda ids, others, u: np.column_stack(
        [_words(ids).astype(object), u]
    ),
}


def rare_labels(rng: Generator, size: int, folder: Path) -> Subject:
    count, power = int(10 ** rng.uniform(1, 5)), rng.uniform(0, 1.5)
    below = np.cumsum(rng.permutation(np.arange(1.0, count + 1)) ** -power)
    form = str(rng.choice(list(_FORMS)))
    n = max(min(size, _MOST_ROWS if "rows" in form else _MOST_DRAWS), 400)

    def sampler(extra: float) -> Callable[[Generator, int], Any]:
        def draw(rng: Generator, n: int) -> Any:
            ids, others = np.searchsorted(below, rng.random((2, n)) * below[-1])
            ids[rng.random(n) < extra] = count
            return _FORMS[form](ids, others, rng.random(n))

        return draw

    grade: Grade = ("sound", "sound", "gross")[rng.integers(3)]
    ours, theirs = rng.permutation([0, _GROSS_COUNT / n * (grade == "gross")]).tolist()
    reference, draw = sampler(theirs), sampler(ours)
    label = (
        f"{count:,} {form}, power {power:.2f}, {n:,} draws, one more at {ours:.2g}, {theirs:.2g}"
    )
    if rng.random() < 0.5:
        held = int(n * 10 ** rng.uniform(-1 if grade == "sound" else 0, 1)) + 600
        reference, label = reference(rng, held), f"{label}, {held:,} saved"
    known: dict[str, Any] = {"grade": grade, "causes": frozenset({""})}
    return Subject(label, check_sampler, lambda: (draw, laws.like(reference)), {"n": n}, **known)


def named_columns(rng: Generator, size: int, folder: Path) -> Subject:
    import pandas as pd

    width, n = int(rng.integers(2, 6)), max(min(size, _MOST_ROWS), 600)
    names, means = np.array(list("abcde"[:width])), 3 * rng.permutation(width)
    grade: Grade = ("sound", "gross")[rng.integers(2)]

    def table(order: Any, names: Any) -> Any:
        def draw(rng: Generator, n: int) -> Any:
            return pd.DataFrame(rng.normal(means[order], size=(n, width)), columns=names[order])

        return draw if rng.random() < 0.5 else draw(rng, n)

    ours = table(rng.permutation(width), np.roll(names, int(grade == "gross")))
    theirs = table(rng.permutation(width), names)
    label = f"{width} named columns, {n:,} rows"
    causes = {"shift", "swapped-coordinates"} if grade == "gross" else {""}
    known: dict[str, Any] = {"grade": grade, "causes": frozenset(causes)}
    return Subject(label, check_sampler, lambda: (ours, laws.like(theirs)), {"n": n}, **known)


KINDS = [
    Kind("references: rare labels", rare_labels, 0.4),
    Kind("references: named columns", named_columns, 0.05),
]
