"""Turns --workers and --scheduler into an executor."""

import multiprocessing
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from rngcheck.deadline import GRACE_SECONDS
from rngcheck.engine.settings import whole_number
from rngcheck.errors import InputError

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 10


@contextmanager
def executor_for(workers: int | None, scheduler: str | None, threads: bool) -> Iterator[Any]:
    """None, a pool on this machine, or a Dask client."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("give --workers or --scheduler, not both")
        with _connect(scheduler) as client:
            _await_a_worker(client, scheduler)
            yield client
    elif workers is None or whole_number("--workers", workers) == 1:
        yield None
    else:
        pool = ThreadPoolExecutor(workers) if threads else _processes(workers)
        try:
            yield pool
        finally:
            _shut_down(pool)


def _shut_down(pool: Executor) -> None:
    """A worker that is stuck in the user's compiled code must not hold up the result."""
    processes = list((getattr(pool, "_processes", None) or {}).values())
    closing = threading.Thread(target=pool.shutdown, kwargs={"cancel_futures": True}, daemon=True)
    closing.start()
    closing.join(GRACE_SECONDS)
    if closing.is_alive():
        for process in processes:
            process.kill()
        closing.join()


def _processes(count: int) -> Executor:
    # Ctrl-C reaches the whole process group, but only the parent should act on it.
    ignore_interrupt = (signal.SIGINT, signal.SIG_IGN)
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(count, context, signal.signal, ignore_interrupt)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: install rngcheck's `cluster` extra") from error
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error


def _await_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError as error:
        raise InputError(f"the Dask scheduler at {address} has no workers") from error
