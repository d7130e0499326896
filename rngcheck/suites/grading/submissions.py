"""Finds the submissions in a folder, and copies one to where it may be run."""

import shutil
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from rngcheck.errors import InputError

# What systems, editors and Python leave behind, in lower case.
_LITTER = (
    *(".*", "__macosx", "thumbs.db", "desktop.ini", "icon\r", "~$*", "*~", "#*#"),
    *("__pycache__", "*.pyc", "venv", "site-packages", "*-checkpoint.ipynb", "readme", "readme.*"),
)


@dataclass(frozen=True)
class Submission:
    """`name` is the `stem`, unless another submission has that too."""

    name: str
    stem: str
    path: Path


def submissions_in(folder: Path, is_teachers: Callable[[Path], bool]) -> list[Submission]:
    paths = [
        each for each in sorted(folder.iterdir()) if not (_is_litter(each) or is_teachers(each))
    ]
    if not paths:
        raise InputError(f"there is no submission in {folder}")
    stems = Counter(map(_stem, paths))
    # One file's whole name may be another's stem, as with a.py and a.py.txt.
    whole = {each.name for each in paths if not each.is_dir()}
    is_taken = [stems[_stem(each)] > 1 or _stem(each) in whole for each in paths]
    return [
        Submission(path.name if taken else _stem(path), _stem(path), path)
        for path, taken in zip(paths, is_taken, strict=True)
    ]


def submission_at(path: Path) -> Submission:
    stem = _stem(path.resolve() if path.is_dir() else path)
    return Submission(stem, stem, path)


def copied(path: Path, folder: Path) -> list[Path]:
    """Copy or unpack a submission into `folder`, and list its files, the least deep first."""
    if path.is_dir():
        for file in _files(path):
            target = folder / file.relative_to(path)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)
    elif path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            archive.extractall(folder)
    else:
        shutil.copyfile(path, folder / path.name)
    return sorted(_files(folder), key=lambda file: (len(file.parts), file))


def _files(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if _is_litter(path):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink():
            yield from _files(path)


def _is_litter(path: Path) -> bool:
    return any(fnmatchcase(path.name.lower(), pattern) for pattern in _LITTER)


def _stem(path: Path) -> str:
    return path.name if path.is_dir() else path.stem
