"""Stops glibc from handing every freed array back to the kernel.

Such an array is mapped and zeroed afresh the next time, which can take as long as the tests on it.
It is worst on Dask, which starts its workers with MALLOC_TRIM_THRESHOLD_ set.
"""

import ctypes
import os
import platform
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# For each setting: its number in mallopt(3), and its value while a task runs.
_SETTINGS = {"trim_threshold": (-1, 2**27), "top_pad": (-2, 2**26), "mmap_threshold": (-3, 2**25)}
_GLIBC_DEFAULT = 2**17
_LARGEST_INT = 2**31 - 1

_lock = threading.Lock()
_tasks = 0


def keep_freed_memory() -> None:
    """For a process of our own: reuse freed memory from now on."""
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        _count_task(+1)


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Reuse freed memory inside; the worker's own settings are back when the last task leaves."""
    if "MALLOC_TRIM_THRESHOLD_" not in os.environ or platform.libc_ver()[0] != "glibc":
        yield
        return
    _count_task(+1)
    try:
        yield
    finally:
        _count_task(-1)


def _count_task(change: int) -> None:
    global _tasks
    with _lock:
        _tasks += change
        mallopt = ctypes.CDLL(None).mallopt
        for name, (number, ours) in _SETTINGS.items():
            mallopt(number, ours if _tasks else _users_setting(name))


def _users_setting(name: str) -> int:
    """glibc cannot be asked, so read what it read: a tunable, which wins, or a variable."""
    pairs = (each.partition("=") for each in os.environ.get("GLIBC_TUNABLES", "").split(":"))
    tunables = {key: value for key, _, value in pairs}
    text = tunables.get(f"glibc.malloc.{name}") or os.environ.get(f"MALLOC_{name.upper()}_", "")
    try:
        return min(int(text, 8 if text[:1] == "0" and text.isdecimal() else 0), _LARGEST_INT)
    except ValueError:
        return _GLIBC_DEFAULT
