"""Writes reports to files, whole or not at all. The suffix picks the format."""

import os
import re
import secrets
from pathlib import Path

from rngcheck.errors import InputError
from rngcheck.render.json_format import as_json, collection_as_json
from rngcheck.render.markdown import collection_markdown, report_markdown
from rngcheck.render.outline import Collection, has_formulas, without_slips
from rngcheck.report import Report

_SUFFIXES = (".html", ".htm", ".png", ".pdf", ".svg", ".json", ".xml", ".md")


def check_target(path: str | os.PathLike[str]) -> None:
    """Raise InputError now if a report could not be written to `path` later."""
    _suffix(path)
    check_writable(path)


def check_writable(path: str | os.PathLike[str]) -> None:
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


def save(report: Report, path: str | os.PathLike[str], slips: bool = True) -> None:
    """JSON is the record, and so keeps a lecture's `slips` in any case."""
    suffix = _suffix(path)
    if not slips and suffix != ".json":
        report = without_slips(report)
    if suffix == ".json":
        write_file(path, as_json(report) + "\n")
    elif suffix == ".xml":
        from rngcheck.render.junit import as_junit

        write_file(path, as_junit([report]))
    elif suffix == ".md":
        write_file(path, report_markdown(report))
    elif suffix == ".png":
        from rngcheck.render.png import summary_png

        write_file(path, summary_png(report))
    elif suffix == ".pdf":
        from rngcheck.render.slides import slides_pdf

        write_file(path, slides_pdf({report.subject: report}))
    elif suffix == ".svg":
        if not _write_figures(report, Path(path)):
            raise InputError(f"cannot write {path}: this report has no figures")
    else:
        from rngcheck.render.html import report_page

        write_file(path, report_page(report))


def save_collection(reports: Collection, path: str | os.PathLike[str], slips: bool = True) -> None:
    """All reports in one file. `all.png` is an overview, with `all-ID.png` for each beside it.

    `all.svg` gives only `all-ID.svg`, `all-ID-2.svg` and so on.
    """
    suffix = _suffix(path)
    if not slips and suffix != ".json" and has_formulas(reports):
        reports = {name: without_slips(report) for name, report in reports.items()}
    if suffix == ".json":
        write_file(path, collection_as_json(reports) + "\n")
    elif suffix == ".xml":
        from rngcheck.render.junit import as_junit

        write_file(path, as_junit(reports))
    elif len(reports) == 1:
        save(next(iter(reports.values())), path)
    elif suffix == ".md":
        write_file(path, collection_markdown(reports))
    elif suffix == ".png":
        from rngcheck.render.png import overview_png

        write_file(path, overview_png(reports))
        for name, report in reports.items():
            save(report, _beside(Path(path), name))
    elif suffix == ".pdf":
        from rngcheck.render.slides import slides_pdf

        write_file(path, slides_pdf(reports))
    elif suffix == ".svg":
        for name, report in reports.items():
            _write_figures(report, _beside(Path(path), name))
    else:
        from rngcheck.render.html import collection_page

        write_file(path, collection_page(reports))


def _write_figures(report: Report, path: Path) -> int:
    """The most telling figure as `path`, the next as `path-2`, and so on. Returns their number."""
    from rngcheck.render.svg import figure_svgs

    images = figure_svgs(report)
    for number, image in enumerate(images, 1):
        write_file(_beside(path, str(number)) if number > 1 else path, image)
    return len(images)


def _beside(path: Path, name: str) -> Path:
    safe_name = re.sub(r"[^\w-]", "_", name)
    return path.with_stem(f"{path.stem}-{safe_name}")


def _suffix(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(
            f"cannot write {path}: a report's name ends in "
            ".html, .png, .pdf, .svg, .json, .xml or .md"
        )
    return suffix


def _target(path: str | os.PathLike[str]) -> Path:
    """Where the file really goes, so that a symbolic link stays one."""
    return Path(os.path.realpath(Path(path).expanduser()))


def _temporary(folder: Path) -> Path:
    return folder / f".rngcheck-{secrets.token_hex(6)}.tmp"


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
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
