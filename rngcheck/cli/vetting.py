"""Finds what is wrong with a suite's values before anything runs. No user's code is imported."""

import os
import re
import shutil
import sys
from collections.abc import Collection, Iterator
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from rngcheck.cli.invoke import options_of, words_for
from rngcheck.cli.subjects import generator_source, is_code
from rngcheck.engine.settings import Settings, whole_number
from rngcheck.errors import InputError, unknown_name
from rngcheck.suites.declaration import DeclaredCheck, Problem, Suite, read_suite
from rngcheck.suites.placeholders import filled

_ANY_SEED = {"seed": 1}


def vetted_suite(
    path: str | Path | None, subjects: Collection[str] = ("source", "command")
) -> Suite:
    """The suite in this file or folder, or a SuiteError with all its problems."""
    return read_suite(path, options_of(), problems_of, subjects)


def problems_of(check: DeclaredCheck) -> Iterator[Problem]:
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
    elif key == "alphabet" and re.fullmatch(r"@.*\.txt", value):
        _find_data(value[1:], folder)
    elif key == "max_time":
        Settings.of(0.5, 0, max_time=value)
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
    """A file, or else a generator or sampler of ours."""
    if text == "-":
        raise InputError("a suite cannot read standard input; give a command")
    if os.path.exists(folder / text):  # noqa: PTH110
        if text.endswith(".py"):
            raise InputError(f"name the function inside the file, as in {text}:NAME")
    elif text.startswith("lcg:"):
        generator_source(text)(0)
    elif re.search(r"[./\\]", text):
        raise InputError(f"no such file: {text}")
    else:
        from rngcheck.generators import samplers
        from rngcheck.generators.uniform.catalogue import BUILT_INS, find

        names = [name.replace("_", "-") for name in samplers.__all__ if name.islower()]
        if not (find(text) or text in names):
            raise unknown_name("generator, sampler or file", text, [*BUILT_INS, *names])
