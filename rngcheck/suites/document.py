"""Reads a suite's TOML, and remembers what is wrong with it and on which line."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from rngcheck.errors import InputError, SuiteError

_DEFAULT, _PROJECT = "rngcheck.toml", "pyproject.toml"
_CHECK_HEADER = re.compile(r"""\s*\[\[\s*(tool\s*\.\s*rngcheck\s*\.\s*)?["']?check["']?\s*]]""")
_TOOL_HEADER = re.compile(r"\s*\[\s*tool\s*\.\s*rngcheck\s*]")


class Document:
    """`table` is the suite: the whole file, or its `[tool.rngcheck]`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = _text_of(path)
        try:
            whole = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not valid TOML: {error}") from error
        tools = whole.get("tool")
        ours = tools.get("rngcheck") if isinstance(tools, dict) else None
        if path.name == _PROJECT and not isinstance(ours, dict):
            raise InputError(f"{path} has no [tool.rngcheck]")
        self.table: dict[str, Any] = ours if isinstance(ours, dict) else whole
        self._lines = text.split("\n")
        self._problems: dict[tuple[int, str], None] = {}

    def complain(self, message: str, key: str = "", check: int | None = None) -> None:
        """Note a problem with a key of the suite, or of the check with this index."""
        self._problems[self._line_of(key, check), message] = None

    def raise_problems(self) -> None:
        lines = [
            f"{self.path}, line {line}: {message}" if line else f"{self.path}: {message}"
            for line, message in sorted(self._problems, key=lambda problem: problem[0])
        ]
        if lines:
            raise SuiteError(*lines)

    def _line_of(self, key: str, check: int | None) -> int:
        """tomllib keeps no positions, so the key is searched for. 0 means that it was not found."""
        starts = [at for at, line in enumerate(self._lines) if _CHECK_HEADER.match(line)]
        tool = (at for at, line in enumerate(self._lines) if _TOOL_HEADER.match(line))
        first, end, header = next(tool, 0), len(self._lines), 0
        if check is not None and check < len(starts):
            first, end = [*starts, end][check : check + 2]
            header = first + 1
        name = rf"""["']?{re.escape(key).replace("_", "[-_]")}["']?"""
        # A key that begins a line, else one in a header or an inline table.
        for pattern in (rf"\s*{name}\s*[=.]", rf"[^#]*[\[{{,.]\s*{name}\s*[=.\]]"):
            for at in range(first, end) if key else ():
                if re.match(pattern, self._lines[at]):
                    return at + 1
        return header


def suite_file(given: str | Path | None) -> Path:
    """The file itself, or the one that a folder has. By default the folder is the current one."""
    place = Path(given or ".")
    if not place.is_dir():
        return place
    for name in (_DEFAULT, _PROJECT):
        if (place / name).is_file():
            return place / name
    raise InputError(f"there is no {_DEFAULT} or {_PROJECT} in {place.resolve()}")


def _text_of(path: Path) -> str:
    try:
        data = path.read_bytes()
        # PowerShell's > writes UTF-16.
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return data.decode("utf-16" if is_wide else "utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError(f"cannot read {path}: save it as UTF-8 ({error})") from error
