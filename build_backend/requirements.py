"""What the build must install in order to compile kernels that the user's numba will accept."""

import re
import sysconfig
import tomllib
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement

# They serve figures, workbooks and the entropy check, and would only slow the build.
_UNUSED = {"jinja2", "matplotlib", "pydivsufsort", "python-calamine"}


def needed_to_run(pyproject: Path) -> list[str]:
    declared = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]["dependencies"]
    needed = {each.name: each for each in map(Requirement, declared) if each.name not in _UNUSED}
    needed["numba"] = _as_installed(needed["numba"])
    return list(map(str, needed.values()))


def _as_installed(requirement: Requirement) -> Requirement:
    """Pip keeps a version that is good enough, while an isolated build would get the newest.

    It builds with the user's own interpreter, and only takes that one's packages off the path.
    """
    for each in distributions(name=requirement.name, path=[sysconfig.get_path("platlib")]):
        is_on_an_index = re.fullmatch(r"[\d.]+", each.version)
        if is_on_an_index and each.version in requirement.specifier:
            return Requirement(f"{requirement.name}=={each.version}")
    return requirement
