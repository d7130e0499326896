"""Turns the SOURCE argument into a Python object."""

import importlib
import re
import sys
from collections.abc import Callable, Iterable
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from rngcheck.errors import InputError, unknown_name, user_code

_DOTTED = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
_CODE = re.compile(rf"(?P<home>.+\.py|{_DOTTED}):(?P<name>{_DOTTED})")


def generator_source(text: Any) -> Any:
    """A generator source. Built-in ones come as `make(seed)` functions, for the check to seed."""
    from rngcheck.checks.sequence.built_ins import named
    from rngcheck.generators.uniform.catalogue import BUILT_INS, find

    if not isinstance(text, str):
        return text
    if text.startswith("lcg:") and (lcg := named(text)):
        return lambda seed: lcg.made(seed) if lcg.seed is None else lcg.made(x0=lcg.seed)
    if built_in := find(text):
        return lambda seed: built_in.make(seed)
    return code_or_data(text, "generator", BUILT_INS)


def code_or_data(text: Any, kind: str, built_in_names: Iterable[str] = ()) -> Any:
    """Standard input for `-`, a Path for a data file, or the object that `home:name` names.

    What is no text already stands in for SOURCE.
    """
    if not isinstance(text, str):
        return text
    if text == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("'-' reads standard input, but nothing is piped into it")
        return sys.stdin.buffer
    if _exists(text):
        if text.endswith(".py"):
            raise InputError(f"name the {kind} inside the file, as in {text}:NAME")
        return Path(text)
    if is_code(text):
        return load_object(text)
    if re.search(r"[./\\]", text):
        raise InputError(f"no such file: {text}")
    raise unknown_name(f"{kind} or file", text, built_in_names)


def is_code(text: str) -> bool:
    """True for `file.py:name` and `module:name`."""
    return _CODE.fullmatch(text) is not None


def load_object(text: str) -> Any:
    """The object named by `file.py:name` or `module:name`. Workers receive its code by value."""
    match = _CODE.fullmatch(text)
    if match is None:
        raise InputError(f"expected file.py:name or module:name, not {text!r}")
    home = match["home"]
    found: Any = _load_file(Path(home)) if home.endswith(".py") else _load_module(home)
    for name in match["name"].split("."):
        if not hasattr(found, name):
            public = [each for each in dir(found) if not each.startswith("_")]
            raise InputError(f"{home}: {unknown_name('name', name, public)}")
        found = getattr(found, name)
    return found


def _exists(text: str) -> bool:
    try:
        return bool(text) and Path(text).exists()
    except OSError as error:
        raise InputError(f"cannot open {text[:200]}: {error.strerror}") from error


def _load_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"no such file: {path}")
    name = f"_rngcheck_subject_{len(sys.modules)}"
    loader = SourceFileLoader(name, str(path))
    module = sys.modules[name] = module_from_spec(ModuleSpec(name, loader))
    module.__file__ = str(path)
    with user_code(str(path)):
        _import_beside(path.resolve().parent, lambda: loader.exec_module(module))
    cloudpickle.register_pickle_by_value(module)
    return module


def _load_module(name: str) -> ModuleType:
    if "." not in name and (nearby := Path(f"{name}.py")).is_file():
        return _load_file(nearby)
    with user_code(f"importing {name}"):
        _import_beside(Path.cwd(), lambda: importlib.import_module(name))
    return sys.modules[name]


def _import_beside(folder: Path, load: Callable[[], object]) -> None:
    """Let `load` import the user's neighbouring files, which workers may not have."""
    if str(folder) not in sys.path:
        # Late on the path, so that a user's random.py shadows nothing of ours, but ahead of an
        # editable checkout, whose generators/ would shadow theirs.
        checkouts = (at for at, each in enumerate(sys.path) if Path(each, "generators").is_dir())
        sys.path.insert(max(checkouts, default=len(sys.path)), str(folder))
    before = set(sys.modules)
    load()
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__file__", None) or ""
        if name not in before and file.endswith(".py") and Path(file).resolve().parent == folder:
            cloudpickle.register_pickle_by_value(module)
