"""What the import layers cannot say."""

import ast
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parent.parent


@cache
def modules():
    return list(parsed())


def parsed():
    for path in (ROOT / "rngcheck").rglob("*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        yield name, ast.parse(path.read_text(encoding="utf-8"))


def test_no_files_import_each_other():
    trees = dict(modules())
    graph = {
        name: {
            whole if (whole := f"{node.module}.{alias.name}") in trees else node.module
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        for name, tree in trees.items()
    }
    graph["rngcheck.report"].remove("rngcheck.render")  # Report.save
    del graph["rngcheck"]  # It names the checks for type checkers, and loads them on demand.
    assert set(TopologicalSorter(graph).static_order()) >= graph.keys()


def sets_a_verdict(node):
    """Building a Report or an Outcome, or giving anything the keyword `verdict` or `bars_pass`."""
    if not isinstance(node, ast.Call):
        return False
    keywords = {each.arg for each in node.keywords}
    name = getattr(node.func, "id", getattr(node.func, "attr", ""))
    return name in ("Report", "Outcome") or bool(keywords & {"verdict", "bars_pass"})


def test_only_the_engine_sets_a_verdict():
    setters = {name for name, tree in modules() if any(map(sets_a_verdict, ast.walk(tree)))}
    assert setters == {f"rngcheck.engine.{name}" for name in ("budget", "conclusion", "run")}


def test_the_checks_of_words_start_without_scipy_stats():
    """Importing it would add a half to the time of a short run."""
    code = (
        "import sys; from rngcheck import check_generator, check_nist, check_tokens; "
        "sys.exit('scipy.stats' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
