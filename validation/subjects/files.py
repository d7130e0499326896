"""One subject in many file disguises: the verdict must not depend on how it was written down."""

import base64
import gzip
import json
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from rngcheck import check_generator, check_sampler
from validation.subjects.choosing import pick
from validation.subjects.kinds import Grade, Kind, Subject

Writer = Callable[[list[Any]], str]

_MOST_VALUES = 8000
# Fewer values do not show the form of a file.
_LEAST_VALUES = 200
_VOCABULARIES = (
    "HT",
    "RPS",
    "ACGT",
    "♠♥♦♣",
    ("True", "False"),
    ("heads", "tails"),
    ("red", "green", "light blue", "żółty", "black"),
)


def _in_rows(cells: list[Any], length: int, separator: str) -> str:
    rows = (cells[at : at + length] for at in range(0, len(cells), length))
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def _numbered(form: str, header: str = "") -> Writer:
    return lambda values: header + "".join(form.format(*pair) for pair in enumerate(values, 1))


def _dump(offset: str, cell: str, dtype: str) -> Callable[[bytes], str]:
    def write(data: bytes) -> str:
        lines, before = [], None
        for at in range(0, len(data), 16):
            row = data[at : at + 16]
            cells = " ".join(map(cell.format, np.frombuffer(row, dtype).tolist()))
            if row != before:
                lines.append(f"{offset.format(at)} {cells}")
            elif lines[-1] != "*":
                lines.append("*")
            before = row
        return "\n".join([*lines, offset.format(len(data)).rstrip(":"), ""])

    return write


_TABLES: dict[str, Writer] = {
    "one to a line": lambda values: _in_rows(values, 1, ""),
    "one line": lambda values: _in_rows(values, len(values), ", "),
    "rows": lambda values: _in_rows(values, 12, "\t"),
    "csv": _numbered("{},Ann,{}\n", "trial,who,outcome\n"),
    "r": _numbered('"{}","{}"\n', '"","x"\n'),
    "json": json.dumps,
}
_STRINGS: dict[str, Writer] = {
    "one string": lambda values: "".join(map(str, values)),
    "a wrapped string": lambda values: _in_rows(values, 80, ""),
}
_BYTES: dict[str, Callable[[bytes], str]] = {
    "xxd": _dump("{:08x}:", "{:04x}", ">u2"),
    "hexdump": _dump("{:07x}", "{:04x}", "<u2"),
    "od": _dump("{:07o}", "{:06o}", "<u2"),
    "od -tu1": _dump("{:07o}", "{:3}", "u1"),
    "xxd -p": lambda data: _in_rows(list(data.hex()), 60, ""),
    "base64": lambda data: base64.encodebytes(data).decode(),
    "url-safe base64": lambda data: base64.urlsafe_b64encode(data).decode(),
    "unpadded binary": lambda data: "".join(f"{byte:b}\n" for byte in data),
    "128-bit hex": lambda data: _in_rows(list(data.hex()), 32, ""),
}
_TALLIES: dict[str, Callable[[dict[Any, int]], str]] = {
    "csv": lambda counts: "value,count\n" + "".join(f"{k},{n}\n" for k, n in counts.items()),
    "by count": lambda counts: (
        "count\tvalue\n" + "".join(f"{n}\t{k}\n" for k, n in Counter(counts).most_common())
    ),
    "json": json.dumps,
}
_STORAGE: dict[str, Callable[[str], bytes]] = {
    "utf-8": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode(), 1),
}


def _saved(rng: np.random.Generator, text: str, folder: Path) -> tuple[str, Path]:
    storage, encode = pick(rng, _STORAGE.items())
    path = folder / "data.txt"
    path.write_bytes(encode(text))
    return storage, path


def _probabilities(rng: np.random.Generator, size: int) -> tuple[Any, Grade, float]:
    """Equal probabilities, or with some of the mass moved to the first outcome; and the CDF's
    error.
    """
    moved = float(rng.choice([0, 0, 10 ** rng.uniform(-3, -1), 0.7]))
    probabilities = np.full(size, (1 - moved) / size)
    probabilities[0] += moved
    grade: Grade = "sound" if not moved else "gross" if moved > 0.5 else "faulty"
    # In whatever order labels are put, the CDF is off by half the first one's excess.
    return probabilities, grade, moved * (1 - 1 / size) / 2


def _subject(
    rng: np.random.Generator, label: str, path: Path, outcomes: Any, grade: Grade, error: float
) -> Subject:
    label = f"{label}, {len(outcomes)} outcomes, off by {error:.2g}"
    sizes = {"cdf": error} if error else {}
    if rng.random() < 0.5:
        return Subject(label, check_generator, lambda: (path,), {}, grade, sizes)
    law = dict.fromkeys(outcomes, 1)
    return Subject(f"{label}, a table", check_sampler, lambda: (path, law), {}, grade, sizes)


def _outcomes(rng: np.random.Generator) -> list[Any]:
    numbers = (range(1, 7), range(10), range(1, 21))
    return list(pick(rng, (*_VOCABULARIES, *numbers)))


def _symbols(rng: np.random.Generator, size: int, folder: Path) -> Subject:
    outcomes = _outcomes(rng)
    probabilities, grade, error = _probabilities(rng, len(outcomes))
    drawn = rng.choice(len(outcomes), min(max(size, _LEAST_VALUES), _MOST_VALUES), p=probabilities)
    are_characters = all(len(str(each)) == 1 for each in outcomes)
    form, write = pick(rng, (_TABLES | _STRINGS if are_characters else _TABLES).items())
    storage, path = _saved(rng, write([outcomes[at] for at in drawn]), folder)
    return _subject(rng, f"{len(drawn)} as {form}, {storage}", path, outcomes, grade, error)


def _tallies(rng: np.random.Generator, size: int, folder: Path) -> Subject:
    outcomes = _outcomes(rng)
    probabilities, grade, error = _probabilities(rng, len(outcomes))
    total = size * int(rng.choice([1, 1, 10**6]))
    counts = dict(zip(outcomes, rng.multinomial(total, probabilities).tolist(), strict=True))
    form, write = pick(rng, _TALLIES.items())
    storage, path = _saved(rng, write(counts), folder)
    return _subject(rng, f"{total} tallied as {form}, {storage}", path, outcomes, grade, error)


def _bytes(rng: np.random.Generator, size: int, folder: Path) -> Subject:
    data = bytearray(rng.bytes(min(max(size, 4 * _LEAST_VALUES), _MOST_VALUES) // 16 * 16))
    is_sound = rng.random() < 0.6
    if not is_sound:
        data[len(data) // 32 * 16 :] = bytes(len(data) - len(data) // 32 * 16)
    form, write = pick(rng, _BYTES.items())
    storage, path = _saved(rng, write(bytes(data)), folder)
    label = f"{len(data)} bytes as {form}, {storage}{'' if is_sound else ', half of them zeros'}"
    return Subject(label, check_generator, lambda: (path,), grade="sound" if is_sound else "gross")


KINDS = [
    Kind("files: labels and digits", _symbols, 0.9),
    Kind("files: dumps and base64", _bytes, 0.6, enough=150 * 16),
    Kind("files: tallies", _tallies, 2.5),
]
