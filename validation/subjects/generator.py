"""check_generator on dice, words, floats and labels, in every disguise."""

from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from rngcheck import check_generator
from validation.subjects.choosing import pick
from validation.subjects.kinds import Grade, Kind, Subject

# A run costs half a second at this size, and its reading is settled on the first half.
_MOST_VALUES, _MOST_OBJECTS = 2**17, 2**15
# A file with more labels may be taken for one of IDs, and then asks for its format.
_MOST_OBVIOUS_LABELS = 4
_SHARE_FAULTY, _SHARE_DECLARED = 0.4, 0.3
# A fault that moves this much of the law cannot be within the bounds of a pass.
_GROSS = 0.3
_DICE = [(1, 6), (1, 20), (0, 9), (1, 100), (0, 36), (1000, 9999), (-50, 50), (0, 1), (1, 2)]
_NEAR_POWERS: list[int] = [65521, 65535, 2**17 - 1, 2**20 - 3, 10**9 + 7, 2**31 - 1, 2**61 - 1]
_INTERVALS = [(0, 1), (0, 1), (-1, 1), (0, 100), (0, 2 * np.pi), (1000, 1001), (-273.15, 40)]
_ALPHABETS = [["H", "T"], ["rock", "paper", "scissors"], list("♠♥♦♣"), ["yes", "no"]]
#: The names that are right for a fault, by its last word.
_CAUSES = {
    "clamped": ("favoured-outcome",),
    "sorted": ("sorted",),
    "doubled": ("repeated-values",),
    "looped": ("short-period",),
    "stuck": ("stuck-bit",),
}

#: Uniforms with a fault, its name, how far their CDF is off, and whether that is gross.
Planted = tuple[Any, str, float, Grade]


def _uniforms(rng: Generator, size: int) -> Planted:
    units = rng.random(size)
    if rng.random() > _SHARE_FAULTY:
        return units, "sound", 0.0, "sound"
    share = float(10 ** rng.uniform(-2.5, -0.1))
    fault = rng.choice(["clamped", "sorted", "doubled", "looped"], p=[0.55, 0.15, 0.15, 0.15])
    if fault == "clamped":
        units[rng.random(size) < share] = 1 - 2**-53
        return units, f"{share:.2g} clamped", share, "gross" if share > 2 * _GROSS else "faulty"
    orders = {
        "sorted": np.sort(units),
        "doubled": np.repeat(units, 2)[:size],
        "looped": np.resize(units[: max(size // 16, 7)], size),
    }
    return orders[fault], fault, 0.0, "gross" if size > 1000 else "faulty"


def _contained(rng: Generator, values: Any, folder: Path) -> tuple[str, Callable[[], Any]]:
    """One of the ways in which users hand values over, and a function that makes it afresh."""
    if len(values) > _MOST_OBJECTS:
        ways = ["array", "batches", "npy"]
    else:
        ways = ["array", "batches", "list", "iterator", "text"]
    way = str(rng.choice(ways if values.dtype.kind != "O" else ["list", "iterator", "text"]))
    path = folder / f"values.{'npy' if way == 'npy' else 'txt'}"
    if way == "npy" and values.dtype.kind != "U":
        np.save(path, values)
        return way, lambda: path
    if way == "text":
        path.write_text("\n".join(map(str, values)), encoding="utf-8")
        return way, lambda: path
    makers = {
        "list": values.tolist,
        "iterator": lambda: islice(values.tolist(), None),
        "batches": lambda: iter(np.array_split(values, 7)),
    }
    return way, makers.get(way, lambda: values)


def _subject(
    rng: Generator, values: Any, folder: Path, label: str, planted: Planted, **options: Any
) -> Subject:
    way, make = _contained(rng, values, folder)
    if way == "text" and values.dtype.kind == "U" and len(np.unique(values)) > _MOST_OBVIOUS_LABELS:
        options["format"] = "labels"
    _, fault, distance, grade = planted
    label = f"{len(values)} of {label}, {fault}, as {way}, {options}"
    sizes = {"cdf": distance} if distance else {}
    causes = frozenset(_CAUSES.get(fault.split()[-1], ()))
    return Subject(label, check_generator, lambda: (make(),), options, grade, sizes, causes=causes)


def _stepped(rng: Generator, size: int, folder: Path) -> Subject:
    low, high = pick(rng, _DICE)
    if rng.random() < 0.5:
        low = int(rng.choice([0, 1, int(rng.integers(-(10**6), 10**6))]))
        wide = rng.choice(_NEAR_POWERS) if rng.random() < 0.3 else 2 ** rng.uniform(1, 50)
        high = low + int(wide) - 1
    count = high - low + 1
    step = int(rng.choice([2, 5, 10, 1000])) if count < 10**4 and rng.random() < 0.2 else 1
    units, fault, share, grade = _uniforms(rng, min(size, _MOST_VALUES))
    # Beyond 53 bits a float cannot choose among the values.
    spare = max(count.bit_length() - 50, 0)
    words = (units * (count >> spare)).astype(np.int64) << spare
    values = (low + words + rng.integers(2**spare, size=len(units))) * step
    kinds = [np.int64, np.result_type(*map(np.min_scalar_type, (low * step, high * step)))]
    dtype: Any = [*kinds, np.float64][rng.integers(3 if count < 2**50 else 1)]
    is_declared = rng.random() < _SHARE_DECLARED
    options = {"range": (low * step, high * step, step)} if is_declared else {}
    # A small sample need not show every value, and its range is then a narrower one.
    distance = share * (1 - 1 / count) if is_declared or size > 100 * count else share / 2
    label = f"{low}..{high} times {step} in {np.dtype(dtype)}"
    planted = (units, fault, distance, grade if count > 2 or not share else "faulty")
    return _subject(rng, values.astype(dtype), folder, label, planted, **options)


def _words(rng: Generator, size: int, folder: Path) -> Subject:
    bits = int(rng.choice([1, 3, 8, 15, 16, 24, 31, 32, 48, 64, 80, 96, 128, 256]))
    size = min(size, _MOST_VALUES if bits <= 64 else _MOST_OBJECTS // 8)
    limbs = rng.integers(2**64, size=(-(-bits // 64), size), dtype=np.uint64)
    values = limbs[0] >> np.uint64(-bits % 64)
    for limb in limbs[1:]:
        values = values.astype(object) << 64 | limb.astype(object)
    planted: Planted = (None, "sound", 0.0, "sound")
    if bits >= 15 and rng.random() < _SHARE_FAULTY:
        bit = int(rng.integers(bits - 1))
        values |= 1 << bit
        planted = (None, f"bit {bit} stuck", 0.0, "gross" if size > 2000 else "faulty")
    if 8 <= bits < 64 and rng.random() < 0.3:
        values = values.astype(np.int64) - 2 ** (bits - 1)
    options = {"bits": bits} if rng.random() < _SHARE_DECLARED else {}
    if bits < 8 and rng.random() < 0.5:
        data = values.astype(np.uint8).tobytes()
        return Subject(f"{size} bytes of {bits} bits", check_generator, lambda: (data,), options)
    return _subject(rng, values, folder, f"{bits} bits from {values.min()}", planted, **options)


def _floats(rng: Generator, size: int, folder: Path) -> Subject:
    low, high = pick(rng, _INTERVALS)
    units, fault, share, grade = _uniforms(rng, min(size, _MOST_VALUES))
    grid = int(rng.choice([2**53, 2**53, 2**32, 2**31 - 1, 2**24]))
    values = low + (high - low) * (np.floor(units * grid) / grid)
    digits = int(rng.integers(2, 10))
    form = str(rng.choice(["double", "single", "rounded", "cut", "significant", "short word"]))
    if form == "short word":
        grid = 2**15
        values = (low + (high - low) * np.floor(units * grid) / (grid - 1)).round(digits)
    elif form == "single":
        values = values.astype(np.float32)
    elif form == "rounded":
        values = values.round(digits)
    elif form == "cut":
        values = np.floor(values * 10**digits) / 10**digits
    elif form == "significant":
        digits += 4 if low == 1000 else 1
        values = np.array([float(f"{each:.{digits}g}") for each in values[:_MOST_OBJECTS]])
    # Under a short word, only round ends are inferred.
    is_declared = rng.random() < _SHARE_DECLARED or (form == "short word" and low % 1)
    options = {"range": (low, high)} if is_declared else {}
    label = f"[{low}, {high}) on {grid} points, {form}, {digits} digits"
    return _subject(rng, values, folder, label, (units, fault, share / 2, grade), **options)


def _labels(rng: Generator, size: int, folder: Path) -> Subject:
    size = min(size, _MOST_OBJECTS)
    labels: Any = pick(rng, _ALPHABETS)
    if rng.random() < 0.4:
        count = int(2 ** rng.uniform(2, np.log2(size / 2)))
        labels = [
            f"word_{each:_}x".translate(str.maketrans("0123456789", "ghijklmnop"))
            for each in range(count)
        ]
    elif rng.random() < 0.2:
        labels = [False, True]
    units, fault, share, grade = _uniforms(rng, size)
    values = np.array(labels)[(units * len(labels)).astype(int)]
    # A fault may leave too few repeats to tell labels from IDs, so their number is given.
    is_declared = (len(labels) > 4 and fault != "sound") or rng.random() < _SHARE_DECLARED
    options = {"modulus": len(labels)} if is_declared else {}
    planted = (units, fault, share / 4, grade if len(labels) > 2 or not share else "faulty")
    return _subject(rng, values, folder, f"{len(labels)} labels", planted, **options)


# The whole battery takes a tenth of a second even on few values, so the weights are low.
KINDS = [
    Kind("generator: integers", _stepped, 0.5),
    Kind("generator: words", _words, 0.2),
    Kind("generator: floats", _floats, 0.35),
    Kind("generator: labels", _labels, 0.2),
]
