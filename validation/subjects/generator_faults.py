"""Generators and families of streams with a known slip, whose cause a failure must name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal, special

from rngcheck import check_generator, check_streams
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Kind, Subject

#: The values, the options of the check, and the names that are right.
Planted = tuple[Any, dict[str, Any], set[str]]

_FEWEST, _MOST = 2000, 2**16
_STREAM_LENGTH = 1024


def lcg_outputs(a: int, c: int, m: int, x: int, count: int) -> Any:
    return np.array([x := (a * x + c) % m for _ in range(count)], np.uint64)


def _full_period(rng: Generator, bits: int, count: int) -> Any:
    a, c, x = (int(each) for each in rng.integers(2, 2 ** (bits - 3), size=3))
    return lcg_outputs(8 * a + 5, 2 * c + 1, 2**bits, x, count)


def _die(rng: Generator, fewest: int = 4) -> tuple[int, int, dict[str, Any]]:
    """Its lowest face, the number of faces, and the option that declares them."""
    low, faces = pick(rng, (0, 1, 1, int(rng.integers(-50, 50)))), int(between(rng, fewest, 120))
    return low, faces, {"range": (low, low + faces - 1)}


def _in_some_form(rng: Generator, units: Any) -> tuple[Any, dict[str, Any]]:
    low, faces, declared = _die(rng)
    forms: tuple[tuple[Any, dict[str, Any]], ...] = (
        (units, {}),
        (low + (units * faces).astype(int), declared),
        ((units * 2**32).astype(np.uint32), {"bits": 32}),
    )
    values, options = pick(rng, forms)
    return values, options


def lcg(rng: Generator, n: int) -> Planted:
    bits = int(rng.integers(8, 41))
    values, m = _full_period(rng, bits, n), 2**bits
    if rng.random() < 0.4:
        m = pick(rng, (65521, 2**31 - 1, 10**9 + 7))
        values = lcg_outputs(int(rng.integers(2, m - 1)), 0, m, int(rng.integers(1, m)), n)
    if rng.random() < 0.3:
        return values / m, {}, {"lcg", "linear-recurrence", "short-period"}
    return values, {}, {"lcg"}


def truncated_lcg(rng: Generator, n: int) -> Planted:
    bits, kept = int(rng.integers(32, 49)), int(rng.integers(15, 31))
    return _full_period(rng, bits, n) >> np.uint64(bits - kept), {}, {"linear-recurrence"}


def remainder_of_lcg(rng: Generator, n: int) -> Planted:
    faces = pick(rng, (6, 10, 12, 20, 100))
    return _full_period(rng, 31, n).astype(int) % faces + 1, {}, {"low-bits"}


def lagged_fibonacci(rng: Generator, n: int) -> Planted:
    near, far = pick(rng, ((5, 17), (7, 10), (24, 55), (37, 100), (30, 127)))
    bits, sign = int(rng.integers(16, 49)), pick(rng, (1, -1))
    x = rng.integers(2**bits, size=far).tolist()
    for _ in range(n):
        x.append((x[-far] + sign * x[-near]) % 2**bits)
    return np.array(x[far:]), {}, {"lagged-fibonacci"}


def shift_register(rng: Generator, n: int) -> Planted:
    if rng.random() < 0.5:
        near, far = pick(rng, ((28, 31), (18, 23), (20, 33), (42, 47), (38, 89)))
        bits = [1, *rng.integers(2, size=far - 1).tolist()]
        for _ in range(n):
            bits.append(bits[-near] ^ bits[-far])
        return np.array(bits), {}, {"shift-register"}
    (a, b, c), x = pick(rng, ((13, 17, 5), (1, 3, 10), (5, 9, 7))), int(rng.integers(1, 2**32))
    words = []
    for _ in range(n):
        x ^= x << a & 2**32 - 1
        x ^= x >> b
        words.append(x := x ^ x << c & 2**32 - 1)
    return np.array(words), {}, {"shift-register"}


def loop(rng: Generator, n: int) -> Planted:
    values, options = _in_some_form(rng, np.resize(rng.random(int(between(rng, 20, n / 3))), n))
    return values, options, {"short-period"}


def reseeded(rng: Generator, n: int) -> Planted:
    units, sizes = rng.random(n), rng.integers(20, n // 8, size=n // 20)
    calls = np.concatenate([units[:size] for size in sizes[: sizes.cumsum().searchsorted(n)]])
    return *_in_some_form(rng, calls), {"reseeded"}


def clock_seed(rng: Generator, n: int) -> Planted:
    tick = between(rng, 20, n / 30)
    ticks = (rng.uniform(0.5, 1.5, n).cumsum() / tick).astype(int)
    return *_in_some_form(rng, rng.random(n)[ticks]), {"clock-seed"}


def bad_bits(rng: Generator, n: int) -> Planted:
    bits = pick(rng, (16, 24, 31, 32, 48))
    words, bit = rng.integers(2**bits, size=n), int(rng.integers(1, bits - 1))
    lost = int(rng.integers(1, bits // 2))
    leaning = rng.random(n) < between(rng, 0.03, 0.8)
    faults = (
        (words | 1 << bit, "stuck-bit"),
        (words & ~(1 << bit), "stuck-bit"),
        (words | leaning << bit, "biased-bit"),
        (words >> lost, "too-few-bits"),
        (words >> lost << lost, "too-few-bits"),
    )
    values, cause = pick(rng, faults)
    return values, {"bits": bits}, {cause}


def small_source(rng: Generator, n: int) -> Planted:
    source, size = 2 ** int(rng.integers(8, 16)), pick(rng, (10**6, 10**7, 10**9))
    return rng.integers(source, size=n) * size // source, {"modulus": size}, {"too-few-bits"}


def modulo(rng: Generator, n: int) -> Planted:
    source = 2 ** pick(rng, (4, 5, 8, 8, 15, 16, 31, 32))
    size = int(between(rng, max(source / 12, 5), source * 0.9))
    # Where one value alone differs from the rest, that is all that the data shows.
    alone = {1: {"favoured-outcome"}, size - 1: {"rare-outcome"}}.get(source % size, set())
    return rng.integers(source, size=n) % size, {"modulus": size}, {"modulo-bias", *alone}


def wrong_ends(rng: Generator, n: int) -> Planted:
    low, faces, declared = _die(rng)
    faults = (
        (rng.integers(faces - 1, size=n), "end-left-out"),
        (rng.integers(1, faces, size=n), "end-left-out"),
        (rng.integers(faces + 1, size=n), "one-too-many"),
        (rng.integers(faces, size=n) + pick(rng, (-1, 1)), "off-by-one"),
        ((rng.random(n) * (faces - 1)).round().astype(int), "rounding"),
    )
    values, cause = pick(rng, faults)
    return low + values, declared, {cause}


def odd_value(rng: Generator, n: int) -> Planted:
    low, faces, declared = _die(rng)
    weights = np.ones(faces)
    factor = weights[rng.integers(1, faces - 1)] = pick(
        rng, (0, between(rng, 0.2, 0.8), between(rng, 1.2, 5))
    )
    cause = (
        "missing-outcome" if not factor else "rare-outcome" if factor < 1 else "favoured-outcome"
    )
    return low + rng.choice(faces, n, p=weights / weights.sum()), declared, {cause}


def moved_floats(rng: Generator, n: int) -> Planted:
    width, size = pick(rng, (1, 1, 10, 100)), round(rng.uniform(0.05, 0.6), 2) * pick(rng, (1, -1))
    if rng.random() < 0.5:
        return width * (rng.random(n) + size), {"range": (0, width)}, {"shift"}
    return width * (1 + size) * rng.random(n), {"range": (0, width)}, {"scale"}


def too_even(rng: Generator, n: int) -> Planted:
    low, faces, declared = _die(rng)
    if rng.random() < 0.5:
        return rng.permutation((np.arange(n) + rng.random(n)) / n), {}, {"too-even"}
    decks = rng.permuted(np.tile(np.arange(faces), (n // faces, 1)), axis=1)
    return low + decks.ravel(), declared, {"too-even"}


def dependent(rng: Generator, n: int) -> Planted:
    lag, weight = pick(rng, (1, 1, int(rng.integers(2, 30)))), between(rng, 0.08, 0.7)
    poles = np.r_[1, np.zeros(lag - 1), weight * pick(rng, (1, -1))]
    normals = signal.lfilter([np.sqrt(1 - weight**2)], poles, rng.normal(size=n))
    return *_in_some_form(rng, special.ndtr(normals)), {"dependence"}


def sticky(rng: Generator, n: int) -> Planted:
    fresh = np.where(rng.random(n) < between(rng, 0.03, 0.9), 0, np.arange(n))
    return *_in_some_form(rng, rng.random(n)[np.maximum.accumulate(fresh)]), {"repeated-values"}


def never_twice(rng: Generator, n: int) -> Planted:
    low, faces, declared = _die(rng)
    return low + rng.integers(1, faces, n).cumsum() % faces, declared, {"no-repeats"}


def reshaped(rng: Generator, n: int) -> Planted:
    """No cause on our list is behind these."""
    u, v = rng.random((2, n))
    units = pick(rng, (u ** between(rng, 1.1, 3), (u + v) / 2, np.maximum(u, v), u * v))
    return *_in_some_form(rng, units), {""}


FAULTS: tuple[Callable[[Generator, int], Planted], ...] = (
    *(lcg, truncated_lcg, remainder_of_lcg, lagged_fibonacci, shift_register),
    *(loop, reseeded, clock_seed, bad_bits, small_source, modulo, wrong_ends, odd_value),
    *(moved_floats, too_even, dependent, sticky, never_twice, reshaped),
)


def _generator(rng: Generator, size: int, folder: Path) -> Subject:
    fault, n = pick(rng, FAULTS), int(between(rng, _FEWEST, _MOST))
    values, options, causes = fault(rng, n)
    label = f"{fault.__name__}, {len(values)} values from {values[:3]}, {options}"
    return Subject(
        label, check_generator, lambda: (values,), options, "faulty", causes=frozenset(causes)
    )


def same_seed(rng: Generator, units: Any) -> str:
    period = int(rng.integers(1, len(units)))
    units[:] = units[np.arange(len(units)) % period]
    return "identical-streams"


def shifted(rng: Generator, units: Any) -> str:
    step = int(between(rng, 1, units.shape[1] / 2))
    units[:] = units.ravel()[step * np.arange(len(units))[:, None] + np.arange(units.shape[1])]
    return "overlapping-streams"


def correlated(rng: Generator, units: Any) -> str:
    weight, normals = between(rng, 0.25, 0.9) * pick(rng, (1, -1)), special.ndtri(units)
    one, other = rng.choice(len(units), 2, replace=False)
    units[other] = special.ndtr(weight * normals[one] + np.sqrt(1 - weight**2) * normals[other])
    return "correlated-streams"


def unmixed_seed(rng: Generator, units: Any) -> str:
    step = pick(rng, (between(rng, 1e-9, 1e-4), rng.random()))
    units[:, 0] = (rng.random() + step * np.arange(len(units))) % 1
    return "seed-in-outputs"


STREAM_FAULTS = (same_seed, shifted, correlated, unmixed_seed)


def _streams(rng: Generator, size: int, folder: Path) -> Subject:
    fault = pick(rng, STREAM_FAULTS)
    count = int(between(rng, 32 if fault is unmixed_seed else 3, 64))
    units = rng.random((count, _STREAM_LENGTH))
    cause = fault(rng, units)
    rows, options = _in_some_form(rng, units)
    if rng.random() < 0.25 and fault is not unmixed_seed:
        rows, options = special.ndtri(units), {"law": "norm()"}
    # Small integers hide a seed, so a name is owed only where the values show it.
    causes = {cause, ""} if fault is unmixed_seed and "range" in options else {cause}
    label = f"{fault.__name__}, {count} streams, {options}"
    options = {**options, "count": count, "length": _STREAM_LENGTH}
    arguments = (rows.__getitem__,)
    return Subject(
        label, check_streams, lambda: arguments, options, "faulty", causes=frozenset(causes)
    )


KINDS = [Kind("generator: causes", _generator, 0.3), Kind("streams: causes", _streams, 0.15)]
