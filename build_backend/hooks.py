"""What pip calls. Only the hooks for a wheel differ from hatchling's, not the editable ones."""

import os
import sys
from pathlib import Path
from typing import Any

import hatchling.build

from build_backend.requirements import needed_to_run
from build_backend.wheel import add_kernels


def _is_precompiling() -> bool:
    return os.environ.get("RNGCHECK_PRECOMPILE") != "0"


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    own = hatchling.build.get_requires_for_build_wheel(config_settings)
    return [*own, *(needed_to_run(Path("pyproject.toml")) if _is_precompiling() else [])]


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    name: str = hatchling.build.build_wheel(wheel_directory, config_settings, metadata_directory)
    if _is_precompiling():
        try:
            add_kernels(Path(wheel_directory, name))
        except Exception as error:
            print(f"rngcheck: the kernels will compile on first use: {error!r}", file=sys.stderr)
    return name


def __getattr__(name: str) -> Any:
    return getattr(hatchling.build, name)
