"""Values of one character each, run together: bits, digits such as π's, or flips as HTTH."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.files.cells import MAX_CELL, is_unpadded_binary
from rngcheck.sources.files.decoding import quoted
from rngcheck.sources.files.punctuation import counts_up
from rngcheck.sources.files.request import Request
from rngcheck.sources.files.runs import (
    common_width,
    has_fixed_place,
    may_start_anywhere,
    sample_of,
)

#: The base of a string whose characters are labels.
CHARACTERS = 0
_STATED = {"bits": 2, "digits": 10, "characters": CHARACTERS}
_NAMES = {2: "bit", 10: "decimal digit", 16: "hex digit", CHARACTERS: "character"}
_MOST_TITLE_LINES = 10
# bc ends a line with a backslash, and tables of π with the number of digits so far.
_LINE_END = re.compile(r"(?:\\|[ \t]+(?::[ \t]*[\d,]+|[\[(][\d,]+[\])]))[ \t]*$", re.M)
_WHOLE_PART = re.compile(r"\s*(?:\w+ *[=≈] *)?(\d{1,2}[.,])(?=[\d\s]+$)")
_HEX_PAIRS = re.compile(r"(?:[0-9a-fA-F]{2}:\s*){16,}[0-9a-fA-F]{0,2}")
_WIDEST_WORD = 20  # digits of 2^64
_LEAST_FRACTION = 40
_GROUPS_IN_TABLES = (5, 10)
_XXD_WRAP = 60
_USUAL_WRAPS = (50, 60, 70, 72, 76, 80, 100)
#: Hex digits of values up to 256 bits, and of those of 384 and 512.
_HEX_VALUE_WIDTHS = {*range(65), 96, 128} - {_XXD_WRAP}
# From here on hex digits fill enough words for the whole battery.
_MANY_HEX_DIGITS = 2**16
_LEAST_GROUPS = 30
_MOST_FACES, _MOST_LETTERS = 8, 6


@dataclass(frozen=True)
class StringForm:
    """The string begins after `skip` characters. `is_bytes` marks hex digits that spell bytes."""

    base: int
    skip: int
    note: str
    is_bytes: bool = False


def find_string(head: str, request: Request) -> StringForm | None:
    skip = _title_length(head)
    sample = _LINE_END.sub("", sample_of(head[skip:]))
    facts = [f"below {quoted(head[:skip].strip().splitlines()[-1])}"] if skip else []
    whole_part = _WHOLE_PART.match(sample)
    if whole_part and (request.format == "digits" or _is_fraction(sample[whole_part.end() :])):
        skip = head.index(whole_part[1], skip) + len(whole_part[1])
        facts = [f"read as text, a string of decimal digits after {whole_part[1]!r}", *facts]
        return StringForm(10, skip, ", ".join(facts))
    base = _STATED.get(request.format or "")
    if base is None and sample:
        base = _base(sample, request)
    if base is None:
        return None
    note = ", ".join([f"read as text, a string of {_NAMES[base]}s", *facts])
    if base == 10 and request.format is None and len(sample.split()) > 1:
        note += "; --format text reads each group as a number"
    is_long = len(head) >= _MANY_HEX_DIGITS or common_width(sample.split()) == _XXD_WRAP
    # A claim is in bits a sample, so what a sample is must not depend on the length of the file.
    is_bytes = base == 16 and (is_long or request.want == "samples")
    return StringForm(base, skip, note, is_bytes)


def _title_length(head: str) -> int:
    """Of the first lines that have characters of another kind than the later ones."""
    sample = head[:4000]
    later = set(sample[len(sample) // 2 :]) - set(" \t\n")
    if all(each in "0123456789abcdefABCDEF\\:,[]()" for each in later) and later & set(
        "0123456789"
    ):
        title = "[g-zG-Z]" if any(map(str.isalpha, later)) else r"[^\W\d]"
    elif 0 < len(later) <= _MOST_LETTERS:
        title = rf"[^\s{re.escape(''.join(later))}]"
    else:
        title = "^>"
    lines = sample[: len(sample) // 2].split("\n")[:-1][:_MOST_TITLE_LINES]
    length = at = 0
    for line in lines:
        at += len(line) + 1
        if re.search(title, line) and not _WHOLE_PART.match(line):
            length = at
        elif line.strip(" \t-=*"):
            break
    return length


def _is_fraction(text: str) -> bool:
    runs = text.split()
    is_grouped = len(runs) < 3 or common_width(runs[1:]) > 2
    return is_grouped and sum(map(len, runs)) > _LEAST_FRACTION


def _base(sample: str, request: Request) -> int | None:
    runs = sample.split()
    if max(map(len, runs)) == 1:
        return None
    if _HEX_PAIRS.fullmatch(sample) and re.search("[a-fA-F]", sample):
        return 16
    is_hex = re.fullmatch(r"[0-9a-fA-F\s]+", sample) and re.search(r"\d", sample)
    if is_hex and (request.format == "hex" or re.search("[a-fA-F]", sample)):
        return 16 if _are_hex_digits(runs, request) else None
    if request.format is not None:
        return None
    if re.fullmatch(r"[01\s]+", sample):
        return 2 if _are_bits(runs, request) else None
    if re.fullmatch(r"[0-9\s]+", sample):
        return 10 if _are_digits(sample, request) else None
    return CHARACTERS if _are_characters(runs) else None


def _is_one_run(runs: Sequence[str]) -> bool:
    longest = max(map(len, runs))
    return longest > MAX_CELL or (len(runs) <= 2 and longest > _WIDEST_WORD)


def _are_bits(runs: Sequence[str], request: Request) -> bool:
    if _is_one_run(runs) or _allows_only_digits(runs, request):
        return True
    if request.is_for_generator:
        is_number = 2 ** (max(map(len, runs)) - 1) <= (request.at_most or 0)
        return not (is_number or is_unpadded_binary(runs))
    return request.at_most is None and common_width(runs) > 64


def _are_hex_digits(runs: Sequence[str], request: Request) -> bool:
    width = common_width(runs)
    # Lines of one length give NIST's tests the same bits either way.
    is_wrapped = width > 16 if request.want == "bits" else width not in _HEX_VALUE_WIDTHS
    return is_wrapped or _is_one_run(runs)


def _allows_only_digits(runs: Sequence[str], request: Request) -> bool:
    is_grouped = min(map(len, runs[:-1] or runs)) > 2
    return request.at_most is not None and request.at_most <= 9 and is_grouped


def _are_digits(sample: str, request: Request) -> bool:
    runs, lines = sample.split(), [line.split() for line in sample.split("\n") if line.strip()]
    width, digits = common_width(runs), sorted(set("".join(runs)))
    if _is_one_run(runs):
        return True
    if len(lines[0]) > 1 and counts_up([int(line[0]) for line in lines]):
        return False
    if _allows_only_digits(runs, request):
        return True
    if width > _WIDEST_WORD:
        return may_start_anywhere(runs)
    if request.at_most is not None or len(runs) < _LEAST_GROUPS or not may_start_anywhere(runs):
        return False
    is_table = width in _GROUPS_IN_TABLES and len(lines[0]) > 1 and len(digits) == 10
    # As numbers, rolls such as 35142 would miss most values of their range.
    are_faces = 1 < int(digits[-1]) - int(digits[0]) + 1 == len(digits) <= _MOST_FACES
    return is_table or (are_faces and sum(map(len, runs)) >= 4 * len(runs))


def _are_characters(runs: Sequence[str]) -> bool:
    alphabet = set("".join(runs))
    if alphabet & set(",;|\"'[]{}():") or (alphabet & set("0123456789") and "." in alphabet):
        return False
    if _is_one_run(runs) or (len(runs) == 1 and len(runs[0]) >= 4 * len(alphabet)):
        return True
    if len(alphabet) <= _MOST_LETTERS and not any(map(str.isdigit, alphabet)):
        # Words repeat, and groups of flips hardly do.
        are_varied = len(set(runs)) > min(2 * _MOST_LETTERS, len(runs) / 2)
        return are_varied and len(runs) > 2 and sum(map(len, runs)) >= 4 * len(runs)
    is_wrapped = common_width(runs) in _USUAL_WRAPS and all(map(str.isalpha, alphabet))
    return is_wrapped and not has_fixed_place(runs)


def digits(text: Iterable[str], base: int, name: str, line: int) -> Iterator[NDArray[Any]]:
    """The digits of `text`, which begins on `line`."""
    table = np.full(256, 255, np.uint8)
    table[list(b" \t\n,:" if base == 16 else b" \t\n,")] = 254
    for digit in "0123456789abcdefABCDEF"[: 22 if base == 16 else base]:
        table[ord(digit)] = int(digit, 16)
    for piece in text:
        if any(mark in piece for mark in "\\:[("):
            piece = _LINE_END.sub("", piece)
        piece = piece.replace("\xa0", " ")
        found = table[np.frombuffer(piece.encode("ascii", "replace"), np.uint8)]
        if found.max(initial=0) == 255:
            at = int(found.argmax())
            line += piece.count("\n", 0, at)
            raise InputError(f"{name}, line {line}: {quoted(piece[at])} is not a {_NAMES[base]}")
        line += piece.count("\n")
        yield found[found < base]


def without_count(unfinished: str) -> str:
    """A line that was cut, up to where its count of digits may begin."""
    return re.split(r"\\| [:\[(]", unfinished)[0]


def hex_bytes(nibbles: Iterable[NDArray[Any]], notes: list[str]) -> Iterator[bytes]:
    held = np.empty(0, np.uint8)
    for part in nibbles:
        held = np.concatenate([held, part])
        whole = len(held) // 2 * 2
        yield (held[:whole:2] << 4 | held[1:whole:2]).tobytes()
        held = held[whole:]
    if len(held):
        notes.append("the last hex digit makes no whole byte and was not used")


def characters(text: Iterable[str]) -> Iterator[NDArray[Any]]:
    for piece in text:
        # An emoji's variation selector is no character of its own.
        joined = "".join(piece.replace("\ufe0f", "").split())
        yield np.frombuffer(joined.encode("utf-32-le", "replace"), "<U1").copy()
