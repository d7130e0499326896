"""Writes reports to files, whole or not at all. The suffix picks the format."""

import os
import re
import secrets
from pathlib import Path

from rngcheck.errors import InputError
from rngcheck.render.json_format import as_json, collection_as_json
from rngcheck.render.outline import Collection
from rngcheck.report import Report

_SUFFIXES = (".html", ".htm", ".png", ".json", ".xml")


def check_target(path: str | os.PathLike[str]) -> None:
    """Raise InputError now if a report could not be written to `path` later."""
    target = _target(path)
    try:
        folder = next(each for each in target.parents if each.exists())
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        probe = _temporary(folder)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def save(report: Report, path: str | os.PathLike[str]) -> None:
    suffix = _suffix(path)
    if suffix == ".json":
        _write(path, as_json(report) + "\n")
    elif suffix == ".xml":
        from rngcheck.render.junit import as_junit

        _write(path, as_junit([report]))
    elif suffix == ".png":
        from rngcheck.render.png import summary_png

        _write(path, summary_png(report))
    else:
        from rngcheck.render.html import report_page

        _write(path, report_page(report))


def save_collection(reports: Collection, path: str | os.PathLike[str]) -> None:
    """All claims in one file. `all.png` is an overview, with `all-ID.png` for each beside it."""
    suffix = _suffix(path)
    if suffix == ".json":
        _write(path, collection_as_json(reports) + "\n")
    elif len(reports) == 1:
        save(next(iter(reports.values())), path)
    elif suffix == ".xml":
        from rngcheck.render.junit import as_junit

        _write(path, as_junit(reports.values()))
    elif suffix == ".png":
        from rngcheck.render.png import overview_png

        _write(path, overview_png(reports))
        for name, report in reports.items():
            safe_name = re.sub(r"[^\w-]", "_", name)
            save(report, Path(path).with_stem(f"{Path(path).stem}-{safe_name}"))
    else:
        from rngcheck.render.html import collection_page

        _write(path, collection_page(reports))


def _suffix(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"cannot write {path}: a report's name ends in .html, .png, .json or .xml")
    return suffix


def _target(path: str | os.PathLike[str]) -> Path:
    """Where the file really goes, so that a symbolic link stays one."""
    _suffix(path)
    return Path(os.path.realpath(Path(path).expanduser()))


def _temporary(folder: Path) -> Path:
    return folder / f".rngcheck-{secrets.token_hex(6)}.tmp"


def _write(path: str | os.PathLike[str], content: str | bytes) -> None:
    target = _target(path)
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    temporary = _temporary(target.parent)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(data)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
