"""Layers that programs put around a token, which make its characters uneven and add nothing."""

import base64
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from urllib.parse import unquote

from rngcheck.sources.tokens.alphabets import NAMED
from rngcheck.sources.tokens.blocks import BlockCode, find_block_code
from rngcheck.sources.tokens.layout import STRAY_SHARE
from rngcheck.sources.tokens.tables import common_prefix

_SAMPLE = 512
_MOST_LAYERS = 3
# Shorter parts, such as PINs, can spell text by accident.
_SHORTEST_ENCODED = 8
_ESCAPED = re.compile(r"(?:[^%]|%[0-7][0-9A-Fa-f])*")
_HEX_IN_ONE_CASE = re.compile(r"[0-9a-f{}:-]{16,}|[0-9A-F{}:-]{16,}")
_NAME = re.compile(r"(?:[A-Za-z]+[_: -])*")


@dataclass(frozen=True)
class Wrapping:
    """One that `inflates` makes a token look as if it held more bits than it does.

    One that gives bytes has the `digits` in which they are then shown.
    """

    name: str
    remove: Callable[[str], str]
    inflates: bool = False
    digits: str = ""


def unwrapped(tokens: Sequence[str], wrappings: Sequence[Wrapping]) -> Sequence[str]:
    for each in wrappings:
        tokens = list(map(each.remove, tokens))
    return tokens


def find_wrappings(tokens: Sequence[str], declared: Sequence[str]) -> tuple[Wrapping, ...]:
    """The outermost first. Tokens in the declared alphabet are not read as escapes or as text."""
    sample: Sequence[str] = [each for each in tokens[:: 1 + len(tokens) // _SAMPLE] if each]
    found: list[Wrapping] = []
    while len(set(sample)) > 1 and len(found) < _MOST_LAYERS:
        if set(re.sub(r"[=.]", "", "".join(sample))) <= set(declared):
            break
        layer = _escapes(sample) or _either_case(sample, declared) or _encoded_text(sample)
        if layer is None:
            break
        found.append(layer)
        sample = unwrapped(sample, [layer])
    if len(set(sample)) > 1 and (layer := _encoded_blocks(sample, declared)):
        found.append(layer)
    return tuple(found)


def _nearly_all(facts: Sequence[object]) -> bool:
    return sum(map(bool, facts)) >= (1 - STRAY_SHARE) * len(facts)


def _escapes(sample: Sequence[str]) -> Wrapping | None:
    """Among random characters a % is often followed by others, and escapes letters too."""
    codes = re.findall("%(..)", " ".join(sample))
    if len(codes) < _SHORTEST_ENCODED or not all(map(_ESCAPED.fullmatch, sample)):
        return None
    are_signs = not any(chr(int(each, 16)).isalnum() for each in codes)
    return Wrapping("percent-encoded", unquote) if are_signs else None


def _either_case(sample: Sequence[str], declared: Sequence[str]) -> Wrapping | None:
    is_hex = _nearly_all([_HEX_IN_ONE_CASE.fullmatch(each) for each in sample])
    if not (is_hex and any(map(str.isupper, sample)) and any(map(str.islower, sample))):
        return None
    return Wrapping("hex in either case", str.upper if "A" in declared else str.lower)


def _encoded_text(sample: Sequence[str]) -> Wrapping | None:
    """After a name such as sk_, whole or in some of the parts between dots, as in a JWT."""
    name = _NAME.match(common_prefix(sample))
    start = name.end() if name else 0
    rows = [each[start:].split(".") for each in sample]
    for encoding, decode in (("hex", bytes.fromhex), ("base64", _from_base64)):
        columns = ([row[at] if at < len(row) else "" for row in rows] for at in range(len(rows[0])))
        parts = {
            at: x for at, x in enumerate(columns) if _nearly_all([_text(decode, y) for y in x])
        }
        if any(len(set(each)) > 1 for each in parts.values()):
            remove = partial(_decoded, decode, start, frozenset(parts))
            return Wrapping(f"text in {encoding}", remove, inflates=True)
    return None


def _encoded_blocks(sample: Sequence[str], declared: Sequence[str]) -> Wrapping | None:
    """Whole, or within constant text such as sk_ or the <~ and ~> of Ascii85."""
    prefix, suffix = _usual_start(sample), _usual_start([each[::-1] for each in sample])[::-1]
    name = found[0] if (found := _NAME.match(prefix)) else ""
    for before, after in dict.fromkeys([(prefix, suffix), (name, ""), ("", "")]):
        bodies = [each.removeprefix(before).removesuffix(after) for each in sample]
        if code := find_block_code(bodies, declared):
            remove = partial(_from_blocks, code, before, after)
            return Wrapping(f"bytes in {code.name}", remove, digits=NAMED["hex"][0])
    return None


def _usual_start(sample: Sequence[str]) -> str:
    """The text that all but a few strays begin with."""
    strays = min(1 + int(STRAY_SHARE * len(sample)), (len(sample) - 1) // 2)
    return common_prefix(sorted(sample)[strays : len(sample) - strays])


def _from_blocks(code: BlockCode, before: str, after: str, token: str) -> str:
    is_framed = token.startswith(before) and token.endswith(after)
    return code.in_hex(token[len(before) : len(token) - len(after)]) if is_framed else ""


def _from_base64(part: str) -> bytes:
    digits = part.rstrip("=").replace("-", "+").replace("_", "/")
    return base64.b64decode(digits + "=" * (-len(digits) % 4), validate=True)


def _text(decode: Callable[[str], bytes], part: str) -> str:
    """Nothing, unless `part` stands for printable ASCII."""
    try:
        text = decode(part).decode("ascii").rstrip("\r\n")
    except ValueError:
        return ""
    return text if len(part) >= _SHORTEST_ENCODED and text.isprintable() else ""


def _decoded(decode: Callable[[str], bytes], start: int, places: frozenset[int], token: str) -> str:
    parts = enumerate(token[start:].split("."))
    return token[:start] + ".".join(_text(decode, x) if at in places else x for at, x in parts)
