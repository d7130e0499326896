"""Named faults in the order of draws, and wrong laws for which any such name is wrong."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal, special, stats

from rngcheck import check_sampler, laws
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Kind, Subject, without

# Seeds show once a run has made a second call, which it does after 2^14 draws.
_FEWEST, _FEWEST_FOR_SEEDS, _MOST = 2000, 20_000, 50_000
ORDER_CAUSES = frozenset(
    {"reseeded", "constant-seed", "clock-seed", "replay", "repeated-values", "sorted"}
    | {"dependence", "reused-half"}
)


class _AnyButOrder(frozenset[str]):
    def __contains__(self, cause: object) -> bool:
        return cause not in ORDER_CAUSES


#: For independent draws of a wrong law whose slip has no name that is owed.
NO_ORDER: frozenset[str] = _AnyButOrder({""})


def _model(rng: Generator) -> tuple[Any, int, Callable[[Any], Any]]:
    """A law, the normal scores that a draw takes, and the draws for rows of such scores."""
    size = int(rng.integers(2, 5))
    scalar = pick(
        rng,
        (
            stats.norm(rng.normal(), between(rng, 0.1, 10)),
            stats.expon(scale=between(rng, 0.1, 10)),
            stats.randint(1, int(between(rng, 5, 100))),
            stats.poisson(between(rng, 2, 30)),
        ),
    )
    models = (
        *[(scalar, 1, lambda z: scalar.ppf(special.ndtr(z[:, 0])))] * 3,
        (laws.multivariate_normal(np.zeros(size)), size, lambda z: z),
        (laws.sphere(size), size, lambda z: z / np.linalg.norm(z, axis=1, keepdims=True)),
    )
    model: tuple[Any, int, Callable[[Any], Any]] = pick(rng, models)
    return model


def order_slip(rng: Generator, size: int, folder: Path) -> Subject:
    (law, width, shaped), seed = _model(rng), int(rng.integers(1000))
    lag, link = (
        pick(rng, (1, int(between(rng, 2, 200)))),
        rng.uniform(0.2, 0.9) * pick(rng, (1, -1)),
    )
    period, share = int(between(rng, 100, 900)), rng.uniform(0.1, 0.8)

    def scores(rng: Any, n: int) -> Any:
        return rng.standard_normal((n, width))

    def reseeded(n: int) -> Any:
        np.random.seed(seed)  # noqa: NPY002
        return shaped(scores(np.random, n))

    def clocked(n: int) -> Any:
        # A day, so that the audit's replay meets the same tick.
        return shaped(scores(np.random.default_rng(int(time.time()) // 86_400), n))

    def copied(rng: Generator, n: int) -> Any:
        z, length = scores(rng, n), min(period, n // 3)
        z[n - length :] = z[n // 5 :][:length]
        return shaped(z)

    def sticky(rng: Generator, n: int) -> Any:
        return shaped(scores(rng, n))[np.maximum.accumulate(np.arange(n) * (rng.random(n) > share))]

    def correlated(rng: Generator, n: int) -> Any:
        z = scores(rng, n + lag)
        if lag > 1:
            return shaped((z[lag:] + link * z[:-lag]) / np.hypot(1, link))
        return shaped(signal.lfilter([(1 - link**2) ** 0.5], [1, -link], z, axis=0)[1:])

    def in_order(rng: Generator, n: int) -> Any:
        draws = shaped(scores(rng, n))
        return draws[np.argsort(draws.reshape(n, -1)[:, 0] * link)]

    def mirrored(rng: Generator, n: int) -> Any:
        z = scores(rng, n - n // 2)
        return shaped(np.concatenate([z, -z[: n // 2]]))

    of_calls = {
        "reseeded": reseeded,
        "constant-seed": lambda n: shaped(scores(np.random.default_rng(seed), n)),
        "clock-seed": clocked,
    }
    slips: list[tuple[str, Any]] = [
        *of_calls.items(),
        ("replay", lambda rng, n: shaped(np.resize(scores(rng, period), (n, width)))),
        ("replay", copied),
        ("repeated-values", sticky),
        *[("dependence", correlated)] * 2,
        ("sorted", in_order),
        ("reused-half", mirrored),
    ]
    cause, draw = pick(rng, slips)
    n = int(np.clip(size, _FEWEST_FOR_SEEDS if cause in of_calls else _FEWEST, _MOST))
    source = draw(rng, n) if cause not in of_calls and rng.random() < 0.4 else draw
    label = f"{cause} in {n:,} draws of {width}, lag {lag}, link {link:.2f}, share {share:.2f}"
    label += "" if callable(source) else ", saved"
    known: dict[str, Any] = {"grade": "faulty", "causes": frozenset({cause})}
    # These draws depend on how they are split into calls, which a clock changes and no replay pins.
    check = without("max_time", check_sampler) if cause in of_calls else check_sampler
    return Subject(label, check, lambda: (source, law), {"n": n}, **known)


def wrong_law(rng: Generator, size: int, folder: Path) -> Subject:
    """Independent draws, bent so that the tests of order lose the law that they rest on."""
    (law, width, shaped), amount = _model(rng), between(rng, 0.2, 3)
    bends: dict[str, Callable[[Any], Any]] = {
        "folded": np.abs,
        "moved": lambda z: z + amount * (np.arange(width) == 0),
        "clipped": lambda z: np.maximum(z, amount - 1),
        "coarse": lambda z: np.floor(z / amount) * amount + 0.1,
        "linked": lambda z: z + amount * z[:, :1],
    }
    name, n = pick(rng, bends), min(max(size, 100), _MOST)

    def draw(rng: Generator, n: int) -> Any:
        return shaped(bends[name](rng.standard_normal((n, width))).clip(-7, 7))

    source = draw(rng, n) if rng.random() < 0.4 else draw
    label = f"{name} by {amount:.2f}, {n:,} draws of {width}"
    return Subject(label, check_sampler, lambda: (source, law), {"n": n}, "faulty", causes=NO_ORDER)


KINDS = [
    Kind("order slips: named", order_slip, 0.2),
    Kind("order slips: wrong law", wrong_law, 0.1),
]
