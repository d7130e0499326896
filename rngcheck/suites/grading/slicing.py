"""Picks the top-level statements that a function depends on, so that no demonstration is run."""

import __future__

import ast
import dis
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import CodeType

from rngcheck.suites.grading.programs import root_name

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_IMPORTS = (ast.Import, ast.ImportFrom)
_STORES = ("STORE_NAME", "STORE_GLOBAL")
# Annotations are then never evaluated, so what they name need not be loaded.
_FLAGS = __future__.annotations.compiler_flag | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT


@dataclass(frozen=True, eq=False)
class Step:
    """One statement, and the global names that it binds, uses, and may change in place."""

    node: ast.stmt
    code: CodeType
    binds: frozenset[str]
    uses: frozenset[str]
    changes: frozenset[str]

    @classmethod
    def of(cls, label: str, node: ast.stmt) -> "Step":
        code = compile(ast.Module([node], []), label, "exec", _FLAGS, dont_inherit=True)
        binds = {x.argval for x in dis.get_instructions(code) if x.opname in _STORES}
        if isinstance(node, ast.ImportFrom) and node.names[0].name == "*":
            binds = {"*"}
        if isinstance(node, ast.Assign):  # As in `lcg.state = 1`.
            binds |= {root_name(x) for x in node.targets if isinstance(x, ast.Attribute)}
        inner = () if isinstance(node, _DEFINITIONS) else ast.walk(node)
        changes = {root_name(x) for x in map(_changed, inner) if x}
        return cls(node, code, frozenset(binds), frozenset(_globals(code)), frozenset(changes))

    @property
    def is_declaration(self) -> bool:
        return isinstance(self.node, _DEFINITIONS + _IMPORTS)


def steps_for(
    steps: Sequence[Step], function: str, wanted: Collection[str], bound: Mapping[str, object]
) -> Iterator[Step]:
    """Those to run for the `wanted` names. `bound` holds the names that have a value by now.

    The `function` is taken as it stood when the program first used it. What follows only fills in
    names that are still missing, so a generator's state is that before its first output.
    """
    steps = [_without_reuse(step, function) for step in steps]
    reach = {step: _reach(step, steps) for step in steps}
    variables = _variables(steps)
    sets = _set_by_calls(reach, function)
    needed = _needed(reach, sets, function, wanted, variables)
    last = max((at for at, step in enumerate(steps) if function in step.binds), default=0)
    is_used = False
    for at, step in enumerate(steps):
        is_setting_up = step.is_declaration or function in step.binds
        is_demonstration = function in reach[step] and not is_setting_up
        is_used |= is_demonstration and at > last
        if is_setting_up or not (is_demonstration or is_used):
            if _serves(step, reach[step], needed, variables):
                yield step
        else:
            is_missing = any(name not in bound for name in step.binds & needed)
            if is_missing or any(bound.get(name) is None for name in sets[step] & needed):
                yield step


def _without_reuse(step: Step, function: str) -> Step:
    """`roll = roll()` and `for roll in rolls` use the function's name for one of its results."""
    node = step.node
    called = getattr(node.value, "func", None) if isinstance(node, ast.Assign) else None
    is_reuse = getattr(called, "id", "") == function or isinstance(node, ast.For | ast.While)
    is_reuse &= not any(isinstance(x, _DEFINITIONS) for x in ast.walk(node))
    return replace(step, binds=step.binds - {function}) if is_reuse else step


def _set_by_calls(reach: dict[Step, set[str]], function: str) -> dict[Step, set[str]]:
    """For each step such as `main()`, the globals that it sets other than through the function."""
    own = {function}.union(*(reach[step] for step in reach if function in step.binds))
    others = [x for x in reach if isinstance(x.node, _DEFINITIONS) and not x.binds & own]
    return {
        step: _declared_global([x for x in others if x.binds & names and not step.is_declaration])
        for step, names in reach.items()
    }


def _needed(
    reach: dict[Step, set[str]],
    sets: dict[Step, set[str]],
    function: str,
    wanted: Collection[str],
    variables: set[str],
) -> set[str]:
    # Calls such as sys.path.append bear on any function, and so do imports of all names.
    needed = {*wanted, "sys", "*"}
    while True:
        more = {
            name
            for step in reach
            if (step.binds | sets[step]) & needed
            or (function not in reach[step] and _serves(step, reach[step], needed, variables))
            for name in step.uses
        }
        if more <= needed:
            return needed
        needed |= more


def _serves(step: Step, reach: set[str], needed: set[str], variables: set[str]) -> bool:
    if (step.binds | step.changes) & needed:
        return True
    # A call whose result nobody takes, such as `fill(table)` or `set_seed(1)`, is there to act.
    is_action = isinstance(step.node, ast.Expr) and root_name(step.node.value) != "print"
    return is_action and bool(reach & needed & variables)


def _variables(steps: Sequence[Step]) -> set[str]:
    """The global names that hold data, including those that only a function sets."""
    assigned = (name for step in steps if not step.is_declaration for name in step.binds)
    return {*assigned, *_declared_global(steps)}


def _declared_global(steps: Sequence[Step]) -> set[str]:
    declared = (x for step in steps for x in ast.walk(step.node) if isinstance(x, ast.Global))
    return {name for each in declared for name in each.names}


def _reach(step: Step, steps: Sequence[Step]) -> set[str]:
    """What it uses, itself or through the program's own functions and classes."""
    names, definitions = set(step.uses), [x for x in steps if isinstance(x.node, _DEFINITIONS)]
    while more := {y for x in definitions if x.binds & names for y in x.uses} - names:
        names |= more
    return names


def _globals(code: CodeType) -> Iterator[str]:
    kinds = ("LOAD_NAME", "LOAD_GLOBAL", "STORE_GLOBAL")
    yield from (each.argval for each in dis.get_instructions(code) if each.opname in kinds)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals(inner)


def _changed(node: ast.AST) -> ast.AST | None:
    """The object in `a.append(x)`, `a[i] = x` or `a.b = x`."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        return node.value.func if isinstance(node.value.func, ast.Attribute) else None
    is_part = isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store)
    return node if is_part else None
