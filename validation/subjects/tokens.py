"""Tokens as people make and export them, sound and with planted faults."""

import base64
import csv
import re
import string
import uuid
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from rngcheck.checks.tokens.check import check_tokens
from rngcheck.sources.tokens.rules import is_mixed
from validation.plain_tests import PLAIN_TESTS
from validation.subjects.choosing import pick
from validation.subjects.kinds import ALPHAS, Grade, Kind, Subject
from validation.subjects.plain import barely_rejected_counts
from validation.subjects.token_formats import BLOCK_CODES, Uuid7, wide

Rng = np.random.Generator
#: A description, and the tokens.
Made = tuple[str, list[str]]

DIGITS, LOWER, UPPER = string.digits, string.ascii_lowercase, string.ascii_uppercase
BASE62 = DIGITS + UPPER + LOWER
BASE58 = "".join(each for each in BASE62 if each not in "0OIl")
CROCKFORD = "".join(each for each in DIGITS + UPPER if each not in "ILOU")
HEX, SYMBOLS = DIGITS + "abcdef", "!@#$%^&*()?"
# A character that comes less often may be taken for a stray.
_SEEN_ENOUGH = 5
USUAL = (DIGITS, HEX, LOWER, CROCKFORD, UPPER + DIGITS, BASE58, BASE62, LOWER + UPPER + DIGITS)
UNUSUAL = (
    BASE62 + "_-",
    BASE62 + string.punctuation,
    "23456789BCDFGHJKMPQRTVWXY",
    "ACGT",
    "01",
    "".join(map(chr, range(0x430, 0x450))),
    "".join(map(chr, range(0x4E00, 0x5200))),
)
_LARGEST = 20_000
# What docs/recipes/tokens.md calls enough, and the audit's size that gives so many tokens.
_ENOUGH, _ENOUGH_SIZE = 400, 2300


def spelled(alphabet: str, ranks: Any) -> list[str]:
    codes = np.array(list(map(ord, alphabet)), np.uint32)[ranks]
    return list(np.ascontiguousarray(codes).view(f"U{codes.shape[1]}")[:, 0].tolist())


def drawn(rng: Rng, alphabet: str, count: int, length: int) -> list[str]:
    return spelled(alphabet, rng.integers(len(alphabet), size=(count, length)))


def in_base(number: int, digits: str) -> str:
    text = ""
    while number or not text:
        number, digit = divmod(number, len(digits))
        text = digits[digit] + text
    return text


def plain(rng: Rng, count: int) -> Made:
    alphabet, length = pick(rng, USUAL + UNUSUAL), int(rng.integers(4, 41))
    prefix = pick(rng, ("", "", "sk_live_", "AKIA", "id:"))
    tokens = [prefix + each for each in drawn(rng, alphabet, count, length)]
    return f"{prefix} {length} of {len(alphabet)} characters", tokens


def encoded(rng: Rng, count: int) -> Made:
    encode = pick(rng, (base64.b64encode, base64.urlsafe_b64encode, base64.b32encode))
    sizes, padding = (
        pick(rng, ([int(rng.integers(6, 34))],) * 3 + ([16, 24, 32],)),
        pick(rng, ("", "=")),
    )
    tokens = [encode(rng.bytes(pick(rng, sizes))).decode().rstrip(padding) for _ in range(count)]
    return f"{encode.__name__} of {sizes} bytes, less {padding!r}", tokens


def wrapped(rng: Rng, count: int) -> Made:
    alphabet, length = pick(rng, USUAL), int(rng.integers(8, 33))
    texts = [each.encode() for each in drawn(rng, alphabet, min(count, 5000), length)]
    encode, spell = pick(rng, (base64.b64encode, base64.b16encode)), pick(rng, (str, quote))
    label = f"{spell.__name__} of {encode.__name__} of {length} of {len(alphabet)} characters"
    return label, [spell(encode(each).decode()) for each in texts]


def pins(rng: Rng, count: int) -> Made:
    width = int(rng.integers(3, 11))
    ranges = (
        (0, 10**width),
        (10 ** (width - 1), 10**width),
        (0, 2 ** (3 * width)),
        (1, 5 * 10**width),
    )
    (low, high), pad = pick(rng, ranges), pick(rng, (0, width))
    values = rng.integers(low, high, count).tolist()
    return f"numbers {low}..{high} in {pad} digits", [f"{each:0{pad}}" for each in values]


def wide_numbers(rng: Rng, count: int) -> Made:
    digits, bits = (
        pick(rng, (DIGITS, HEX, DIGITS + LOWER, *USUAL[-3:])),
        pick(rng, (32, 63, 64, 128)),
    )
    width, way = pick(rng, (0, len(in_base(2**bits - 1, digits)))), pick(rng, (1, 1, -1))
    numbers = (in_base(wide(rng, bits), digits) for _ in range(min(count, 3000)))
    tokens = [each.rjust(width, digits[0])[::way] for each in numbers]
    return f"{bits} bits in base {len(digits)}, width {width}, way {way}", tokens


def standards(rng: Rng, count: int) -> Made:
    kind, gap = pick(rng, ("4", "4", "7", "ULID", "monotonic ULID")), pick(rng, (0.05, 1, 1000))
    ticks = (1.7e12 + rng.exponential(gap, min(count, 5000)).cumsum()).astype(int).tolist()
    values = [tick << 80 | wide(rng, 80) for tick in ticks]
    if kind == "monotonic ULID":
        for at in range(1, len(values)):
            values[at] = values[at - 1] + 1 if ticks[at] == ticks[at - 1] else values[at]
    if "ULID" in kind:
        return f"{kind}, {gap} ms apart", [in_base(x, CROCKFORD).zfill(26) for x in values]
    made = [uuid.UUID(int=wide(rng, 128) if kind == "4" else x, version=4).hex for x in values]
    spell = pick(rng, (str, lambda x: x.hex, lambda x: f"{{{x}}}".upper(), lambda x: x.urn))
    tokens = [spell(uuid.UUID(each[:12] + kind + each[13:])) for each in made]
    return f"UUID version {kind}, {gap} ms apart", tokens


def licence_keys(rng: Rng, count: int) -> Made:
    alphabet, size = pick(rng, (DIGITS, CROCKFORD, UPPER + DIGITS, UPPER)), int(rng.integers(3, 6))
    ranks = rng.integers(len(alphabet), size=(count, size * int(rng.integers(2, 6))))
    check = pick(rng, ("no", "sum", "weighted"))
    if check != "no":
        weights = rng.choice([1, 3, 7, 11], ranks.shape[1] - 1) if check == "weighted" else 1
        ranks[:, -1] = (ranks[:, :-1] * weights).sum(axis=1) % len(alphabet)
    starts = range(0, ranks.shape[1], size)
    tokens = ["-".join(x[at : at + size] for at in starts) for x in spelled(alphabet, ranks)]
    return f"{len(starts)} groups of {size} of {len(alphabet)} with {check} check", tokens


def passwords(rng: Rng, count: int) -> Made:
    classes = (LOWER, UPPER, DIGITS, SYMBOLS)[: int(rng.integers(3, 5))]
    alphabet, length = "".join(classes), int(rng.integers(8, 21))
    rule, spread = pick(rng, ("none", "reject", "force", "exact")), pick(rng, (0, 0, 6))
    rests = drawn(rng, LOWER + UPPER if rule == "exact" else alphabet, count, length + spread)
    tokens = [
        x[: length + cut]
        for x, cut in zip(rests, rng.integers(spread + 1, size=count), strict=True)
    ]
    if rule == "reject":
        tokens = [x for x in tokens if all(set(x) & set(each) for each in classes)]
    elif rule != "none":
        forced = zip(*(drawn(rng, each, count, 1) for each in classes), strict=True)
        rows = [[*ones, *x[len(ones) :]] for ones, x in zip(forced, tokens, strict=True)]
        for row in rows:
            rng.shuffle(row)
        tokens = list(map("".join, rows))
    return f"{length}+{spread} of {len(classes)} classes, rule {rule}", tokens


def passphrases(rng: Rng, count: int) -> Made:
    size, length = pick(rng, (64, 512, 2048, 7776)), int(rng.integers(3, 7))
    words = sorted({x[: rng.integers(4, 9)] for x in drawn(rng, LOWER, size, 8)})
    mark = pick(rng, (" ", "-", ""))
    words = words if mark else [each.title() for each in words]
    rows = rng.integers(len(words), size=(min(count, 5000), length)).tolist()
    ends = pick(rng, ([""] * len(rows), [mark + x for x in drawn(rng, DIGITS, len(rows), 3)]))
    tokens = [mark.join(words[at] for at in row) + end for row, end in zip(rows, ends, strict=True)]
    return f"{length} of {size} words with {mark!r} and {len(ends[0])} more", tokens


SOUND = (
    plain,
    encoded,
    wrapped,
    pins,
    wide_numbers,
    standards,
    licence_keys,
    passwords,
    passphrases,
)

#: What a fault did, its grade, and its sizes by the names of bounds. It changes ranks in place.
Planted = tuple[str, Grade, dict[str, float]]


def _modulo(rng: Rng, ranks: Any, size: int) -> Planted:
    ranks[:] = rng.integers(256, size=ranks.shape) % size
    gaps = np.bincount(np.arange(256) % size) / 256 - 1 / size
    sizes = {"bias": np.abs(gaps).max() * size, "cdf": np.abs(gaps.cumsum()).max()}
    return "byte % size", "faulty", sizes


def _lean(rng: Rng, ranks: Any, size: int) -> Planted:
    share, column = 10 ** rng.uniform(-2, -0.2), rng.integers(ranks.shape[1])
    ranks[rng.random(len(ranks)) < share, column] = 0
    gap = share * (1 - 1 / size)
    return f"{share:.3f} of zeros at {column}", "gross" if gap > 0.3 else "faulty", {"cdf": gap}


def _narrow(rng: Rng, ranks: Any, size: int) -> Planted:
    column = rng.integers(1, ranks.shape[1])
    ranks[:, column] = rng.integers(size // 3, size=len(ranks))
    return f"a third of the alphabet at {column}", "gross", {}


def _constant_half(rng: Rng, ranks: Any, size: int) -> Planted:
    half = ranks.shape[1] // 2
    part = pick(rng, (slice(half), slice(half, None)))
    ranks[:, part] = ranks[0, part]
    return f"constant {part}", "gross", {}


def _small_seed(rng: Rng, ranks: Any, size: int) -> Planted:
    bits = int(rng.integers(4, 30))
    seeds = rng.integers(2**bits, size=len(ranks))
    ranks[:] = ranks[np.unique(seeds, return_inverse=True)[1]]
    is_gross = len(ranks) ** 2 > 100 * 2**bits
    return f"a seed of {bits} bits", "gross" if is_gross else "faulty", {"duplicate": 2.0**-bits}


def _counter(rng: Rng, ranks: Any, size: int) -> Planted:
    steps = pick(rng, (np.ones(len(ranks), int), rng.integers(3, size=len(ranks))))
    values = rng.integers(size**5, size**6 // 2) + steps.cumsum()
    start = rng.integers(ranks.shape[1] - 5)
    ranks[:, start : start + 6] = values[:, None] // size ** np.arange(5, -1, -1) % size
    return f"a counter at {start}", "gross", {}


def _low_bits(rng: Rng, ranks: Any, size: int) -> Planted:
    parities = (np.arange(ranks.size) + rng.integers(2)).reshape(ranks.shape) % 2
    ranks[:] = ranks // 2 * 2 + parities
    return "alternating parity", "gross", {}


def _overlap(rng: Rng, ranks: Any, size: int) -> Planted:
    step = int(rng.integers(1, ranks.shape[1] - 1))
    ranks[:] = ranks.ravel()[step * np.arange(len(ranks))[:, None] + np.arange(ranks.shape[1])]
    return f"windows {step} apart", "gross", {}


def _no_repeats(rng: Rng, ranks: Any, size: int) -> Planted:
    ranks[:] = rng.integers(1, size, ranks.shape).cumsum(axis=1) % size
    ranks[:] = (ranks + rng.integers(size, size=(len(ranks), 1))) % size
    return "never twice running", "gross" if ranks.size > 50 * size else "faulty", {}


#: Each with the names that are right for it.
FAULTS = {
    _modulo: ("modulo-bias",),
    _lean: ("biased-position",),
    _narrow: ("biased-position",),
    _constant_half: ("fixed-position",),
    _small_seed: ("few-distinct",),
    _counter: ("counter",),
    _low_bits: ("predictable-generator",),
    _overlap: ("overlapping-tokens",),
    _no_repeats: ("no-repeats",),
}


def _file(tokens: list[str], rng: Rng, folder: Path) -> tuple[str, Callable[[], Any]]:
    path, style = folder / "tokens.txt", pick(rng, ("lines", "header", "table"))
    encoding, ending = pick(rng, ("utf-8", "utf-8-sig", "utf-16")), pick(rng, ("\n", "\r\n"))
    with path.open("w", encoding=encoding, newline="") as file:
        if style == "table":
            rows = ([at, each, "2024-05-01"] for at, each in enumerate(tokens))
            csv.writer(file, lineterminator=ending).writerows([["id", "api_key", "made"], *rows])
        else:
            file.write(ending.join(["token", *tokens] if style == "header" else tokens) + ending)
    return f"{style} in {encoding}", lambda: path


def _subject(label: str, tokens: list[str], rng: Rng, folder: Path, **rest: Any) -> Subject:
    containers = (
        ("list", lambda: tokens),
        ("iterator", partial(iter, tokens)),
        ("array", partial(np.array, tokens)),
    )
    name, source = _file(tokens, rng, folder) if rng.random() < 0.4 else pick(rng, containers)
    return Subject(f"{len(tokens)} × {label}, {name}", check_tokens, lambda: (source(),), **rest)


def _sound(rng: Rng, size: int, folder: Path) -> Subject:
    label, tokens = pick(rng, SOUND)(rng, _count(size))
    export = pick(rng, ("", "", "", "sorted", "sorted ignoring case", "deduplicated"))
    if export and len(set(tokens)) > 0.5 * len(tokens):
        tokens = list(dict.fromkeys(tokens)) if export == "deduplicated" else tokens
        if export != "deduplicated":
            tokens = sorted(tokens, key=str if export == "sorted" else str.casefold)
    reason = _too_few_firsts(tokens, 15) if "monotonic" in label else _too_few_symbols(tokens)
    return _subject(f"{label} {export}", tokens, rng, folder, undecidable=reason)


def _too_few_firsts(tokens: list[str], width: int) -> str:
    """Tokens that share their first `width` characters count as one."""
    return "" if len({each[:width] for each in tokens}) >= _ENOUGH else "too few clock ticks"


def _too_few_symbols(tokens: list[str]) -> str:
    text = " ".join(tokens)
    words = re.findall(r"[A-Za-z][a-z]{3,7}", text)
    is_words = sum(map(len, words)) > 0.5 * len(text)
    counts = Counter(words if is_words else text)
    return "" if counts.total() >= 3 * len(counts) else "most symbols come only once or twice"


def _counted_uuids(rng: Rng, size: int, folder: Path) -> Subject:
    layout, gap = Uuid7.chosen(rng), 10 ** rng.uniform(-3, 1)
    tokens = layout.tokens(rng, min(_count(size), 5000), gap)
    reason = _too_few_firsts(tokens, 18) if layout.tail < 20 else ""
    tokens = pick(rng, (list, list, sorted, lambda x: rng.permutation(x).tolist()))(tokens)
    strays = (uuid.UUID(int=0), uuid.UUID(int=2**128 - 1), uuid.UUID(int=wide(rng, 128), version=4))
    stray = pick(rng, (None, None, None, *strays))
    if stray is not None:
        tokens.insert(pick(rng, (0, int(rng.integers(len(tokens))))), str(stray))
    label = f"{layout}, {gap:.2g} ms apart, with {stray}"
    return _subject(label, tokens, rng, folder, undecidable=reason)


def _weak_uuid7(rng: Rng, size: int, folder: Path) -> Subject:
    layout = Uuid7(counter=pick(rng, (0, int(rng.integers(12, 43)))), guard=1)
    seeds, stuck = [wide(rng, 74) for _ in range(16)], 1 << int(rng.integers(20))
    tails = {
        "16 tails": lambda bits: seeds[rng.integers(16)] % 2**bits,
        "a stuck bit": lambda bits: wide(rng, bits) & ~stuck,
        "bits that lean to 0": lambda bits: wide(rng, bits) & wide(rng, bits),
    }
    fault, gap = pick(rng, tails), 10 ** rng.uniform(-2, 1)
    tokens = layout.tokens(rng, min(_count(size), 5000), gap, tails[fault])
    return _subject(f"{layout}, {gap:.2g} ms apart, {fault}", tokens, rng, folder, grade="gross")


def _blocks(rng: Rng, size: int, folder: Path) -> Subject:
    """The fault is bytes that lean to 0."""
    name, length = pick(rng, BLOCK_CODES), int(rng.integers(9, 34))
    prefix, is_sound = pick(rng, ("", "", "sk_", "AK")), rng.random() < 0.8
    rows = rng.integers(256, size=(2, min(_count(size), 3000), length), dtype=np.uint8)
    data = rows[0] if is_sound else rows[0] & rows[1]
    tokens = pick(rng, (list, list, sorted))(prefix + BLOCK_CODES[name](x.tobytes()) for x in data)
    label = f"{len(tokens)} × {prefix} {length} bytes in {name}"
    return Subject(label, check_tokens, lambda: (tokens,), grade="sound" if is_sound else "gross")


def _past_the_plain_line(rng: Rng, size: int, folder: Path) -> Subject:
    """Characters whose counts a plain test only just rejects."""
    alphabet, length = pick(rng, USUAL + UNUSUAL[:5]), int(rng.integers(4, 65))
    alpha, test = pick(rng, ALPHAS), PLAIN_TESTS[pick(rng, ("pearson", "binomial"))]
    shares = np.full(len(alphabet), 1 / len(alphabet))
    fault, counts, is_rejected = barely_rejected_counts(
        rng, shares, _count(size) * length, alpha, test
    )
    ranks = rng.permutation(np.repeat(np.arange(len(alphabet)), counts)).reshape(-1, length)
    # Where the data could show a narrower alphabet or a rule, the claim is the user's to make.
    is_declared = counts.min() < _SEEN_ENOUGH or is_mixed(alphabet) or rng.random() < 0.5
    options = {"alpha": alpha, **({"alphabet": alphabet} if is_declared else {})}
    label = f"{length} of {len(alphabet)}, {fault}"
    rest = {"options": options, "grade": "faulty", "plain_test_rejects": is_rejected}
    return _subject(label, spelled(alphabet, ranks), rng, folder, **rest)


def _faulty(rng: Rng, size: int, folder: Path) -> Subject:
    alphabet, length = pick(rng, USUAL), int(rng.integers(12, 33))
    ranks = rng.integers(len(alphabet), size=(_count(size), length))
    fault = pick(rng, FAULTS)
    label, grade, sizes = fault(rng, ranks, len(alphabet))
    prefix = pick(rng, ("", "key_"))
    tokens = [prefix + each for each in spelled(alphabet, ranks)]
    options = pick(rng, ({}, {"alphabet": alphabet}))
    if alphabet != "".join(sorted(alphabet)) and not options:
        sizes.pop("cdf", None)  # which depends on the order of the alphabet
    label = f"{prefix} {length} of {len(alphabet)}, {label}"
    return _subject(
        label,
        tokens,
        rng,
        folder,
        options=options,
        grade=grade,
        sizes=sizes,
        causes=frozenset(FAULTS[fault]),
    )


def _stuck_uuid(rng: Rng, size: int, folder: Path) -> Subject:
    free = [at for at in range(128) if at not in (62, 63, 76, 77, 78, 79)]
    start, width = int(rng.integers(len(free))), pick(rng, (1, 8, 64))
    mask = ~sum(1 << at for at in free[start : start + width])
    count = min(_count(size), 3000)
    tokens = [str(uuid.UUID(int=wide(rng, 128) & mask, version=4)) for _ in range(count)]
    label = f"UUID with up to {width} bits stuck from {free[start]}"
    return _subject(label, tokens, rng, folder, grade="gross", causes=frozenset({"fixed-position"}))


def _missing_byte(rng: Rng, size: int, folder: Path) -> Subject:
    spell = pick(rng, (base64.b16encode, base64.b32encode, base64.b64encode, base64.b85encode))
    missing, length = int(rng.integers(256)), int(rng.integers(15, 41))
    rows = rng.integers(255, size=(max(_count(size), 1000), length), dtype=np.uint8)
    tokens = [spell(each.tobytes()).decode() for each in rows + (rows >= missing)]
    label = f"{length} bytes without {missing}, by {spell.__name__}"
    return _subject(label, tokens, rng, folder, grade="gross")


def _count(size: int) -> int:
    """The audit's sizes count values, and a token is many."""
    return min(int(30 * (size / 30) ** 0.6), _LARGEST)


KINDS = [
    Kind("tokens: sound", _sound, 2.5, _ENOUGH_SIZE),
    Kind("tokens: counted UUIDs", _counted_uuids, 0.4, _ENOUGH_SIZE),
    Kind("tokens: weak UUIDs of version 7", _weak_uuid7, 0.2),
    Kind("tokens: blocks of bytes", _blocks, 0.3, _ENOUGH_SIZE),
    Kind("tokens: at the plain tests' edge", _past_the_plain_line, 0.5),
    Kind("tokens: faults", _faulty, 1.3),
    Kind("tokens: stuck UUIDs", _stuck_uuid, 0.2),
    Kind("tokens: a missing byte", _missing_byte, 0.2),
]
