"""Captures with bad stretches or too few repeats, bits for SP 800-22, streams and periods."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from rngcheck import check_generator, check_nist, check_period, check_streams, generators
from validation.subjects.choosing import pick
from validation.subjects.kinds import Grade, Kind, Subject, without

_RANGES = [(0, 1), (1, 6), (1, 20), (-50, 50), (0, 255), (1000, 9999), (0, 2**15 - 1)]
_WORDS = [(0, 2**31 - 2), (0, 2**32 - 1), (-(2**31), 2**31 - 1)]
_LOG = b"12:04:55 WARN usb 1-2: device reset\n12:04:56 INFO rng: health test restarted\n"
_STRETCHES: dict[str, Callable[[Generator, int], bytes]] = {
    "zeros": lambda rng, size: bytes(size),
    "a stuck byte": lambda rng, size: rng.bytes(1) * size,
    "log text": lambda rng, size: _LOG * size,
    "hex text": lambda rng, size: rng.bytes(size).hex().encode(),
    "80% ones": lambda rng, size: np.packbits(rng.random(8 * size) < 0.8).tobytes(),
}

#: A stream needs so many values, not counting its commonest one, to bound a correlation.
ENOUGH_FOR_A_STREAM = 400
SHORT_STREAMS = "streams that are too short to bound a correlation"


def _to_the_end(check: Any, fault: object) -> Any:
    """A fault in one place is rightly missed by a run that the clock ends before it."""
    return without("max_time", check) if fault else check


def _written(folder: Path, name: str, content: bytes) -> Path:
    (folder / name).write_bytes(content)
    return folder / name


def _values_as(rng: Generator, values: Any, folder: Path) -> tuple[str, Any]:
    container = pick(rng, ("array", "list", "text") if len(values) < 10**5 else ("array",))
    if container == "text":
        return container, _written(folder, "values.txt", "\n".join(map(str, values)).encode())
    return container, values.tolist() if container == "list" else values


def _capture(rng: Generator, size: int, folder: Path) -> Subject:
    data = bytearray(rng.bytes(4 * int(np.clip(size, 512, 2**16))))
    fault, length = pick(rng, [None, None, *_STRETCHES]), int(rng.integers(128, 1024))
    at = int(rng.integers(len(data) - length))
    if fault:
        data[at : at + length] = _STRETCHES[fault](rng, length)[:length]
    source = _written(folder, "capture.bin", bytes(data)) if rng.random() < 0.5 else bytes(data)
    check = pick(rng, (check_generator, check_nist))
    options = {"length": int(2 ** rng.uniform(12, 21))} if check is check_nist else {}
    options |= {"format": pick(rng, ("u8", "u32"))}
    label = f"{check.__name__} {options} on {len(data)} bytes, {length} of {fault} at {at}"
    grade: Grade = "gross" if fault else "sound"
    return Subject(label, _to_the_end(check, fault), lambda: (source,), options, grade)


def _rolls(rng: Generator, size: int, folder: Path) -> Subject:
    (low, high), count = pick(rng, _RANGES[1:5]), int(np.clip(size, 400, 2**14))
    values, fault = rng.integers(low, high + 1, count), pick(rng, ("stuck", "never twice"))
    grade: Grade = "gross"
    if fault == "stuck":
        at = rng.integers(count - 48)
        values[at : at + 48] = values[at]
    else:
        values = values[np.diff(values, prepend=low - 1) != 0]
        grade = "gross" if len(values) > 40 * (high - low + 1) else "faulty"
    container, source = _values_as(rng, values, folder)
    options = {"range": (low, high)} if rng.random() < 0.5 else {}
    label = f"{len(values)} of {low}..{high} as {container}, {fault}"
    return Subject(label, _to_the_end(check_generator, fault), lambda: (source,), options, grade)


def _bits(rng: Generator, size: int, folder: Path) -> Subject:
    count, fault = min(size, 2**19) // 8 * 8, pick(rng, (None, "bias", "changes"))
    lean = min(10 ** rng.uniform(-0.3, 1) / count**0.5, 0.4) if fault else 0.0
    bits = rng.random(count) < 0.5 + lean * rng.choice((-1, 1))
    bits = np.bitwise_xor.accumulate(bits) if fault == "changes" else bits
    forms: dict[str, Callable[[], Any]] = {
        "booleans": lambda: bits,
        "signs": lambda: 2 * bits.astype(np.int8) - 1,
        "ASCII": lambda: _written(folder, "bits.txt", (bits + np.uint8(48)).tobytes()),
        "packed": lambda: _written(folder, "bits.bin", np.packbits(bits).tobytes()),
        "one to a byte": lambda: _written(folder, "bits.bin", bits.tobytes()),
    }
    form = pick(rng, forms if count >= 512 else list(forms)[:3])
    source, options = forms[form](), {"length": max(count // int(rng.integers(1, 5)), 100)}
    grade: Grade = "gross" if lean > 0.3 else "faulty" if fault else "sound"
    label = f"{count} bits as {form}, {fault} {lean:.3g}, {options}"
    causes = frozenset({"bias": ["biased-bits"], "changes": ["dependence"]}.get(fault, ()))
    sizes = {str(fault): lean}
    return Subject(label, check_nist, lambda: (source,), options, grade, sizes, causes=causes)


def _fair_values(rng: Generator, size: int, folder: Path) -> Subject:
    low, high = pick(rng, _RANGES + _WORDS)
    container, source = _values_as(rng, rng.integers(low, high + 1, min(size, 2**14)), folder)
    options = {"range": (low, high)} if rng.random() < 0.3 else {}
    label = f"{min(size, 2**14)} of {low}..{high} as {container}, {options}"
    return Subject(label, check_nist, lambda: (source,), options)


def _streams(rng: Generator, size: int, folder: Path) -> Subject:
    count = int(2 ** rng.uniform(1, 7.5))
    shape = (count, max(min(size, 2**15) // count, 2))
    (low, high), fault = pick(rng, _RANGES + _WORDS), pick(rng, (None, None, "shared", "equal"))
    rows: Any = rng.integers(low, high + 1, shape)
    share = {None: 0.0, "equal": 1.0, "shared": min(rng.uniform(1, 8) / shape[1] ** 0.5, 1)}[fault]
    one, other = rng.choice(min(count, 64), 2, replace=False)
    rows[other] = np.where(rng.random(shape[1]) < share, rows[one], rows[other])
    options: dict[str, Any] = {"count": count}
    form = pick(rng, ("declared", "inferred", "lists", "floats"))
    if form == "declared":
        options["range"] = (low, high)
    if form == "floats" and fault is None:
        rows = rng.random(shape)
    streams = rows.tolist() if form == "lists" else rows
    grade: Grade = "sound" if fault is None else "gross" if share > 0.8 else "faulty"
    label = f"{shape} of {low}..{high}, {form}, {one} and {other} share {share:.2g}"
    sizes = {"correlation": share}
    check = _to_the_end(check_streams, fault)
    reason = SHORT_STREAMS * (shape[1] < ENOUGH_FOR_A_STREAM)
    causes = frozenset(
        ["identical-streams" if share == 1 else "correlated-streams"] if fault else ()
    )
    # A stream that is too short to bound a correlation is too short to confirm one.
    causes |= {""} if causes and reason else set()
    arguments = (streams.__getitem__,)
    return Subject(label, check, lambda: arguments, options, grade, sizes, reason, causes=causes)


def _period(rng: Generator, size: int, folder: Path) -> Subject:
    every, seed = int(np.clip(size, 1000, 2**18)), int(rng.integers(1, 2**31 - 1))
    makers: dict[str, Callable[[int], Any]] = {
        "an LCG": lambda count: generators.LCG(48271, 0, 2**31 - 1, seed=seed).words(count),
        "an LCG as floats": lambda count: makers["an LCG"](count) / (2**31 - 1),
        "doubles": lambda count: np.random.default_rng(seed).random(count),
        "dice": lambda count: np.random.default_rng(seed).integers(6, size=count),
        "rare events": lambda count: np.random.default_rng(seed).random(count) < 0.01,
    }
    name, reseeds = pick(rng, makers), rng.random() < 0.5
    outputs = np.tile(makers[name](every), 4) if reseeds else makers[name](4 * every)
    label = f"{4 * every} outputs of {name}{f', reseeded every {every}' if reseeds else ''}"
    check = _to_the_end(without("executor", check_period), reseeds)
    options = {"at_least": 2 * every}
    grade: Grade = "gross" if reseeds else "sound"
    causes = frozenset(["short-period"] if reseeds else ())
    return Subject(label, check, lambda: (outputs,), options, grade, causes=causes)


KINDS = [
    Kind("captures: bad stretches", _capture, 0.45),
    Kind("captures: stuck or never twice", _rolls, 0.3),
    Kind("nist: bits", _bits, 1.4),
    Kind("nist: fair values", _fair_values, 0.6),
    Kind("streams: families", _streams, 0.6),
    Kind("period: reseeding", _period, 0.6),
]
