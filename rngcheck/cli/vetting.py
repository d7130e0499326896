"""Finds what is wrong with a suite's values before anything runs. No user's code is imported."""

import os
import re
import shutil
import sys
from collections.abc import Collection, Iterator
from contextlib import chdir
from dataclasses import replace
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from rngcheck.cli.invoke import PATH_KEYS, options_of, report_for, words_for
from rngcheck.cli.subjects import is_code
from rngcheck.engine.dry_run import dry_run
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError, unknown_name
from rngcheck.spelling import Caller, called_by
from rngcheck.suites.declaration import DeclaredCheck, Problem, Suite, read_suite
from rngcheck.suites.placeholders import filled

_ANY_SEED = {"seed": 1}


def vetted_suite(
    path: str | Path | None, subjects: Collection[str] = ("source", "command")
) -> Suite:
    """The suite in this file or folder, or a SuiteError with all its problems."""
    return read_suite(path, options_of(), problems_of, subjects)


def problems_of(check: DeclaredCheck) -> list[Problem]:
    """Those of each value alone, and if there are none, what the check itself objects to."""
    return list(_of_each_value(check)) or _of_a_dry_run(check)


def _of_a_dry_run(check: DeclaredCheck) -> list[Problem]:
    if any(is_code(str(check.options.get(key, ""))) for key in PATH_KEYS):
        return []
    is_data = check.command or (check.source and not any(map(is_code, check.source)))
    stand_in = None if is_data else lambda *arguments: None
    try:
        with chdir(check.folder), dry_run():
            report_for(replace(check, arguments={}), DEFAULT_ALPHA, _ANY_SEED["seed"], stand_in)
    except InputError as error:
        about = (word for word in re.findall(r"\w+", str(error)) if word in check.options)
        return [(next(about, ""), str(error))]
    return []


def _of_each_value(check: DeclaredCheck) -> Iterator[Problem]:
    known = options_of()[check.kind]
    options = filled(dict(check.options), _ANY_SEED)
    if {"law", "like"} <= known.keys() and ("law" in options) == ("like" in options):
        yield "", "the check needs either a law or a like"
    for key in known.keys() - options.keys():
        if known[key].required:
            yield "", f"the check needs a value for {key}"
    if check.arguments and (check.command or not all(map(is_code, check.source))):
        yield "arguments", "they are for a source such as file.py:name"
    sources = [("source", filled(each, _ANY_SEED)) for each in check.source]
    for key, value in [*sources, *options.items(), *[("command", x) for x in check.command[:1]]]:
        try:
            with called_by(Caller("suite", frozenset(known))):
                if key in known:
                    value = _converted(check.kind, key, value)
                _vet(key, value, check.folder)
        except InputError as error:
            yield key, str(error)
        except click.ClickException as error:
            yield key, error.message


def _converted(kind: str, key: str, value: Any) -> Any:
    """As the command would get it."""
    option, words = options_of()[kind][key], words_for(kind, key, value)
    command = click.Command(kind, params=[option], add_help_option=False)
    return command.make_context(kind, words).params[option.name or key]


def _vet(key: str, value: Any, folder: Path) -> None:
    if key == "command":
        _find_program(value, folder)
    elif key == "rule" or (key in ("source", "like", "law") and is_code(value)):
        _find_code(value, folder)
    elif key in ("source", "like"):
        _find_data(value, folder)
    elif key == "law":
        from rngcheck.laws.coercion import as_law

        as_law(value)
    elif key == "format":
        from rngcheck.sources.files import TEXT_FORMATS, binary

        if value not in (formats := (*binary.DTYPES, *TEXT_FORMATS)):
            raise unknown_name("format", value, formats)
    elif key == "rounding":
        from rngcheck.precision.declared import declared_precision

        declared_precision(value)
    elif key == "alphabet" and re.fullmatch(r"@.*\.txt", value):
        _find_data(value[1:], folder)
    elif key == "max_time":
        Settings.of(DEFAULT_ALPHA, 0, max_time=value)
    elif key == "n":
        whole_number(key, value)


def _find_program(name: str, folder: Path) -> None:
    is_path = os.path.basename(name) != name  # noqa: PTH119  (Path drops a leading ./)
    if shutil.which(folder / name if is_path else name):
        return
    if not os.path.isfile(folder / name):  # noqa: PTH113
        raise InputError(f"no such program: {name}")
    raise InputError(f"{name} is not executable" if is_path else f"write ./{name} for {name}")


def _find_code(text: str, folder: Path) -> None:
    if not is_code(text):
        raise InputError(f"expected file.py:name or module:name, not {text!r}")
    home = text.rpartition(":")[0]
    top = home.partition(".")[0]
    if home.endswith(".py"):
        if not (folder / home).is_file():
            raise InputError(f"no such file: {home}")
    elif not (top in sys.modules or PathFinder.find_spec(top, [str(folder)]) or find_spec(top)):
        raise InputError(f"no such module: {top}")


def _find_data(text: str, folder: Path) -> None:
    """A bare name may be that of a built-in, which is for the check's command to say."""
    if text == "-":
        raise InputError("a suite cannot read standard input; give a command")
    if re.fullmatch(r"[^:]*[./\\][^:]*", text) and not os.path.exists(folder / text):  # noqa: PTH110
        raise InputError(f"no such file: {text}")
