"""Reads a script or a notebook as a list of top-level statements, without its plots and magics."""

import ast
import copy
import io
import json
import linecache
import re
import tokenize
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

SUFFIXES = (".py", ".ipynb")

# Magics that run what follows them as Python.
_TIMING = re.compile(r"\A\s*%%(time|capture|prun)\b.*|^([ \t]*)%time[ \t]+", re.MULTILINE)
# Any other magic, a shell line, or a call for help.
_MAGIC = re.compile(r"(\s*)([%!?].*|[\w, ]+=\s*[%!].*|[\w.]+\?\??\s*|pip3? install .*)")
_PLOTTING = ("matplotlib", "seaborn", "IPython")
_AXES = re.compile(r"f|fig\w*|ax\w*")


@dataclass
class Program:
    """Each statement comes with the name of its file or cell."""

    path: Path
    statements: list[tuple[str, ast.stmt]] = field(default_factory=list)
    #: For each part that is no Python, its text and what is wrong with it.
    errors: list[tuple[str, str]] = field(default_factory=list)


def read_program(path: Path) -> Program:
    program = Program(path)
    try:
        parts = list(_parts(path))
    except (ValueError, LookupError, TypeError, AttributeError):
        parts, program.errors = [], [("", f"the file {path.name} is damaged, and cannot be read")]
    trees = {}
    for label, text in parts:
        # Tracebacks then show the line, although a cell is no file.
        linecache.cache[label] = (len(text), None, [f"{x}\n" for x in text.split("\n")], label)
        try:
            trees[label] = _parsed(text, label)
        except (SyntaxError, ValueError) as error:
            program.errors.append((text, _in_words(error, label)))
    _leave_out_plots(list(trees.values()))
    program.statements = [(label, x) for label, tree in trees.items() for x in _flat(tree.body)]
    return program


def root_name(node: ast.AST) -> str:
    """`a` for `a.b[0].c()`."""
    while isinstance(node, ast.Call | ast.Attribute | ast.Subscript):
        node = node.func if isinstance(node, ast.Call) else node.value
    return node.id if isinstance(node, ast.Name) else ""


def _parts(path: Path) -> Iterator[tuple[str, str]]:
    text = _decoded(path.read_bytes())
    if path.suffix.lower() == ".py":
        yield path.name, text
        return
    cells = (each for each in json.loads(text)["cells"] if each["cell_type"] == "code")
    for number, cell in enumerate(cells, 1):
        source = _TIMING.sub(r"\2", "".join(cell["source"]).replace("\r\n", "\n"))
        if not source.lstrip().startswith("%%"):
            yield f"{path.name}, code cell {number}", source


def _decoded(data: bytes) -> str:
    """As Python would, and else as an editor on Windows has saved it."""
    try:
        is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        encoding = "utf-16" if is_wide else tokenize.detect_encoding(io.BytesIO(data).readline)[0]
        text = data.decode(encoding)
    except (SyntaxError, UnicodeError):
        text = data.decode("cp1252", "replace")
    return re.sub(r"\r\n?", "\n", text)


def _parsed(text: str, label: str) -> ast.Module:
    """A line is a magic only if Python refuses it, as `% m` may also continue a formula."""
    lines = text.split("\n")
    while True:
        try:
            source = "\n".join(lines)
            compile(source, label, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
            return ast.parse(source, label)
        except SyntaxError as error:
            at = (error.lineno or 0) - 1
            magic = _MAGIC.fullmatch(lines[at]) if 0 <= at < len(lines) else None
            if magic is None:
                raise
            lines[at] = f"{magic[1]}pass"


def _in_words(error: Exception, label: str) -> str:
    if not isinstance(error, SyntaxError) or not error.lineno:
        return f"there is a syntax error: {error} ({label})"
    line = linecache.getline(label, error.lineno).strip()
    return f"there is a syntax error: {error.msg} ({label}, line {error.lineno}: {line:.200})"


def _flat(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """Steps that can be run or left out one by one."""
    for node in body:
        if isinstance(node, ast.If) and "__main__" in ast.unparse(node.test):
            yield from _flat(node.body)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                single = copy.copy(node)
                single.names = [alias]
                yield single
        else:
            yield node


def _leave_out_plots(trees: list[ast.Module]) -> None:
    """A function that draws a figure or waits for a key would do so thousands of times."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    libraries = {
        alias.asname or alias.name.partition(".")[0]
        for node in nodes
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
        if (getattr(node, "module", None) or alias.name).startswith(_PLOTTING)
    }
    assigned = {
        node: {x.id for each in node.targets for x in ast.walk(each) if isinstance(x, ast.Name)}
        for node in nodes
        if isinstance(node, ast.Assign) and root_name(node.value) in libraries
    }
    axes = {name for names in assigned.values() for name in names if _AXES.fullmatch(name)}
    shown = {"input", *libraries, *axes}
    _drop(nodes, {x for x in nodes if isinstance(x, ast.Expr) and root_name(x.value) in shown})
    used = {
        node.id
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    }
    _drop(nodes, {node for node, names in assigned.items() if not names & used})


def _drop(nodes: list[ast.AST], dropped: set[Any]) -> None:
    for node in nodes:
        for _, block in ast.iter_fields(node):
            if isinstance(block, list):
                block[:] = [ast.copy_location(ast.Pass(), x) if x in dropped else x for x in block]
