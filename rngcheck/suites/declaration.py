"""The form of a suite file. Users store these files, so every key is promised for good."""

import difflib
import hashlib
import math
import shlex
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal

from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError, unknown_name
from rngcheck.suites.document import Document, suite_file
from rngcheck.suites.placeholders import filled, names_in, rows_of, spelled

VERSION = 1
_SUITE_KEYS = ("version", "alpha", "seed", "check")
_SUBJECT_KEYS = ("source", "command", "function")
# A check fills these in as it starts its command.
_RUN_PLACEHOLDERS = ("seed", "n", "index")


@dataclass(frozen=True)
class DeclaredCheck:
    """One check, with its parameters filled in. It has a `source`, a `command` or a `function`.

    `options` are those of the command named `kind`, with _ for -, and with TOML's values.
    """

    name: str
    kind: str
    #: Its paths are relative to this.
    folder: Path
    source: tuple[str, ...] = ()
    command: tuple[str, ...] = ()
    function: str = ""
    arguments: Mapping[str, Any] = field(default_factory=dict)
    expect: Literal["pass", "fail"] = "pass"
    points: float = 1
    #: Seconds after which its process is ended.
    timeout: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    #: The name as it was written, which all rows of a table of parameters share.
    family: str = ""


@dataclass(frozen=True)
class Suite:
    path: Path
    checks: tuple[DeclaredCheck, ...]
    alpha: float = DEFAULT_ALPHA
    seed: int | None = None


#: A key, and what is wrong with it.
Problem = tuple[str, str]
_Complain = Callable[[str, str], None]


def read_suite(
    path: str | Path | None,
    options_of: Mapping[str, Collection[str]],
    problems_of: Callable[[DeclaredCheck], Iterable[Problem]] = lambda check: (),
    subjects: Collection[str] = ("source", "command"),
) -> Suite:
    """Raises a SuiteError that lists all the file's problems.

    The command line knows the options of each kind of check, and what is wrong with their values.
    Each check must have one of the keys in `subjects`.
    """
    document = Document(suite_file(path))
    tables = _tables(document)
    folder = document.path.parent.resolve()
    checks: dict[str, DeclaredCheck] = {}
    for index, table in enumerate(tables):
        complain = partial(document.complain, check=index)
        for row in _expanded(_with_known_keys(table, options_of, complain), complain):
            check = _declared(row, folder, subjects, complain)
            if check.name and check.name in checks:
                complain(f"there is already a check named {check.name!r}", "name")
            checks[check.name] = check
            for key, message in problems_of(check) if check.kind in options_of else ():
                complain(message if message.startswith(key) else f"{key}: {message}", key)
    document.raise_problems()
    alpha, seed = document.table.get("alpha", DEFAULT_ALPHA), document.table.get("seed")
    return Suite(document.path, tuple(checks.values()), alpha, seed if seed is None else int(seed))


def seed_for(seed: int, *names: str) -> int:
    """A seed that depends on these alone. It fits a C int, as a producer may read it into one."""
    digest = hashlib.sha256("\0".join((str(seed), *names)).encode(errors="replace")).digest()
    return int.from_bytes(digest[:4]) >> 1


def _tables(document: Document) -> list[dict[str, Any]]:
    """Those of the checks, after a look at the rest."""
    table = document.table
    if (version := table.get("version", VERSION)) != VERSION:
        message = f"this rngcheck reads suites of version {VERSION}, not {version!r}"
        document.complain(message, "version")
        document.raise_problems()
    for key in table:
        if key not in _SUITE_KEYS:
            document.complain(str(unknown_name("key", key, _SUITE_KEYS)), key)
    for key, validate in (
        ("alpha", partial(Settings.of, seed=0)),
        ("seed", partial(whole_number, "seed", least=0)),
    ):
        try:
            if key in table:
                validate(table[key])
        except InputError as error:
            document.complain(str(error), key)
    tables = table.get("check")
    if isinstance(tables, list) and tables and all(isinstance(each, dict) for each in tables):
        return tables
    document.complain("begin each check with the line [[check]]; there is none", "check")
    return []


def _with_known_keys(
    table: dict[str, Any], options_of: Mapping[str, Collection[str]], complain: _Complain
) -> dict[str, Any]:
    kind = table.get("kind")
    if isinstance(kind, str) and kind in options_of:
        options = set(options_of[kind])
    else:
        options = {key for each in options_of.values() for key in each}
        unknown = unknown_name("kind", str(kind), options_of)
        missing = f"the check needs a kind, which is one of {', '.join(options_of)}"
        complain(missing if kind is None else str(unknown), "kind")
    known, kept = {*_READERS, "parameters", *options}, {}
    for written, value in table.items():
        key = written.replace("-", "_")
        if key in _SUITE_KEYS:
            complain(f"{key} is for the whole file, so it goes above the first check", key)
        elif key not in known:
            others = [name for name in options_of if key in options_of[name]]
            elsewhere = f"{written} is no option of {kind}, but of {', '.join(others)}"
            complain(elsewhere if others else str(unknown_name("key", written, known)), written)
        elif key in kept:
            complain(f"{key} is given twice", written)
        else:
            kept[key] = value
    return kept


def _expanded(table: dict[str, Any], complain: _Complain) -> Iterator[dict[str, Any]]:
    """A table for each row of the parameters."""
    try:
        rows = rows_of(table.pop("parameters", {}))
    except InputError as error:
        complain(f"parameters: {error}", "parameters")
        return
    if isinstance(table.get("command"), str):
        # Before it is filled in, so that a parameter with a space stays one word.
        try:
            table["command"] = shlex.split(table["command"])
        except ValueError as error:
            complain(f"command: {error}", "command")
            return
    # A program would read a misspelt placeholder as 0. A word with spaces may be a script.
    words = table["command"] if isinstance(table.get("command"), list) else []
    declared = [*rows[0], *_RUN_PLACEHOLDERS]
    for name in names_in([word for word in words if " " not in spelled(word)]):
        if name not in declared and difflib.get_close_matches(name.lower(), declared):
            complain(str(unknown_name("placeholder", name, declared)), "command")
    for name in sorted(rows[0].keys() - set(names_in(table))):
        complain(f"the parameter {name} is never used; write {{{name}}} where it goes", name)
    family = table.get("name")
    for row in rows:
        expanded = filled(table, row)
        if row and isinstance(family, str):
            values = ",".join(f"{key}={spelled(value)}" for key, value in row.items())
            has_own = row.keys() & set(names_in(family))
            expanded["name"] = spelled(expanded["name"]) if has_own else f"{family}[{values}]"
        yield expanded | {"family": family}


def _declared(
    table: dict[str, Any], folder: Path, subjects: Collection[str], complain: _Complain
) -> DeclaredCheck:
    """What cannot be read is left out, so that the rest can still be looked at."""
    fields = {"name": "", "kind": "", "family": table.pop("family")}
    if "name" not in table:
        complain("the check needs a name", "")
    given = [key for key in _SUBJECT_KEYS if key in table]
    if len(given) != 1 or given[0] not in subjects:
        instead = f", not {' and '.join(given)}" if given else ""
        complain(f"the check needs one {' or '.join(subjects)}{instead}", "".join(given[-1:]))
    for key in [key for key in _READERS if key in table]:
        try:
            fields[key] = _READERS[key](table.pop(key))
        except InputError as error:
            complain(f"{key}: {error}", key)
    return DeclaredCheck(folder=folder, options=table, **fields)


def _checked(value: Any, is_right: object, expected: str) -> Any:
    if not is_right:
        raise InputError(f"expected {expected}, not {value!r:.80}")
    return value


def _text(value: Any) -> Any:
    is_line = isinstance(value, str) and value.strip() and value.isprintable()
    return _checked(value, is_line, "a line of text")


def _sources(value: Any) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) and value else [value]))


def _command(value: Any) -> tuple[str, ...]:
    is_flat = isinstance(value, list) and not any(isinstance(each, dict | list) for each in value)
    expected = 'a program and its arguments, as in ["./draws", "{seed}"]'
    return tuple(map(spelled, _checked(value, is_flat and value, expected)))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


#: The keys that are no option of a command.
_READERS: dict[str, Callable[[Any], Any]] = {
    "name": _text,
    "kind": str,
    "source": _sources,
    "command": _command,
    "function": _text,
    "arguments": lambda x: _checked(x, isinstance(x, dict), "a table such as { shape = 2.5 }"),
    "expect": lambda x: _checked(x, x in ("pass", "fail"), '"pass" or "fail"'),
    "points": lambda x: _checked(x, _is_number(x) and 0 <= x < math.inf, "a number of at least 0"),
    "timeout": lambda x: _checked(x, _is_number(x) and x > 0, "a positive number of seconds"),
}
