"""Streams of a declared law, and tokens under a declared rule."""

import string
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from rngcheck import check_streams, check_tokens
from validation.subjects.captures import ENOUGH_FOR_A_STREAM, SHORT_STREAMS
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Grade, Kind, Subject

_ALPHABETS = (string.digits + "abcdef", string.digits + string.ascii_letters, "01234abcdeABCDE!?")


def stream_law(rng: Generator) -> tuple[str, Any, Callable[[Any], Any]]:
    """A name, a law, and a function from a shape to values of that law."""
    keep, mean, digits = between(rng, 1e-3, 0.5), between(rng, 0.05, 50), int(rng.integers(1, 4))
    keep = pick(rng, (keep, 1 - keep))
    shares = rng.dirichlet(np.full(int(rng.integers(2, 30)), 0.7))
    labels = np.array([f"task {at}" for at in range(len(shares))])
    table = dict(zip(labels.tolist(), shares, strict=True))
    choices: list[tuple[str, Any, Callable[[Any], Any]]] = [
        (f"masks of {keep:.3g}", stats.bernoulli(keep), lambda n: rng.random(n) < keep),
        (f"{len(labels)} labels", table, lambda n: rng.choice(labels, n, p=shares)),
        (f"Poisson {mean:.3g}", stats.poisson(mean), lambda n: rng.poisson(mean, n)),
        ("float32 noise", "norm", lambda n: rng.standard_normal(n, np.float32)),
        (f"{digits} decimals", "expon", lambda n: rng.exponential(size=n).round(digits)),
        ("Cauchy", "cauchy", rng.standard_cauchy),
    ]
    return choices[rng.integers(len(choices))]


def _streams(rng: Generator, size: int, folder: Path) -> Subject:
    count = int(2 ** rng.uniform(1, 6.5))
    length = max(min(4 * size, 2**16) // count, 30)
    (name, law, draw), fault = (
        stream_law(rng),
        pick(rng, (None, None, "shared", "equal", "moved", "even")),
    )
    rows = draw((count, length))
    one, other = rng.choice(min(count, 64), 2, replace=False)
    share = {"equal": 1.0, "shared": min(rng.uniform(1, 8) / length**0.5, 1)}.get(fault, 0.0)
    rows[other] = np.where(rng.random(length) < share, rows[one], rows[other])
    if fault == "moved":
        offset = int(rng.integers(1, length // 2))
        rows[other, :-offset] = rows[one, offset:]
    if fault == "even":
        rows = rng.permuted(np.tile(rows[0], (count, 1)), axis=1)
    grade: Grade = "sound" if fault is None else "gross" if share > 0.8 else "faulty"
    label = f"{rows.shape} of {name}, {one} and {other} are {fault}, share {share:.2g}"

    def check(*arguments: Any, **options: Any) -> Any:
        # A fault in one place is rightly missed by a run that the clock ends before it.
        if fault:
            options.pop("max_time", None)
        return check_streams(*arguments, **options)

    options, sizes = {"count": count, "law": law}, {"correlation": share}
    telling = length - np.unique(rows, return_counts=True)[1].max() / count
    reason = SHORT_STREAMS * bool(telling < ENOUGH_FOR_A_STREAM)
    return Subject(label, check, lambda: (rows.__getitem__,), options, grade, sizes, reason)


def password_rule(rng: Generator, length: int) -> tuple[str, Callable[[str], bool]]:
    least = int(rng.integers(1, length // 3 + 1))
    rules: dict[str, Callable[[str], bool]] = {
        f"{least} digits": lambda token: sum(map(str.isdigit, token)) >= least,
        "a letter first": lambda token: token[0].isalpha() and not token.isalpha(),
        "no doubles": lambda token: all(map(str.__ne__, token, token[1:])),
        "a digit last, ends in order": lambda token: token[0] >= token[-1] and token[-1].isdigit(),
    }
    name = pick(rng, rules)
    return name, rules[name]


def obeying(draw: Callable[[], Any], rule: Callable[[str], bool], count: int) -> list[str]:
    """`draw()` gives rows of characters."""
    tokens: list[str] = []
    while len(tokens) < count:
        tokens += filter(rule, map("".join, draw().tolist()))
    return tokens[:count]


def _passwords(rng: Generator, size: int, folder: Path) -> Subject:
    alphabet, length, count = pick(rng, _ALPHABETS), int(rng.integers(3, 13)), min(size, 4000)
    (name, rule), symbols = password_rule(rng, length), np.array(list(alphabet))
    fault = pick(rng, (None, None, None, "narrow", "stuck", "seed"))
    share = rng.uniform(0.5, 1) if fault == "stuck" else min(rng.uniform(1, 10) / count**0.5, 1)
    model = obeying(lambda: rng.choice(symbols, (500, length)), rule, 4000)
    tokens = obeying(lambda: rng.choice(symbols, (500, length)), rule, count)
    sizes = {}
    if fault == "seed":
        tokens = rng.choice(tokens[: max(count // 10, 2)], count).tolist()
    elif fault:
        # Some tokens come from those whose second character is in the first quarter.
        low = alphabet[: len(alphabet) // 4]
        narrow = obeying(
            lambda: rng.choice(symbols, (2000, length)), lambda x: x[1] in low and rule(x), count
        )
        tokens = np.where(rng.random(count) < share, narrow, tokens).tolist()
        sizes["cdf"] = share * (0.95 - np.mean([each[1] in low for each in model]))
    prefix = pick(rng, ("", "", "pw_"))
    tokens = [prefix + each for each in tokens]

    def whole_rule(token: str) -> bool:
        return rule(token.removeprefix(prefix))

    options = {"rule": whole_rule, "strict": True}
    grade: Grade = "sound" if fault is None else "gross" if fault == "stuck" else "faulty"
    label = f"{count} of {prefix}{length} from {len(alphabet)} with {name}, {fault} {share:.2g}"

    def check(source: Any, **options: Any) -> Any:
        return check_tokens(source, **{"alphabet": alphabet, **options})

    return Subject(label, check, lambda: (tokens,), options, grade, sizes)


KINDS = [
    Kind("streams: declared laws", _streams, 0.3),
    Kind("tokens: declared rules", _passwords, 0.3),
]
