"""Ports of random generators, in random forms: faithful ones, and ones with a usual slip."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rngcheck import check_sequence
from validation.subjects.choosing import pick
from validation.subjects.kinds import Kind, Subject

Words = NDArray[Any]

_MOST = 2**18
_SHARE_SOUND = 0.5
_LOCAL = ("one lost", "one changed")
#: The names that are right for a slip. Floats with few digits may hide all but the first two.
_CAUSES = {
    "skipped": ("offset",),
    "every second": ("stride",),
    "one lost": ("offset", ""),
    "one changed": ("",),
    "byte order": ("byte-order", ""),
    "low bits": ("truncation", ""),
    "another LCG": ("constants", ""),
}
# Multipliers with a long period for each modulus.
_LCGS = {2**31 - 1: (16807, 48271), 2**32: (69069, 1664525), 2**48: (0x5DEECE66D,)}


def _lcg(a: int, c: int, m: int, x: int, count: int) -> Words:
    return np.array([x := (a * x + c) % m for _ in range(count)], np.uint64)


def _reference(rng: Generator, count: int) -> tuple[str, Words, int]:
    """A name, its outputs as code of another origin gives them, and their modulus."""
    seed, family = int(rng.integers(1, 2**31 - 1)), pick(rng, ("lcg", "mt19937", "pcg64"))
    if family == "mt19937":
        words = np.random.RandomState(seed).randint(2**32, size=count, dtype=np.uint32)
        return f"mt19937:{seed}", words.astype(np.uint64), 2**32
    if family == "pcg64":
        return f"pcg64:{seed}", np.random.PCG64(seed).random_raw(count), 2**64
    m = pick(rng, _LCGS)
    a, c = pick(rng, _LCGS[m]), 0 if m % 2 else int(rng.integers(m)) | 1
    return f"lcg:{a},{c},{m},{seed}", _lcg(a, c, m, seed, count), m


def _slipped(rng: Generator, words: Words, modulus: int) -> tuple[str, Words]:
    bits, middle = (modulus - 1).bit_length(), len(words) // 2
    changed = words.copy()
    changed[rng.integers(middle)] ^= np.uint64(2 ** (bits - 1))
    slips: dict[str, Callable[[], Words]] = {
        "skipped": lambda: words[rng.integers(1, 10) :],
        "every second": lambda: words[::2],
        "one lost": lambda: np.delete(words, rng.integers(middle // 2)),
        "one changed": lambda: changed,
        "byte order": lambda: words.astype(f"u{4 if bits <= 32 else 8}").byteswap(),
        "low bits": lambda: words & np.uint64(2 ** int(rng.integers(8, bits - 2)) - 1),
        "another LCG": lambda: _lcg(int(rng.integers(2, modulus >> 1)), 1, modulus, 1, len(words)),
    }
    name = pick(rng, slips)
    return name, slips[name]().astype(np.uint64)


def _shown(rng: Generator, words: Words, modulus: int) -> tuple[str, list[Any]]:
    floats, shift = words / float(modulus), max((modulus - 1).bit_length() - 24, 0)
    spelling = f"{{:.{rng.integers(3, 18)}{pick(rng, 'feg')}}}"
    forms: dict[str, Callable[[], Any]] = {
        "words": lambda: words,
        "x/m": lambda: floats,
        "x/(m-1)": lambda: words / float(modulus - 1),
        "x*(1/m)": lambda: words * (1 / modulus),
        "float32": lambda: floats.astype(np.float32),
        "24 bits": lambda: (words >> np.uint64(shift)) / 2**24,
        spelling: lambda: [float(spelling.format(each)) for each in floats.tolist()],
    }
    name = pick(rng, forms)
    return name, np.asarray(forms[name]()).tolist()


def _held(rng: Generator, values: list[Any], path: Path) -> tuple[str, Callable[[], Any]]:
    """A way to hand over `values`, which gives them afresh at each call."""
    path.write_text("".join(f"{each!r}\n" for each in values))
    holders: dict[str, Callable[[], Any]] = {
        "list": lambda: values,
        "file": lambda: path,
        "iterator": lambda: iter(values),
        "f(n)": lambda: lambda n: values[:n],
        "f()": lambda: (lambda following: lambda: following())(iter(values).__next__),
        "yield": lambda: lambda seed: (each for each in values),
    }
    name = pick(rng, holders)
    return name, holders[name]


def ported(rng: Generator, size: int, folder: Path) -> Subject:
    count = min(size, _MOST)
    name, words, modulus = _reference(rng, 2 * count + 10)
    slip, ours = ("", words) if rng.random() < _SHARE_SOUND else _slipped(rng, words, modulus)
    form, values = _shown(rng, ours[: count + 5], modulus)
    holder, source = _held(rng, values, folder / "port.txt")
    kept = "named"
    reference: Callable[[], Any] = partial(str, name)
    if rng.random() < 0.5:
        kept, reference = _held(rng, words.tolist(), folder / "reference.txt")
    label = f"{name} ({kept}), as {form} ({holder}), {slip or 'faithful'}"

    def check(*sides: Any, executor: Any = None, **options: Any) -> Any:
        if slip in _LOCAL:  # A run that the clock cuts before the slip would rightly pass.
            options.pop("max_time", None)
        return check_sequence(*sides, **options)

    def sides() -> tuple[Any, Any]:
        return source(), reference()

    causes = frozenset(_CAUSES.get(slip, ()))
    return Subject(
        label, check, sides, {"n": count + 5}, "gross" if slip else "sound", causes=causes
    )


KINDS = [Kind("sequence", ported, enough=30)]
