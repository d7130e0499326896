"""What the build must install in order to compile kernels that the user's numba will accept."""

import re
import sysconfig
import tomllib
from collections.abc import Iterable, Iterator
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement

# They serve figures, workbooks and the entropy check, and would only slow the build.
_UNUSED = {"jinja2", "matplotlib", "pydivsufsort", "python-calamine"}
_COMPILERS = {"numba", "llvmlite"}


def needed_to_run(pyproject: Path) -> list[str]:
    declared = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]["dependencies"]
    needed = {each.name: str(each) for each in map(Requirement, declared)}
    needed |= _installed_compilers(declared)
    return [requirement for name, requirement in needed.items() if name not in _UNUSED]


def _installed_compilers(requirements: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pip keeps a version that is good enough, while an isolated build would get the newest.

    It builds with the user's own interpreter, and only takes that one's packages off the path.
    """
    for wanted in (each for each in map(Requirement, requirements) if each.name in _COMPILERS):
        for found in distributions(name=wanted.name, path=[sysconfig.get_path("platlib")]):
            is_a_release = re.fullmatch(r"[\d.]+", found.version)
            if is_a_release and found.version in wanted.specifier:
                yield wanted.name, f"{wanted.name}=={found.version}"
                yield from _installed_compilers(found.requires or ())
