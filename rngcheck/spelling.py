"""Spells the options that a message names as its reader would write them.

A message may say `--max-time 5` or `max_time=5`. A Python caller reads the keyword, the command
line reads the flag, and a suite file reads its key. The user's own text is left as it is.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?:(?:\*\*|[/^])\d+(?:[-+]\d+)?)?"
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_AMOUNT = rf"\d{{1,3}}(?:,\d{{3}})+|{_NUMBER}(?:[KMGT]iB)?|[A-Z]+"
_RANGE = rf"(?:{_NUMBER}|LO)\.\.(?:{_NUMBER}|HI)(?::(?:{_NUMBER}|STEP))?"
_FORMAT = (
    r"[uif]\d+(?:be)?|text|bits|hex|base2|octal|base64|digits|labels|characters|tallies|thousands"
    r"|decimal-comma"
)
# Any word can be a name, so it is taken for one only after a word that leads up to a value.
_NAME = rf"{_QUOTED}|(?!(?:or|and|if|to|for|is|as|in|so|instead)\b)[^\s;]*[^\s;,.?)]"
_LEAD = re.compile(r"\b(?:as in|with|give|or|use|declare|try) $", re.IGNORECASE)

_NUMERIC = (
    *("alpha", "at_least", "at_most", "burn_in", "count", "expected", "interval"),
    *("length", "max_bytes", "max_outputs", "max_replicates", "max_time", "modulus", "n"),
    *("replicates", "reseed_every", "seed", "sequences", "sigma", "start", "tolerance", "truth"),
    "within",
)
#: For each keyword whose flag takes a value, what that value looks like in a message.
VALUES = {
    **dict.fromkeys(_NUMERIC, _AMOUNT),
    **dict.fromkeys(("alphabet", "column", "excludes", "generator", "law", "like", "rule"), _NAME),
    "bits": r"\d+(?:[-,]\d+)*|[A-Z]+",
    "format": _FORMAT,
    "level": "quick|standard|deep",
    "packed": "msb|lsb",
    "range": _RANGE,
    "rate": f"{_NUMBER}|none",
    "rounding": f"{_NUMBER}|{_QUOTED}|none|float\\d+",
}
#: The flags without a value, each with its keyword and what it sets that to.
SWITCHES = {
    "--biased": ("unbiased", False),
    "--compat": ("compat", True),
    "--dependent": ("independent", False),
    "--edge-uniforms": ("edge_uniforms", True),
    "--iid": ("iid", True),
    "--independent": ("independent", True),
    "--restarts": ("restarts", True),
    "--strict": ("strict", True),
    "--unbiased": ("unbiased", True),
    "--weighted": ("weighted", True),
}
#: The checks that a message may recommend.
_CHECKS = ("check_chain", "check_sampler")

# Quotations, commands, calls, and all that follows the words that introduce a user's output.
_THEIRS = (
    rf"(?<!\w)(?:{_QUOTED})|`[^`]*`|\w\((?:[^()]|\([^()]*\))*\)"
    r"|(?:\braised (?:[A-Z_]|\w+:)|standard error ends:|^it wrote:)(?s:.*)"
)
_START, _END = r"(?<![^\s(])", r"(?![\w/=-]|\.\w|,\d)"
_LITERAL = rf"{_NUMBER}|{_QUOTED}|True|False|None|\({_NUMBER}(?:, {_NUMBER}){{1,2}}\)"
_OPTION = (
    rf"{_START}(?:(?P<flag>--[a-z]+(?:-[a-z]+)*|-n){_END}"
    rf"|(?P<keyword>[a-z_]+)=(?:(?P<literal>{_LITERAL}){_END}|(?![^\s,;.)]|\.\w))"
    # Without `=`, a keyword is told from prose by its underscore, or as what a refusal is about.
    rf"|(?P<bare>[a-z]+_[a-z]+{_END}|^[a-z]+(?= must )))"
)


@dataclass(frozen=True)
class Caller:
    """Who reads the messages. `keywords` are those that their command has a flag for."""

    style: Literal["python", "command line", "suite"] = "python"
    keywords: frozenset[str] = frozenset()
    #: Names and values that the caller gave.
    theirs: tuple[str, ...] = ()


_caller: ContextVar[Caller | None] = ContextVar("caller", default=None)


def current_caller() -> Caller:
    return _caller.get() or Caller()


@contextmanager
def called_by(caller: Caller) -> Iterator[None]:
    """An error that leaves this block remembers its caller, as it is printed only later."""
    token = _caller.set(caller)
    try:
        yield
    except ValueError as error:
        if getattr(error, "caller", caller) is None:
            error.caller = caller  # type: ignore[attr-defined]
        raise
    finally:
        _caller.reset(token)


def flag_of(keyword: str) -> str:
    return "-n" if keyword == "n" else f"--{keyword.replace('_', '-')}"


def keyword_of(flag: str) -> str:
    return flag.lstrip("-").replace("-", "_")


def options_in(text: str, theirs: Iterable[str] = ()) -> Iterator[re.Match[str]]:
    """What looks like an option, outside of the user's own text."""
    names = (re.escape(each) for each in theirs if not each.isidentifier() and _may_confuse(each))
    kept = "|".join([*sorted(names, key=len, reverse=True), _THEIRS])
    return (
        each for each in re.finditer(f"(?P<theirs>{kept})|{_OPTION}", text) if not each["theirs"]
    )


def _may_confuse(name: str) -> bool:
    return re.search(_OPTION, name) is not None


def for_caller(text: str, caller: Caller | None = None) -> str:
    """`text` with each option as the caller writes it. A second time changes nothing."""
    caller = caller or current_caller()
    pieces, done = [], 0
    for match in options_in(text, caller.theirs):
        respelled = _from_flag if match["flag"] else _from_keyword
        if match.start() >= done and (found := respelled(match, caller)):
            pieces += [text[done : match.start()], found[0]]
            done = found[1]
    return "".join([*pieces, text[done:]])


def _from_flag(match: re.Match[str], caller: Caller) -> tuple[str, int] | None:
    """The new spelling, and where the old one ends."""
    flag, text, end = match["flag"], match.string, match.end()
    keyword = keyword_of(flag)
    if flag not in SWITCHES and keyword not in VALUES:
        return None
    if caller.style == "command line":
        return flag_of(keyword), end
    if flag in SWITCHES:
        keyword, value = SWITCHES[flag]
        return _assignment(keyword, str(value), caller), end
    given = re.compile(rf" ({VALUES[keyword]}){_END}").match(text, end)
    is_led = _LEAD.search(text, 0, match.start())
    if given and (VALUES[keyword] != _NAME or given[1][0] in "'\"" or is_led):
        return _assignment(keyword, _as_literal(keyword, given[1]), caller), given.end()
    return _assignment(keyword, "", caller), end


def _from_keyword(match: re.Match[str], caller: Caller) -> tuple[str, int] | None:
    keyword, literal = match["keyword"] or match["bare"], match["literal"] or ""
    if keyword in _CHECKS and caller.style != "python":
        return f"`rngcheck {keyword.removeprefix('check_')}`", match.end()
    # A seed in a message is one that the subject sets itself.
    if keyword not in caller.keywords or (keyword == "seed" and literal):
        return None
    if caller.style == "suite":
        return None if match["bare"] else (_assignment(keyword, literal, caller), match.end())
    if literal in ("True", "False"):
        setting = (keyword, literal == "True")
        flag = next((flag for flag, each in SWITCHES.items() if each == setting), None)
        return (flag or f"no {flag_of(keyword)}"), match.end()
    return f"{flag_of(keyword)} {_as_typed(literal)}".rstrip(), match.end()


def _as_literal(keyword: str, typed: str) -> str:
    """A flag's value in Python."""
    if keyword == "range":
        return f"({', '.join(re.split(r'[.][.]|:', typed))})"
    if keyword == "rate" and typed == "none":
        return "None"
    if keyword in _NUMERIC:
        typed = typed.replace(",", "").replace("^", "**")
        return re.sub("([KMGT])iB", lambda unit: f" * 2**{10 * ' KMGT'.index(unit[1])}", typed)
    return typed if re.fullmatch(rf"{_NUMBER}|{_QUOTED}|N", typed) else f'"{typed}"'


def _as_typed(literal: str) -> str:
    """A Python value on the command line."""
    if literal.startswith("("):
        low, high, *step = literal.strip("()").split(", ")
        return ":".join([f"{low}..{high}", *step])
    return "none" if literal == "None" else re.sub(r"""^["']([\w.,:-]+)["']$""", r"\1", literal)


def _assignment(keyword: str, literal: str, caller: Caller) -> str:
    if caller.style == "python":
        # In Python a reference is a kind of law.
        return f"laws.like({literal})" if keyword == "like" else f"{keyword}={literal}"
    if not literal:
        return f"`{keyword}`"
    if literal in ("True", "False"):
        return f"{keyword} = {literal.lower()}"
    is_plain = re.fullmatch(rf"-?[\d.e+-]+|{_QUOTED}", literal)
    return f"{keyword} = {literal}" if is_plain else f'{keyword} = "{_as_typed(literal)}"'
