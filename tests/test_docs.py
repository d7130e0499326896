"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from rngcheck import cli

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"^(?P<skip><!-- not run -->\n+)?(?:<!-- file: (?P<file>\S+) -->\n+)?"
    r"```(?P<language>\w*)\n(?P<code>.*?)^```",
    re.DOTALL | re.MULTILINE,
)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.mark.slow
@each_page
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    """Python blocks share a namespace; a console block's first line of output is compared."""
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        if block["file"]:
            Path(block["file"]).write_text(block["code"], encoding="utf-8")
        elif block["language"] == "python" and not block["skip"]:
            exec(compile(block["code"], page.name, "exec"), namespace)
        elif block["language"] == "console" and not block["skip"]:
            for line, shown in re.findall(
                r"^\$ rngcheck ([^|<>\n]*)\n([A-Z]+ )?", block["code"], re.M
            ):
                capsys.readouterr()
                status = cli.run(shlex.split(line, comments=True))
                printed = capsys.readouterr()
                assert status in (0, 1, 3), printed.err
                assert printed.out.startswith(shown)


@each_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", re.sub(r"`[^`\n]*`", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []
