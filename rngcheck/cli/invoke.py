"""A suite's check as a command line: which keys it may have, and the report that it gives."""

import functools
import inspect
import os
import shlex
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from rngcheck.cli import COMMANDS, group
from rngcheck.cli.shared import NUMBERS, report_of
from rngcheck.errors import InputError
from rngcheck.report import Report
from rngcheck.spelling import Caller, called_by, keyword_of
from rngcheck.suites.declaration import DeclaredCheck
from rngcheck.suites.placeholders import filled, spelled
from rngcheck.wording import listing, name_of

#: The options whose values may name a file or a module.
PATH_KEYS = ("law", "like", "rule", "alphabet")
# The suite sets these, or has a key of its own for them.
_NOT_KEYS = (
    "alpha",
    "seed",
    "name",
    "command",
    "workers",
    "scheduler",
    "reports",
    "as_json",
    "verbose",
)


@functools.cache
def options_of() -> dict[str, dict[str, click.Option]]:
    """For each kind of check, its command's options by their keys."""
    context = click.Context(group)
    commands = {name: group.get_command(context, name) for name in COMMANDS}
    return {
        kind: {
            keyword_of(flag): option
            for option in command.params
            if isinstance(option, click.Option) and option.name not in _NOT_KEYS
            for flag in (*option.opts, *option.secondary_opts)
        }
        for kind, command in commands.items()
        if command and {"source", "alpha"} <= {each.name for each in command.params}
    }


def report_for(check: DeclaredCheck, alpha: float, seed: int, subject: Any = None) -> Report:
    """Run the check in this process, and print nothing. Its `expect` is left to the caller.

    A `subject` stands in for the check's source, and is given its `arguments`.
    """
    from rngcheck.cli.subjects import load_object

    words = [check.kind, "--name", check.name, "--alpha", repr(alpha), "--seed", str(seed)]
    for key, value in filled(dict(check.options), {"seed": seed}).items():
        is_path = key in PATH_KEYS and isinstance(value, str)
        words += words_for(check.kind, key, located(value, check.folder) if is_path else value)
    if check.command:
        words += ["--command", shlex.join(check.command)]
    sources = [located(filled(each, {"seed": seed}), check.folder) for each in check.source]
    if subject is None and check.arguments:
        subject = load_object(sources[0])
    notes: tuple[str, ...] = ()
    if callable(subject) and check.arguments:
        subject, unused = with_arguments(subject, filled(dict(check.arguments), {"seed": seed}))
        notes = (f"the function has no parameter for {listing(unused)}",) if unused else ()
    with called_by(Caller("suite")):
        report = report_of([*words, "--", *sources] if sources else words, subject)
    return replace(report, notes=(*notes, *report.notes))


def with_arguments(
    function: Callable[..., Any], arguments: Mapping[str, Any]
) -> tuple[Callable[..., Any], list[str]]:
    """`function` with those arguments that it has a parameter for, and the names of the rest."""
    from rngcheck.sources.signatures import parameters_of

    parameters = parameters_of(function)
    takes_any = parameters is None or any(
        each.kind is inspect.Parameter.VAR_KEYWORD for each in parameters
    )
    names = arguments.keys() if takes_any else {each.name for each in parameters or ()}
    given = {name: value for name, value in arguments.items() if name in names}
    bound: Any = functools.partial(function, **given)
    bound.__name__ = name_of(function)
    return bound if given else function, [name for name in arguments if name not in given]


def words_for(kind: str, key: str, value: Any) -> list[str]:
    """One option, with a TOML value, as it is typed."""
    option = options_of()[kind][key]
    flag = next(each for each in (*option.opts, *option.secondary_opts) if keyword_of(each) == key)
    if option.is_flag:
        if not isinstance(value, bool):
            raise InputError(f"expected true or false, not {value!r}")
        opposites = option.secondary_opts if flag in option.opts else option.opts
        return [flag] if value else opposites[:1]
    values = value if option.multiple and isinstance(value, list) else [value]
    return [word for each in values for word in (flag, _text(option, each))]


def located(text: str, folder: Path) -> str:
    """`text` as it must be written in the current folder, if it names a file in `folder`."""
    if folder == Path.cwd():
        return text
    if text.startswith("@"):
        return f"@{located(text[1:], folder)}"
    home, _, name = text.rpartition(":")
    for file, rest in ((text, ""), (home, f":{name}"), (f"{home}.py", f":{name}")):
        if os.path.isfile(folder / file):  # noqa: PTH113  (a long law is too long a name for Path)
            return f"{folder / file}{rest}"
    return text


def _text(option: click.Option, value: Any) -> str:
    if isinstance(value, list) and "LO..HI" in (option.metavar or ""):
        if len(value) not in (2, 3):
            raise InputError(f"expected both ends, as in [1, 6], not {value!r:.80}")
        return ":".join(["..".join(map(spelled, value[:2])), *map(spelled, value[2:])])
    takes_several = option.name == "law" or (option.type is NUMBERS and isinstance(value, list))
    if isinstance(value, list | dict) and not takes_several:
        raise InputError(f"expected one value, not {value!r:.80}")
    return spelled(value)
