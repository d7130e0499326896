"""Stops glibc from handing every freed array back to the kernel.

Dask starts its workers with MALLOC_TRIM_THRESHOLD_ set. Each temporary array is then mapped and
zeroed afresh, which takes as long as the tests on it.
"""

import ctypes
import os
import platform
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# The parameters of mallopt(3), and their default.
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
_DEFAULT = 2**17

_lock = threading.Lock()
_tasks = 0


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Reuse freed memory inside; the worker's own setting is back when the last task leaves."""
    own = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    if not own.isdecimal() or platform.libc_ver()[0] != "glibc":
        yield
        return
    _count_task(+1, int(own))
    try:
        yield
    finally:
        _count_task(-1, int(own))


def _count_task(change: int, own_threshold: int) -> None:
    global _tasks
    with _lock:
        _tasks += change
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_TRIM_THRESHOLD, 2**27 if _tasks else own_threshold)
        mallopt(_TOP_PAD, 2**26 if _tasks else _DEFAULT)
        mallopt(_MMAP_THRESHOLD, 2**25 if _tasks else _DEFAULT)
