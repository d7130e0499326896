"""What all tasks of a run need, such as a plan or a reference sample, travels once."""

import os
import tempfile
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import cloudpickle

from rngcheck.deadline import GRACE_SECONDS
from rngcheck.errors import InputError

Content = TypeVar("Content")

# So few bytes cost less in each task than a request for them would.
_MOST_INLINE = 2**14
# A run has a few parcels, and a worker may serve several runs.
_KEPT_BY_A_WORKER = 16


@dataclass(frozen=True)
class Parcel(Generic[Content]):
    """Small itself. A worker fetches the content when it first opens one, also a new worker."""

    fetch: Callable[[], bytes]

    def open(self) -> Content:
        """A fresh copy, which a task may change."""
        return cast(Content, cloudpickle.loads(self.fetch()))


def parcel_of(content: Content, executor: Any, cleanup: ExitStack) -> Parcel[Content]:
    """Leave `content` where the workers can fetch it, until `cleanup` closes."""
    packed = pack(content)
    if len(packed) > _MOST_INLINE and isinstance(executor, ProcessPoolExecutor):
        handle, path = tempfile.mkstemp(prefix="rngcheck-")
        cleanup.callback(_remove, path)
        with os.fdopen(handle, "wb") as file:
            file.write(packed)
        return Parcel(Path(path).read_bytes)
    if len(packed) > _MOST_INLINE and not isinstance(executor, Executor):
        name = f"rngcheck-{uuid.uuid4().hex}"
        cleanup.callback(_unpublish, executor, name)
        executor.publish_dataset(packed, name=name)
        return Parcel(partial(_published, name))
    return Parcel(partial(bytes, packed))


def pack(item: object) -> bytes:
    """Process pools use plain pickle, which cannot send lambdas or functions from a user's file."""
    try:
        return bytes(cloudpickle.dumps(item))
    except Exception as error:
        raise InputError(
            f"the subject cannot be sent to workers ({error}); run it without an executor"
        ) from error


@lru_cache(_KEPT_BY_A_WORKER)
def _published(name: str) -> bytes:
    from distributed import get_client

    return bytes(get_client().get_dataset(name))


def _forget() -> None:
    """Other runs' parcels are fetched again."""
    _published.cache_clear()


def _remove(path: str) -> None:
    with suppress(OSError):  # Windows refuses while a worker that was left behind reads it.
        Path(path).unlink()


def _unpublish(client: Any, name: str) -> None:
    """A scheduler that has gone must not hold up the result."""

    def request() -> None:
        with suppress(Exception):
            client.unpublish_dataset(name)
            client.run(_forget, on_error="ignore")

    thread = threading.Thread(target=request, daemon=True)
    thread.start()
    thread.join(GRACE_SECONDS)
