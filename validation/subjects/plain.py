"""A search for data that a plain test rejects and a check does not.

Each subject has the smallest fault of its shape that one plain test rejects, in some form.
"""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from rngcheck import check_generator, check_mean, check_sampler
from validation.plain_tests import PLAIN_SHARE, PLAIN_TESTS, binomial, kolmogorov_distance
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import ALPHAS, Kind, Subject

_LEAST, _MOST, _MOST_OBJECTS = 4, 2**20, 2**14
_MOST_OUTCOMES = 2**15
_HALVINGS = 30


def _just_rejected(made: Callable[[float], Any], rejects: Callable[[Any], bool]) -> Any:
    """`made(size)` for a size between 0 and 1 at which `rejects` turns true, if it does."""
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if rejects(made(middle)) else (middle, high)
    return made(high)


def _amount(rng: Generator, size: int) -> int:
    """Mostly the audit's size, and at times less than any other kind has."""
    return int(between(rng, _LEAST, 30)) if rng.random() < 0.1 else min(size, _MOST)


def _bent(rng: Generator, probabilities: Any) -> tuple[str, Any]:
    """Probabilities that are far from the given ones."""
    count = len(probabilities)
    one, places = np.arange(count) == rng.integers(count), np.linspace(0, 1, count)
    factors = {
        "one favoured": one,
        "one missing": ~one,
        "some favoured": one | (rng.random(count) < rng.random()),
        "every second": np.arange(count) % 2,
        "a slope": places ** between(rng, 1, 10),
        "a stretch": one | (np.abs(places - rng.random()) < between(rng, 0.01, 0.4)),
    }
    name = pick(rng, factors)
    bent = probabilities * factors[name]
    return name, bent / bent.sum()


def barely_rejected_counts(
    rng: Generator, probabilities: Any, n: int, alpha: float, test: Callable[..., Any]
) -> tuple[str, Any, bool]:
    (fault, bent), uniforms = _bent(rng, probabilities), np.sort(rng.random(n))

    def counts(share: float) -> Any:
        borders = np.cumsum((1 - share) * probabilities + share * bent)[:-1]
        return np.diff(np.searchsorted(uniforms, borders), prepend=0, append=n)

    rejects = test(probabilities, n, alpha * PLAIN_SHARE)
    found = _just_rejected(counts, rejects)
    return f"{fault}, by {test.__name__}", found, rejects(found)


def _contained(rng: Generator, values: Any, folder: Path) -> tuple[str, Callable[[], Any]]:
    slow = ("list", "iterator", "text") if len(values) <= _MOST_OBJECTS else ()
    form = pick(rng, ("array", "npy", *slow))
    path = folder / f"values.{'npy' if form == 'npy' else 'txt'}"
    if form == "npy":
        np.save(path, values)
    elif form == "text":
        path.write_text("".join(f"{value}\n" for value in values.tolist()))
    made = {"array": lambda: values, "list": values.tolist, "iterator": lambda: iter(values)}
    return form, made.get(form, lambda: path)


def _written(
    rng: Generator, outcomes: Any, counts: Any, folder: Path
) -> tuple[str, Callable[[], Any], dict[str, Any]]:
    """The same data as draws or as tallies, and the options that its form needs."""
    if rng.random() < 0.3:
        path = folder / "tallies.json"
        path.write_text(json.dumps(dict(zip(map(str, outcomes), counts.tolist(), strict=True))))
        return "tallies", lambda: path, {"format": "tallies"}
    form, source = _contained(rng, rng.permutation(np.repeat(outcomes, counts)), folder)
    are_labels = form == "text" and outcomes.dtype.kind == "U"
    return form, source, {"format": "labels"} if are_labels else {}


def _labels(count: int) -> Any:
    letters = str.maketrans("0123456789", "ghijklmnop")
    return np.array([f"w_{at:05}".translate(letters) for at in range(count)])


def _test_for(rng: Generator, outcomes: Any) -> Callable[..., Any]:
    """Labels have no order, and so no CDF."""
    names = [name for name in PLAIN_TESTS if name != "kolmogorov" or outcomes.dtype.kind != "U"]
    return PLAIN_TESTS[pick(rng, names)]


def _outcome_count(rng: Generator, n: int) -> int:
    return int(between(rng, 2, pick(rng, (40, min(n, _MOST_OUTCOMES)))))


def _dice(rng: Generator, size: int, folder: Path) -> Subject:
    n, alpha = _amount(rng, size), pick(rng, ALPHAS)
    count = pick(rng, (2, 6, 20, 256, *[_outcome_count(rng, n)] * 4))
    low = pick(rng, (0, 1, int(rng.integers(-1000, 1000))))
    outcomes, declared = pick(
        rng,
        [
            *[(low + np.arange(count), {"range": (low, low + count - 1)})] * 3,
            (_labels(count), {"modulus": count}),
        ],
    )
    test = _test_for(rng, outcomes)
    fault, counts, is_rejected = barely_rejected_counts(
        rng, np.full(count, 1 / count), n, alpha, test
    )
    form, source, options = _written(rng, outcomes, counts, folder)
    label = f"{n:,} of {count} outcomes from {outcomes[0]} as {form}, {fault}"
    return _subject(
        label, check_generator, lambda: (source(),), declared | options, alpha, is_rejected
    )


def _table(rng: Generator, n: int) -> tuple[str, Any, Any, Any]:
    count = _outcome_count(rng, n)
    # Few distinct probabilities keep the exact law of X² cheap.
    levels = np.exp(rng.normal(size=min(count, 12)) * between(rng, 0.05, 3))
    probabilities = rng.permutation(np.resize(levels, count))
    probabilities /= probabilities.sum()
    outcomes = pick(rng, (_labels(count), np.arange(count), np.arange(count) / 4 - 3))
    law = dict(zip(outcomes.tolist(), probabilities, strict=True))
    return f"a table of {count} from {outcomes[0]}", law, outcomes, probabilities


def _family(rng: Generator, n: int) -> tuple[str, Any, Any, Any]:
    count = _outcome_count(rng, n)
    name, shapes = pick(
        rng,
        [
            ("bernoulli", (between(rng, 1e-4, 0.5),)),
            ("binom", (min(count, 100), rng.uniform(0.05, 0.95))),
            ("betabinom", (min(count, 100), between(rng, 0.3, 5), between(rng, 0.3, 5))),
            ("zipfian", (rng.uniform(0.5, 2), min(count, 100))),
            ("randint", (0, count)),
        ],
    )
    law = getattr(stats, name)(*shapes)
    outcomes = np.arange(law.support()[0], law.support()[1] + 1, dtype=int)
    return f"{name}{shapes}", law, outcomes, law.pmf(outcomes)


def _discrete(
    claim: Callable[[Generator, int], tuple[str, Any, Any, Any]],
    rng: Generator,
    size: int,
    folder: Path,
) -> Subject:
    n, alpha = _amount(rng, size), pick(rng, ALPHAS)
    name, law, outcomes, probabilities = claim(rng, n)
    fault, counts, is_rejected = barely_rejected_counts(
        rng, probabilities, n, alpha, _test_for(rng, outcomes)
    )
    form, source, options = _written(rng, outcomes, counts, folder)
    label = f"{n:,} of {name} as {form}, {fault}"
    return _subject(label, check_sampler, lambda: (source(), law), options, alpha, is_rejected)


def _continuous(rng: Generator, size: int, folder: Path) -> Subject:
    n, alpha = _amount(rng, size), pick(rng, ALPHAS)
    uniforms, critical = np.sort(rng.random(n)), kolmogorov_distance(n, alpha * PLAIN_SHARE)
    centre, waves = rng.random(), int(between(rng, 1, 8))
    warps = {
        "a power": uniforms**30,
        "a pull": centre + (uniforms - centre) / 30,
        "waves": uniforms + np.sin(np.pi * waves * uniforms) / (np.pi * waves),
    }
    fault, ranks = pick(rng, warps), (np.arange(n) + 0.5) / n

    def rejects(values: Any) -> bool:
        return bool(np.abs(values - ranks).max() + 0.5 / n > critical)

    found = _just_rejected(lambda share: uniforms + share * (warps[fault] - uniforms), rejects)
    shape = between(rng, 0.5, 10)
    law = pick(rng, (None, stats.norm(shape), stats.gamma(shape), stats.t(shape), stats.uniform()))
    form, source = _contained(rng, rng.permutation(law.ppf(found) if law else found), folder)
    label = f"{n:,} of {law.dist.name if law else 'floats'} as {form}, {fault}"
    if law is None:
        options = {"range": (0.0, 1.0)}
        return _subject(label, check_generator, lambda: (source(),), options, alpha, rejects(found))
    return _subject(label, check_sampler, lambda: (source(), law), {}, alpha, rejects(found))


def _events(rng: Generator, size: int, folder: Path) -> Subject:
    n, alpha, claimed = _amount(rng, size), pick(rng, ALPHAS), between(rng, 1e-3, 0.9)
    fault, counts, is_rejected = barely_rejected_counts(
        rng, np.array([1 - claimed, claimed]), n, alpha, binomial
    )
    form, source = _contained(rng, rng.permutation(np.repeat([False, True], counts)), folder)
    label = f"{n:,} events of {claimed:.3g} as {form}, {fault}"
    options = {"expected": claimed}
    return _subject(label, check_mean, lambda: (source(),), options, alpha, is_rejected)


def _subject(
    label: str,
    check: Callable[..., Any],
    arguments: Callable[[], tuple[Any, ...]],
    options: dict[str, Any],
    alpha: float,
    is_rejected: bool,
) -> Subject:
    options = {**options, "alpha": alpha}
    return Subject(label, check, arguments, options, "faulty", plain_test_rejects=is_rejected)


KINDS = [
    Kind("plain tests: dice and labels", _dice, 0.5),
    Kind("plain tests: tables", partial(_discrete, _table), 0.6),
    Kind("plain tests: discrete laws", partial(_discrete, _family), 0.6),
    Kind("plain tests: continuous laws", _continuous, 0.5),
    Kind("plain tests: events", _events, 0.2),
]
