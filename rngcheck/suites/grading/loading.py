"""Finds the function that a check asks for in a submission's files, and runs what it needs."""

import ast
import difflib
import functools
import re
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext, suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from rngcheck.deadline import Limits, OutOfTime, deadline
from rngcheck.errors import InputError, user_code
from rngcheck.generators import clock
from rngcheck.suites.grading.programs import SUFFIXES, read_program
from rngcheck.suites.grading.seeding import HOOK, Seeding, hooked
from rngcheck.suites.grading.slicing import Step, steps_for
from rngcheck.wording import listing

_MODULE = "submission"


class Ambiguous(InputError):
    """The teacher has to say which file counts."""


class Code:
    """The scripts and notebooks among `files`. It is also the importer of those scripts.

    A statement that computes something gets so many `seconds`.
    """

    def __init__(self, files: Sequence[Path], function: str, seconds: float) -> None:
        self.function, self.seconds = function, seconds
        self.seeding: Seeding | None = None
        programs = [read_program(each) for each in files if each.suffix.lower() in SUFFIXES]
        self.programs = {each.path: each for each in programs}
        self.steps = {x.path: [Step.of(*each) for each in x.statements] for x in programs}
        #: What went wrong at the top level.
        self.errors: list[str] = []
        self._imported: list[str] = []

    def home(self) -> Path | None:
        """The file that defines the function. Of several, it is the one that no other imports."""
        written = {path: self._definitions(path) for path in self.steps if self._definitions(path)}
        homes = [
            path
            for path in written
            if not any(path.stem in self._imports(other) for other in written if other != path)
        ] or list(written)
        named = [each for each in homes if each.stem == self.function]
        texts = {written[each] for each in homes}
        if len(texts) > 1 and not named:
            files = listing(each.name for each in homes)
            raise Ambiguous(f"{files} each define {self.function}; keep only one")
        # A script and the notebook that it was exported from are alike.
        return next(iter(named if len(texts) > 1 else homes), None)

    def why_missing(self) -> str:
        errors = [error for program in self.programs.values() for error in program.errors]
        nodes = (step.node for steps in self.steps.values() for step in steps)
        names = {x.name.lower(): x.name for x in nodes if isinstance(x, ast.FunctionDef)}
        if likely := [error for text, error in errors if self.function in text or not names]:
            return likely[0]
        for step in (step for steps in self.steps.values() for step in steps):
            inner = (x.name for x in ast.walk(step.node) if isinstance(x, ast.FunctionDef))
            if self.function in inner and (outer := getattr(step.node, "name", "")):
                where = f"is defined inside {outer}; move it to the top level"
                return f"the function {self.function} {where}"
        nearest = difflib.get_close_matches(self.function.lower(), names, n=1, cutoff=0)
        hint = f"; the nearest is {names[nearest[0]]}" if nearest else ""
        return f"there is no function named {self.function}{hint}"

    def load(
        self, home: Path, arguments: Mapping[str, Any], seeding: Seeding | None
    ) -> Callable[..., Any]:
        """The function, in a fresh module. `arguments` stand in for what `input` would ask for."""
        self.seeding = seeding
        for name in self._imported:
            sys.modules.pop(name, None)
        self.errors, self._imported = [error for _, error in self.programs[home].errors], []
        folder = str(home.parent)
        # Last on the path, so that a student's random.py hides nothing.
        sys.path[:] = [*(each for each in sys.path if each != folder), folder]
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        module = sys.modules[_MODULE] = ModuleType(_MODULE)
        module.__path__, module.__package__ = [folder], _MODULE  # For `from .tools import draw`.
        asked = {x for step in self.steps[home] if "input" in step.uses for x in step.binds}
        vars(module).update({name: arguments[name] for name in asked & arguments.keys()})
        self._run(module, home, [self.function])
        found = getattr(module, self.function, None)
        if not callable(found):
            raise InputError(f"{self.function} is not a function once {home.name} has run")
        # A decorator without functools.wraps hides the parameters of what it wraps.
        for cell in getattr(found, "__closure__", None) or ():
            with suppress(ValueError):  # The variable has no value.
                inner = cell.cell_contents
                if getattr(inner, "__name__", "") == self.function != found.__name__:
                    functools.update_wrapper(found, inner)
        return found  # type: ignore[no-any-return]

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in sys.stdlib_module_names:
            return None
        packages = (each.parent for each in self.steps if each.stem == "__init__")
        folders = path or list(dict.fromkeys(str(x.parent) for x in (*self.steps, *packages)))
        spec = PathFinder.find_spec(name, folders)
        if spec is None or Path(spec.origin or "") not in self.steps:
            return None
        spec.loader = self  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        self._imported.append(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        path = Path(module.__file__ or "")
        if errors := self.programs[path].errors:
            raise InputError(errors[0][1])
        others = (self._mentions(each) for each in self.steps if each != path)
        self._run(module, path, {name for names in others for name in names})

    def _run(self, module: ModuleType, path: Path, wanted: Collection[str]) -> None:
        namespace = vars(module)
        namespace |= {"__file__": str(path), HOOK: self.seeding}
        for step in steps_for(self.steps[path], self.function, wanted, namespace):
            label, code = step.code.co_filename, step.code
            if self.seeding:
                code = Step.of(label, hooked(step.node, label)).code
            before = namespace.get(self.function)
            # A large library may take long to import, and that is not the student's doing.
            limit = deadline(Limits(clock.now() + self.seconds))
            try:
                with nullcontext() if step.is_declaration else limit, user_code("the top level"):
                    exec(code, namespace)
            except InputError as error:
                self.errors.append(str(error))
            except OutOfTime:
                self.errors.append(
                    f"the top level took too long ({label}, line {step.node.lineno})"
                )
            if self._is_hidden(before, namespace.get(self.function), step):
                namespace[self.function] = before

    def _is_hidden(self, before: Any, after: Any, step: Step) -> bool:
        """True if the name of the student's function now holds a value, or a library's function."""
        is_ours = [
            getattr(x, "__module__", "") in (_MODULE, *self._imported) for x in (before, after)
        ]
        is_import = isinstance(step.node, ast.Import | ast.ImportFrom)
        return callable(before) and (
            not callable(after) or (is_import and is_ours == [True, False])
        )

    def _definitions(self, path: Path) -> str:
        """The code that defines the function in this file, other than by importing it."""
        nodes = (step.node for step in self.steps[path] if self.function in step.binds)
        return "".join(ast.dump(x) for x in nodes if not isinstance(x, ast.Import | ast.ImportFrom))

    def _imports(self, path: Path) -> set[str]:
        nodes = (
            x.node for x in self.steps[path] if isinstance(x.node, ast.Import | ast.ImportFrom)
        )
        return {word for node in nodes for word in re.findall(r"\w+", ast.unparse(node))}

    def _mentions(self, path: Path) -> set[str]:
        """Every name in a file that may be one of another file."""
        nodes = [node for step in self.steps[path] for node in ast.walk(step.node)]
        words = (getattr(x, key, None) for x in nodes for key in ("id", "attr", "name"))
        return {word for word in words if isinstance(word, str)}
