"""Makes the first runs with a finished wheel's own files, and adds the kernels to that wheel."""

import base64
import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile, ZipInfo

from build_backend import first_runs

# A row takes some 20 seconds. This only keeps a run that hangs from holding up the install.
_MOST_SECONDS = 600


def add_kernels(wheel: Path) -> None:
    """If this raises, the wheel is as it was."""
    with TemporaryDirectory(dir=wheel.parent) as folder, ZipFile(wheel) as plain:
        site = Path(folder, "site").resolve()
        plain.extractall(site)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(partial(_record, site), first_runs.RUNS))
        kernels = {
            path.relative_to(site).as_posix(): path.read_bytes()
            for path in sorted(site.glob("rngcheck/generators/kernels/*"))
        }
        full = Path(folder, wheel.name)
        _write_with(plain, kernels, full)
        plain.close()  # Windows replaces no open file.
        full.replace(wheel)


def _record(site: Path, commands: tuple[str, ...]) -> None:
    # The builder may choose the CPU, but no setting such as NUMBA_OPT=0 may reach the users.
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name.startswith("NUMBA_CPU_") or not name.startswith(("NUMBA_", "RNGCHECK_"))
    }
    with TemporaryDirectory() as folder:
        own = {
            # Pip gives the build its packages through PYTHONPATH.
            "PYTHONPATH": os.pathsep.join([str(site), os.environ.get("PYTHONPATH", "")]),
            "NUMBA_CACHE_DIR": folder,
            "OPENBLAS_NUM_THREADS": "1",
        }
        subprocess.run(
            [sys.executable, "-P", first_runs.__file__, *commands],
            cwd=folder,
            env=inherited | own,
            stdout=subprocess.DEVNULL,
            timeout=_MOST_SECONDS,
            check=True,
        )


def _write_with(plain: ZipFile, files: dict[str, bytes], path: Path) -> None:
    record = next(each for each in plain.infolist() if each.filename.endswith(".dist-info/RECORD"))
    lines = "".join(f"{name},{_digest(data)},{len(data)}\n" for name, data in files.items())
    with ZipFile(path, "w") as full:
        for name, data in files.items():
            entry = ZipInfo(name, record.date_time)
            entry.external_attr = record.external_attr
            full.writestr(entry, data)
        for entry in plain.infolist():
            added = lines.encode() if entry is record else b""
            full.writestr(entry, added + plain.read(entry))


def _digest(data: bytes) -> str:
    return "sha256=" + base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
