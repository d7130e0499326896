"""Sound values that were written down in awkward ways, some of them with a gross fault."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from rngcheck import check_generator, check_sampler
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Kind, Subject

_MOST = 2**17
_SHARE_FAULTY = 0.25


def _printed(spec: str, values: Any) -> Any:
    return np.array([float(format(each, spec)) for each in values.tolist()])


def _single(values: Any) -> Any:
    return values.astype(np.float32).astype(float)


_FORMATS: dict[str, Callable[[Any], Any]] = {
    "double": np.asarray,
    "single": _single,
    **{spec: partial(_printed, spec) for spec in (".3f", ".4f", ".6f", ".8f", "g", ".9g")},
}


def _subject(rng: Generator, label: str, values: Any, law: Any = None) -> Subject:
    known: dict[str, Any] = {}
    if rng.random() < _SHARE_FAULTY:
        values, known = np.sort(values), {"grade": "gross" if len(values) > 1000 else "faulty"}
    label = f"{len(values)} of {label}{', sorted' * bool(known)}"
    if law is None:
        return Subject(label, check_generator, lambda: (values,), **known)
    return Subject(label, check_sampler, lambda: (values, law), **known)


def mixed(rng: Generator, size: int, folder: Path) -> Subject:
    law = pick(rng, (None, stats.uniform(), stats.norm(), stats.expon()))
    # Fewer values than these do not show a format in each part.
    values = (law or stats.uniform()).rvs(min(max(size, 1000), _MOST), random_state=rng)
    one, other, share = pick(rng, _FORMATS), pick(rng, _FORMATS), rng.uniform(0.1, 0.9)
    is_joined = rng.random() < 0.5
    places = np.linspace(0, 1, len(values)) if is_joined else rng.random(len(values))
    values = np.where(places < share, _FORMATS[one](values), _FORMATS[other](values))
    label = f"{law and law.dist.name}, {share:.2f} {one} {'then' if is_joined else 'among'} {other}"
    return _subject(rng, label, values, law)


def twice(rng: Generator, size: int, folder: Path) -> Subject:
    shape, decimals = between(rng, 0.35, 0.9), int(rng.integers(3, 9))
    law = pick(rng, (stats.beta(shape, shape), stats.gamma(shape)))
    first, then = pick(
        rng,
        (
            (partial(np.round, decimals=decimals + 1), f".{decimals}f"),
            (partial(np.round, decimals=decimals + 3), f".{decimals}g"),
            (_single, f".{decimals + 4}f"),
        ),
    )
    values = _printed(then, first(law.rvs(min(size, _MOST), random_state=rng)))
    return _subject(rng, f"{law.dist.name}{law.args}, {first} then {then}", values, law)


def short_words(rng: Generator, size: int, folder: Path) -> Subject:
    bits, decimals = pick(rng, ((15, 4), (15, 5), (16, 4), (24, 7), (24, 8), (24, 9), (24, 11)))
    divisor, way = 2**bits - int(rng.integers(2)) * (bits < 24), pick(rng, (np.rint, np.floor))
    values = way(rng.integers(2**bits, size=min(size, _MOST)) / divisor * 10**decimals)
    label = f"x / {divisor}, {way.__name__} to {decimals} decimals"
    return _subject(rng, label, values / 10**decimals)


KINDS = [
    Kind("printing: mixed precision", mixed, 0.2),
    Kind("printing: rounded twice", twice, 0.15),
    Kind("printing: short words", short_words, 0.1),
]
